package io.ctfs.cli.crashtest;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.Json;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.crashtest.HtmlReport;
import io.ctfs.kernel.crashtest.JsonReport;
import io.ctfs.kernel.crashtest.NoVerdict;
import io.ctfs.kernel.crashtest.Report;
import io.ctfs.kernel.crashtest.TextReport;
import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say where the results go, and the writing of them. */
final class Results {
  /** Copies the volume, as it is now, to a new folder. Returns whether it has copied all. */
  interface Copier {
    boolean copyTo(Path folder);
  }

  @Option(
      names = "--save",
      paramLabel = "DIR",
      description = "Keep one bad state for each cause in this new or empty folder.")
  private @Nullable Path save;

  @Option(names = "--json", description = "Print the report as JSON, with every step.")
  private boolean json;

  @Option(
      names = "--html",
      paramLabel = "FILE",
      description = "Also write the report as a page with a timeline.")
  private @Nullable Path html;

  /** A test can take long, so a place that will not do is refused before it. */
  void checkPlaces(Path volume) throws CommandFailure, IOException {
    if (html != null) {
      requireWritable("--html", html, volume);
      if (Files.isDirectory(html)) {
        throw new CommandFailure("--html: " + html + " is a folder");
      }
    }
    if (save != null) {
      requireWritable("--save", save, volume);
      if (Files.exists(save) && !isEmptyFolder(save)) {
        throw new CommandFailure("--save: " + save + " is there, and is not an empty folder");
      }
    }
  }

  private static boolean isEmptyFolder(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      return false;
    }
    try (Stream<Path> entries = Files.list(path)) {
      return entries.findAny().isEmpty();
    }
  }

  private static void requireWritable(String option, Path path, Path volume) throws CommandFailure {
    Path place = MountTable.canonical(path);
    Path folder = Objects.requireNonNullElse(place.getParent(), place);
    if (place.startsWith(volume) || volume.startsWith(place)) {
      throw new CommandFailure(
          option + ": " + path + " must lie apart from the volume, which is thrown away");
    } else if (!Files.isDirectory(folder)) {
      throw new CommandFailure(option + ": there is no folder " + folder);
    } else if (!Files.isWritable(Files.exists(path) ? path : folder)) {
      throw new CommandFailure(option + ": you may not write " + path);
    }
  }

  /** The report comes first, so that no failure to save can cost it. */
  void write(Report report, Copier copier) throws SetupException, NoVerdict {
    if (json) {
      System.out.println(Json.of(JsonReport.of(report)));
    } else {
      TextReport.of(report).forEach(System.out::println);
    }
    writePage(() -> HtmlReport.of(report));
    if (save != null && report.countOfCauses() > 0) {
      try {
        save(report, copier, save);
      } catch (IOException e) {
        throw new SetupException("cannot save the bad states in " + save, e);
      }
    }
  }

  private static void save(Report report, Copier copier, Path folder)
      throws IOException, NoVerdict {
    Files.createDirectories(folder);
    for (int cause = 1; cause <= report.countOfCauses(); cause++) {
      Path state = folder.resolve("cause-" + cause);
      Commands.write(folder.resolve("cause-" + cause + ".output"), report.restore(cause));
      if (!copier.copyTo(state.toAbsolutePath())) {
        System.err.println("ctfs: warning: " + state + " lacks a part of its state");
      }
    }
  }

  /** The page is written too, so that the last run's is not taken for this one's. */
  void write(NoVerdict failure) throws SetupException {
    List<String> lines = TextReport.of(failure);
    System.err.println("ctfs: " + lines.get(0));
    lines.stream().skip(1).forEach(System.err::println);
    if (json) {
      System.out.println(Json.of(JsonReport.of(failure)));
    }
    writePage(() -> HtmlReport.of(failure));
  }

  private void writePage(Supplier<String> page) throws SetupException {
    try {
      if (html != null) {
        Files.writeString(html, page.get());
      }
    } catch (IOException e) {
      throw new SetupException("cannot write " + html, e);
    }
  }
}
