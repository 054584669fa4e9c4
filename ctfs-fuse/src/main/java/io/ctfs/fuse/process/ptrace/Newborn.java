package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Ptrace;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A traced process that no thread has reported as its child. It has run no instruction. */
final class Newborn {
  /** How far the search for its creator has come. */
  enum Stage {
    /** Its creator will most likely report it in a moment. */
    EXPECTED,
    /** The living threads that could have made it are being ruled out. */
    SEARCHING,
    /** And those of them that run have been made to stop. */
    INTERRUPTED,
    /** The search has failed, and it has been sent SIGKILL. */
    KILLED
  }

  final int pid;

  /** The killed threads that may have made it. */
  final Set<Tracee> suspects = new LinkedHashSet<>();

  /** During the search, the threads that may yet report it, or turn out to have been killed. */
  final Set<Tracee> candidates = new LinkedHashSet<>();

  Stage stage = Stage.EXPECTED;

  /** When it was first seen, and later when the search began. */
  long since;

  /** Its first stop or its exit, once that has come. */
  Ptrace.@Nullable Change change;

  /** A suspect has had to be forgotten. */
  boolean undecidable;

  private OptionalLong image = OptionalLong.empty();

  Newborn(int pid, long now) {
    this.pid = pid;
    this.since = now;
  }

  boolean couldComeFrom(Tracee thread, Tracing linux) {
    if (thread.process.image == Tracing.UNKNOWN_IMAGE) {
      return true;
    }
    if (image.isEmpty()) {
      image = OptionalLong.of(hasExited() ? Tracing.UNKNOWN_IMAGE : linux.imageOf(pid));
    }
    return image.getAsLong() == Tracing.UNKNOWN_IMAGE || image.getAsLong() == thread.process.image;
  }

  boolean hasExited() {
    return change instanceof Ptrace.Exited;
  }

  /** A suspect, if the child belongs in the same contract whichever of them has made it. */
  Optional<Tracee> creator() {
    boolean alike =
        suspects.size() == 1
            || (suspects.stream().noneMatch(thread -> thread.author)
                && suspects.stream().map(thread -> thread.process).distinct().count() == 1);
    return alike && !undecidable ? suspects.stream().findFirst() : Optional.empty();
  }

  boolean suspectsThreadOf(int process) {
    return suspects.stream().anyMatch(thread -> thread.process.pid == process);
  }
}
