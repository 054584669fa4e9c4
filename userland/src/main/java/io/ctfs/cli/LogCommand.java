package io.ctfs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.text.TextRecord;
import java.io.BufferedReader;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ctfs log}. */
@Command(name = "log", description = "Show what the kernel has done, and why it refused a command.")
final class LogCommand implements Callable<Integer> {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("MMM dd HH:mm:ss.SSS", Locale.ENGLISH)
          .withZone(ZoneId.systemDefault());

  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description = "The mount. Default: $CTFS_MOUNT, else /system, else your own.")
  private @Nullable Path directory;

  @Option(
      names = {"-f", "--follow"},
      description = "Wait for new entries, until ctfs is unmounted.")
  private boolean follow;

  @Override
  public Integer call() throws SetupException, ErrnoException {
    List<Path> places = directory == null ? Locations.candidates() : List.of(directory);
    Path mount =
        places.stream()
            .filter(Locations::hasMount)
            .findFirst()
            .orElseThrow(() -> new SetupException(Locations.noMountAt(places)));
    Path file = mount.resolve(follow ? "ctfs/logtail" : "ctfs/log");
    try (var log =
        new BufferedReader(new InputStreamReader(new FileInputStream(file.toFile()), UTF_8))) {
      for (String line = log.readLine();
          line != null && !System.out.checkError();
          line = log.readLine()) {
        TextRecord entry = TextRecord.parse(line);
        System.out.println(
            TIME.format(Instant.parse(entry.get("time"))) + "  " + entry.get("message"));
      }
    } catch (IOException e) {
      if (!follow || Locations.hasMount(mount)) {
        throw new SetupException("cannot read " + file, e);
      }
    }
    return 0;
  }
}
