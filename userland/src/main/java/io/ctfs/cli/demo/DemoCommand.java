package io.ctfs.cli.demo;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.daemon.TemporaryMount;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code ctfs demo}. */
@Command(
    name = "demo",
    description = "Watch disks fail under three programs and a mirror, on a temporary mount.")
public final class DemoCommand implements Callable<Integer> {
  @Option(names = "--embedded", description = "Use the embedded kernel even where FUSE works.")
  private boolean embedded;

  @Override
  public Integer call() throws CommandFailure, IOException, InterruptedException {
    try (DemoMachine machine = embedded ? new EmbeddedDemoMachine("as asked") : bestMachine()) {
      new DemoScript(machine, System.out).play();
    }
    return 0;
  }

  private static DemoMachine bestMachine() throws CommandFailure, IOException {
    Optional<String> obstacle = TemporaryMount.obstacle();
    if (obstacle.isPresent()) {
      return withoutFuse(obstacle.get());
    }
    try {
      return MountedDemoMachine.mount();
    } catch (IOException e) {
      return withoutFuse(String.valueOf(e.getMessage()));
    }
  }

  private static DemoMachine withoutFuse(String why) throws IOException {
    return new EmbeddedDemoMachine(
        "because FUSE cannot be used here (" + why + "; see 'ctfs doctor')");
  }
}
