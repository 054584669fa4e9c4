package io.ctfs.cli.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.ctfs.cli.common.ChildJvm;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.daemon.TemporaryMount;
import io.ctfs.contract.Ctfs;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The demo's machine where FUSE works. The daemon and each client is a process of its own. */
final class MountedDemoMachine implements DemoMachine {
  private final TemporaryMount mount = new TemporaryMount("ctfs-demo");
  private final Deque<Process> clients = new ArrayDeque<>();
  private @Nullable Ctfs administrator;
  private boolean closed;

  private MountedDemoMachine() throws IOException {}

  static MountedDemoMachine mount() throws IOException {
    var machine = new MountedDemoMachine();
    Runtime.getRuntime().addShutdownHook(new Thread(machine::close));
    try {
      machine.administrator = machine.mount.mount(RETRY_INTERVAL);
      return machine;
    } catch (IOException e) {
      machine.close();
      throw e;
    }
  }

  @Override
  public String description() {
    return "ctfs is mounted on a temporary folder. Each program below is a real process, doing real I/O.";
  }

  @Override
  public Ctfs ctfs() {
    return requireNonNull(administrator);
  }

  @Override
  public synchronized void start(DemoClient.Role role, Consumer<String> lines) throws IOException {
    if (closed) {
      throw new IOException("the demo was stopped");
    }
    ProcessBuilder command =
        ChildJvm.command(
            DemoClient.class.getName(), List.of(Mounts.pointOf(ctfs()).toString(), role.name()));
    // Linux names a process after the file that it was started through, and the log uses that name.
    Path alias = mount.folder().resolve(role.title());
    Files.createSymbolicLink(alias, Path.of(command.command().get(0)));
    command.command().set(0, alias.toString());
    Process client = command.start();
    clients.push(client);
    new Thread(() -> relay(client, lines), role.title()).start();
  }

  private static void relay(Process client, Consumer<String> lines) {
    try {
      client.inputReader(UTF_8).lines().forEach(lines);
    } catch (UncheckedIOException ended) {
      // The demo is over, and has ended the client.
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    clients.forEach(ChildJvm::stop);
    mount.close();
  }
}
