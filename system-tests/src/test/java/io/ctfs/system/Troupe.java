package io.ctfs.system;

import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.rules.Rig;
import io.ctfs.kernel.rules.Task;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** One test's puppets, and the socket on which each of them reports. */
final class Troupe implements AutoCloseable {
  private final Mount mount;
  private final Path socket;
  private final ServerSocketChannel server;
  private final List<Puppet> puppets = new ArrayList<>();

  Troupe(Mount mount) {
    this.mount = mount;
    this.socket = mount.folder.resolve("puppets");
    try {
      server =
          ServerSocketChannel.open(StandardProtocolFamily.UNIX)
              .bind(UnixDomainSocketAddress.of(socket));
      Files.setPosixFilePermissions(socket, PosixFilePermissions.fromString("rw-rw-rw-"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  Task spawn(int uid) {
    try {
      new ProcessBuilder(
              Host.PYTHON,
              "-IS",
              "-Wignore",
              Host.script("puppet.py"),
              mount.point.toString(),
              "" + uid,
              socket.toString())
          .redirectOutput(ProcessBuilder.Redirect.DISCARD)
          .redirectError(ProcessBuilder.Redirect.INHERIT)
          .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return accept();
  }

  /** Waits for the puppet that has just been started or forked. */
  Task accept() {
    var arrival = new FutureTask<>(() -> new Puppet(this, server.accept()));
    Threads.start("accept", arrival);
    try {
      puppets.add(arrival.get(Rig.PATIENCE.toSeconds(), TimeUnit.SECONDS));
    } catch (ExecutionException | InterruptedException | TimeoutException e) {
      throw new AssertionError("no puppet came", e);
    }
    return puppets.get(puppets.size() - 1).firstThread();
  }

  void enterNewMount() {
    puppets.forEach(Puppet::enterNewMount);
  }

  void killAll() {
    puppets.forEach(Puppet::kill);
  }

  @Override
  public void close() {
    killAll();
    try {
      server.close();
      Files.delete(socket);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
