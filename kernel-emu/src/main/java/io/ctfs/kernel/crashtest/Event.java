package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.volume.Change;
import io.ctfs.kernel.volume.Step;
import org.jspecify.annotations.Nullable;

/**
 * One thing that the work did.
 *
 * @param step none for output, and for the return of a synchronous write
 * @param path of the file or folder that it concerns. A deleted file has the last that it had.
 * @param printed the length of the output once it has happened
 */
record Event(Type type, @Nullable Step step, String path, Workload.Actor actor, int printed) {
  enum Type {
    /** What a crash can undo. */
    CHANGE,
    SYNC,
    /** A new owner, mode or time, which no crash undoes. */
    ATTRIBUTES,
    /** A line, or as much of one as came before the next step. */
    OUTPUT
  }

  /** The write that it is, if it is one. */
  Change.@Nullable Write write() {
    return step instanceof Step.Data data && data.change() instanceof Change.Write write
        ? write
        : null;
  }
}
