package io.ctfs.fuse.process.connector;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.BoundedMap;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;

/**
 * Reads the trace of who makes each thread and process, and of moves between cgroups. It grows no
 * faster than Linux can do these things. For one thread at a time.
 */
final class TaskTrace implements AutoCloseable {
  private static final List<TraceInstance.Event> EVENTS =
      List.of(
          new TraceInstance.Event("task/task_newtask", "", true),
          new TraceInstance.Event("cgroup/cgroup_attach_task", "dst_root == 0", false));

  /** Room for some 25,000 records on each CPU. */
  private static final int KILOBYTES = 1408;

  private static final Pattern CREATED = Pattern.compile("pid=(\\d+) ");
  private static final Pattern MOVED =
      Pattern.compile("(?s)dst_root=0 dst_id=(\\d+) dst_level=\\d+ dst_path=(.*)");
  private static final int BIRTHS_REMEMBERED = 65_536;
  private static final int MOVES_REMEMBERED = 256;
  private static final Duration LONGEST_READING = Duration.ofMillis(100);
  private static final Duration LOOK_AGAIN = Duration.ofNanos(50_000);

  private record Birth(int creator, long micros) {}

  private record Move(long cgroup, String pathAndProcess, long micros) {}

  private final TraceInstance instance;
  private final Map<Integer, Birth> births = BoundedMap.forgettingOldest(BIRTHS_REMEMBERED);
  private final Deque<Move> moves = new ArrayDeque<>();

  TaskTrace(String name) throws IOException {
    instance = TraceInstance.open(name, KILOBYTES, EVENTS);
  }

  void switchOn(boolean on) {
    instance.switchOn(on);
  }

  void read() {
    long deadline = System.nanoTime() + LONGEST_READING.toNanos();
    List<TraceRecord> records;
    do {
      records = instance.read();
      records.forEach(this::add);
    } while (!records.isEmpty() && System.nanoTime() - deadline < 0);
  }

  private void add(TraceRecord record) {
    if (record.event().equals("task_newtask")) {
      record
          .match(CREATED)
          .ifPresent(
              fields ->
                  births.put(
                      Integer.parseInt(fields.group(1)),
                      new Birth(record.thread(), record.micros())));
    } else if (record.event().equals("cgroup_attach_task")) {
      record
          .match(MOVED)
          .ifPresent(
              fields ->
                  moves.add(
                      new Move(
                          Long.parseUnsignedLong(fields.group(1)),
                          fields.group(2),
                          record.micros())));
      if (moves.size() > MOVES_REMEMBERED) {
        moves.removeFirst();
      }
    }
  }

  /** See {@link ProcessSource#creatorOf}. */
  OptionalInt creatorOf(int tid, long bornAt, Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    while (true) {
      // An earlier record is of an earlier thread with this id.
      Birth birth = births.remove(tid);
      if (birth != null && birth.micros() >= bornAt / 1000) {
        return OptionalInt.of(birth.creator());
      }
      if (System.nanoTime() - deadline >= 0) {
        return OptionalInt.empty();
      }
      LockSupport.parkNanos(LOOK_AGAIN.toNanos());
      read();
    }
  }

  /**
   * The cgroups that a process may have been moved to since then, in order. Both a cgroup's path
   * and a command's name can imitate the field between them, so the caller must check that each
   * path is that of its id.
   */
  List<Destination> movesOf(int pid, long sinceNanos) {
    read();
    String process = " pid=" + pid + " comm=";
    return moves.stream()
        .filter(move -> move.micros() >= sinceNanos / 1000)
        .filter(move -> move.pathAndProcess().contains(process))
        .map(
            move -> {
              String path = move.pathAndProcess();
              byte[] bytes = path.substring(0, path.indexOf(process)).getBytes(ISO_8859_1);
              return new Destination(move.cgroup(), new String(bytes, UTF_8));
            })
        .toList();
  }

  /** A cgroup, with its path from the root of the hierarchy. */
  record Destination(long id, String path) {}

  @Override
  public void close() {
    instance.close();
  }
}
