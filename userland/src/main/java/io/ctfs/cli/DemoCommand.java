package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Mounter;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code ctfs demo}. */
@Command(
    name = "demo",
    description = "Watch disks fail under three programs and a mirror, on a temporary mount.")
final class DemoCommand implements Callable<Integer> {
  @Option(names = "--embedded", description = "Use the embedded kernel even where FUSE works.")
  private boolean embedded;

  @Override
  public Integer call() throws SetupException, IOException, InterruptedException {
    try (Stage stage = embedded ? new EmbeddedStage("as asked") : bestStage()) {
      new Demo(stage, System.out).play();
    }
    return 0;
  }

  private static Stage bestStage() throws SetupException, IOException {
    Optional<Mounter.Finding> fault =
        Main.mounter().checkHost().stream()
            .filter(finding -> finding.cure().isPresent())
            .findFirst();
    if (fault.isPresent()) {
      return withoutFuse(fault.get().subject() + ": " + fault.get().state());
    }
    try {
      return MountStage.mount();
    } catch (IOException e) {
      return withoutFuse(String.valueOf(e.getMessage()));
    }
  }

  private static Stage withoutFuse(String why) throws IOException {
    return new EmbeddedStage("because FUSE cannot be used here (" + why + "; see 'ctfs doctor')");
  }
}
