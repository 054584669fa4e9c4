package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.volume.Step;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Collects the work's steps and output, from any thread, up to its limits. */
final class Recorder {
  static final int MOST_EVENTS = 100_000;
  private static final int MOST_OUTPUT = 16 << 20;

  /** The bytes that the writes have replaced take as much again. */
  private static final long MOST_DATA = Math.min(512 << 20, Runtime.getRuntime().maxMemory() / 8);

  private static final Workload.Actor NOBODY = new Workload.Actor("", false);

  private final Workload workload;
  private final List<Event> events = new ArrayList<>();
  private final ByteArrayOutputStream output = new ByteArrayOutputStream();
  private final Map<Long, String> lastPaths = new HashMap<>();
  private long data;
  private boolean finished;

  /** The point after the last output, if that has not ended its line. */
  private int openLine = -1;

  /** Why the recording is of no use, once it is. */
  private @Nullable String defect;

  Recorder(Workload workload) {
    this.workload = workload;
  }

  /** Comes under the volume's lock. The workload prints from inside it, so ours comes later. */
  void record(Step step) {
    add(step, workload.beforeStep());
  }

  private synchronized void add(Step step, Workload.Actor actor) {
    if (step instanceof Step.Names names) {
      String path = names.paths().get(names.paths().size() - 1);
      lastPaths.put(names.change().inode(), path);
      add(Event.Type.CHANGE, step, path, actor);
    } else if (step instanceof Step.Data change) {
      String path = pathOf(change.change().file(), change.paths());
      data += change.bytes().remaining();
      if (data > MOST_DATA) {
        overflow((MOST_DATA >> 20) + " MiB of writes");
      }
      add(Event.Type.CHANGE, step, path, actor);
      if (change.synchronous()) {
        // Until the write returns, a crash can tear it like any other.
        add(Event.Type.SYNC, null, path, actor);
      }
    } else if (step instanceof Step.Sync sync) {
      add(Event.Type.SYNC, step, pathOf(sync.inode(), sync.paths()), actor);
    } else if (step instanceof Step.Attributes changed) {
      add(Event.Type.ATTRIBUTES, step, pathOf(changed.inode(), changed.paths()), actor);
    } else if (step instanceof Step.SyncOfAll) {
      add(Event.Type.SYNC, step, ".", actor);
    } else {
      giveUp(
          "the volume lost its power or its disk during the work; leave the crashes to the test");
    }
  }

  private String pathOf(long inode, List<String> paths) {
    if (!paths.isEmpty()) {
      lastPaths.put(inode, paths.get(0));
    }
    return lastPaths.getOrDefault(inode, "a deleted file");
  }

  private void add(Event.Type type, @Nullable Step step, String path, Workload.Actor actor) {
    if (events.size() == MOST_EVENTS) {
      overflow(MOST_EVENTS + " changes, syncs and lines of output");
    }
    if (!finished) {
      events.add(new Event(type, step, path, actor, output.size()));
    }
  }

  /** The events do not depend on the pieces in which the output comes. */
  synchronized void print(ByteBuffer bytes) {
    if (bytes.remaining() > MOST_OUTPUT - output.size()) {
      overflow((MOST_OUTPUT >> 20) + " MiB of output");
    }
    while (bytes.hasRemaining() && !finished) {
      if (openLine == events.size()) {
        events.remove(openLine - 1);
      }
      byte last;
      do {
        last = bytes.get();
        output.write(last);
      } while (last != '\n' && bytes.hasRemaining());
      add(Event.Type.OUTPUT, null, "", NOBODY);
      openLine = last == '\n' ? -1 : events.size();
    }
  }

  private void overflow(String limit) {
    giveUp(
        "a recording holds at most "
            + limit
            + ", and the work went beyond that; give it less to do");
  }

  private void giveUp(String why) {
    if (!finished) {
      finished = true;
      defect = why;
      workload.abandonWork();
    }
  }

  synchronized Recording finish() throws NoVerdict {
    finished = true;
    if (defect != null) {
      throw new NoVerdict(defect);
    }
    return new Recording(
        List.copyOf(events), ByteBuffer.wrap(output.toByteArray()).asReadOnlyBuffer());
  }
}
