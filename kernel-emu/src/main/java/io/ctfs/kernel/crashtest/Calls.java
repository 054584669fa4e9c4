package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.volume.Change;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.Step;

/** Names the events of a recording, as system calls on the user's own paths. */
final class Calls {
  private static final int LONGEST_LINE = 60;

  private final Recording recording;
  private final String top;

  /** {@code top} stands for the volume's own folder. */
  Calls(Recording recording, String top) {
    this.recording = recording;
    this.top = top;
  }

  static String folderOf(String path) {
    return path.contains("/") ? path.substring(0, path.lastIndexOf('/')) : ".";
  }

  static String verbOf(Event event) {
    Step step = event.step();
    if (step instanceof Step.Names named) {
      return verbOf(named);
    } else if (step instanceof Step.Data data) {
      return data.change() instanceof Change.Write
          ? "write"
          : data.change() instanceof Change.Hole ? "punch" : "truncate";
    } else if (step instanceof Step.Sync) {
      return "fsync";
    } else if (step instanceof Step.SyncOfAll) {
      return "flush";
    }
    return switch (event.type()) {
      case OUTPUT -> "print";
      case ATTRIBUTES -> "setattr";
      default -> "synced";
    };
  }

  private static String verbOf(Step.Names step) {
    if (step.change().to() == null) {
      return step.kind() == Inode.Kind.FOLDER ? "rmdir" : "unlink";
    } else if (step.change().from() != null) {
      return "rename";
    } else if (step.isLink()) {
      return "link";
    }
    return switch (step.kind()) {
      case FILE -> "create";
      case FOLDER -> "mkdir";
      case SYMLINK -> "symlink";
      case FIFO, SOCKET -> "mknod";
    };
  }

  /** Such as {@code write(tmp, 4 bytes)}. */
  String of(int number) {
    Event event = recording.get(number);
    String arguments = path(event.path());
    if (event.step() instanceof Step.Names named) {
      arguments = String.join(", ", named.paths());
    } else if (event.step() instanceof Step.Data data) {
      arguments += ", " + extentOf(data.change());
    } else if (event.type() == Event.Type.OUTPUT) {
      String line = recording.lineOf(number);
      arguments =
          '"'
              + cut(line.endsWith("\n") ? line.substring(0, line.length() - 1) : line, LONGEST_LINE)
              + '"';
    }
    boolean failed = event.step() instanceof Step.Sync sync && sync.failed();
    return verbOf(event) + "(" + arguments + ")" + (failed ? " = error" : "");
  }

  private static String extentOf(Change.OfData change) {
    return change instanceof Change.Truncation
        ? count(change.offset(), "byte")
        : count(change.end() - change.offset(), "byte")
            + (change.offset() == 0 ? "" : " at " + change.offset());
  }

  private String path(String path) {
    return path.equals(".") ? top : path;
  }

  /** The file or folder whose fsync syncs a change. */
  String syncTargetOf(int change) {
    Event event = recording.get(change);
    return event.step() instanceof Step.Names
        ? "the folder " + path(folderOf(event.path()))
        : event.path();
  }

  static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }

  static String cut(String text, int most) {
    return text.codePointCount(0, text.length()) <= most
        ? text
        : text.substring(0, text.offsetByCodePoints(0, most)) + "...";
  }
}
