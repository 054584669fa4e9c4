package io.ctfs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Errno;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.text.Command;
import java.io.BufferedReader;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A running mount, as the commands read it and write to it. */
final class MountView {
  /** Takes the records of a stream, one by one. */
  interface Follower {
    void accept(Row row) throws SetupException;
  }

  private final Path point;

  private MountView(Path point) {
    this.point = point;
  }

  static MountView find() throws SetupException {
    return find(Locations.candidates());
  }

  static MountView find(List<Path> places) throws SetupException {
    return new MountView(
        places.stream()
            .filter(Locations::hasMount)
            .findFirst()
            .orElseThrow(() -> new SetupException(Locations.noMountAt(places))));
  }

  Path point() {
    return point;
  }

  List<Row> rows(String file) throws SetupException {
    List<Row> rows = new ArrayList<>();
    try (BufferedReader lines = open(file)) {
      follow(lines, rows::add);
    } catch (IOException e) {
      throw cannotRead(file, e);
    }
    return rows;
  }

  List<String> names(String folder) throws SetupException {
    String[] names = point.resolve(folder).toFile().list();
    if (names == null) {
      throw new SetupException("cannot list " + point.resolve(folder));
    }
    return List.of(names);
  }

  /** A file that holds one record, unless it has gone. */
  Optional<Row> recordIfPresent(String file) throws SetupException {
    try (InputStream in = new FileInputStream(point.resolve(file).toFile())) {
      return Optional.of(Row.parse(new String(in.readAllBytes(), UTF_8)));
    } catch (IOException e) {
      if (Locations.hasMount(point)) {
        return Optional.empty();
      }
      throw cannotRead(file, e);
    }
  }

  BufferedReader open(String file) throws IOException {
    return new BufferedReader(
        new InputStreamReader(new FileInputStream(point.resolve(file).toFile()), UTF_8));
  }

  /** Reads a stream until it ends, the mount goes, or nobody reads our own output. */
  void followUntilUnmount(BufferedReader lines, Follower follower) throws SetupException {
    try {
      follow(lines, follower);
    } catch (IOException e) {
      if (Locations.hasMount(point)) {
        throw cannotRead("", e);
      }
    }
  }

  private static void follow(BufferedReader lines, Follower follower)
      throws IOException, SetupException {
    for (String line = lines.readLine();
        line != null && !System.out.checkError();
        line = lines.readLine()) {
      follower.accept(Row.parse(line));
    }
  }

  private SetupException cannotRead(String file, IOException e) {
    return new SetupException("cannot read " + point.resolve(file), e);
  }

  /** Sends a command through the ioctl, which returns the cause of a refusal in words. */
  void command(String file, String verb, Object... arguments) throws ContractException {
    commandLine(file, Command.format(verb, arguments));
  }

  void commandLine(String file, String line) throws ContractException {
    try {
      Ctfs.connect(point).command(file, line);
    } catch (ContractException e) {
      if (e.errno() == Errno.EPERM && file.endsWith("ctl")) {
        throw new ContractException(
            Errno.EPERM,
            "this needs root, the user who mounted ctfs, or the sys_devices privilege");
      }
      throw e;
    }
  }
}
