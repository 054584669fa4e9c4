package io.ctfs.cli.crashtest;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/**
 * The named pipe to which each command in turn prints. Bytes leave it only under this object's
 * lock, so once {@link #drain} returns, all that was printed before it has been handed on, in
 * order.
 */
final class OutputPipe implements Closeable {
  private static final int CAPACITY = 64 << 10;
  private static final int MOST_KEPT = 4096;

  /** Java cannot wait for a pipe without reading it. A command waits only once it has filled it. */
  private static final Duration BETWEEN_LOOKS = Duration.ofMillis(5);

  private final RandomAccessFile pipe;
  private final FileInputStream in;
  private final byte[] chunk = new byte[CAPACITY];
  private final ByteBuffer tail = ByteBuffer.allocate(MOST_KEPT + CAPACITY);
  private Consumer<ByteBuffer> listener = bytes -> {};
  private boolean closed;

  OutputPipe(Path path) throws IOException {
    // As a writer too, it neither waits for a command nor sees the end of one.
    pipe = new RandomAccessFile(path.toFile(), "rw");
    in = new FileInputStream(pipe.getFD());
  }

  /** Keeps it from filling up, until it is closed. */
  void startDraining() {
    var thread =
        new Thread(
            () -> {
              for (int count; (count = drain()) >= 0; ) {
                LockSupport.parkNanos(
                    count > 0 ? BETWEEN_LOOKS.toNanos() / 50 : BETWEEN_LOOKS.toNanos());
              }
            },
            "ctfs-output");
    thread.setDaemon(true);
    thread.start();
  }

  /** The next command's output is also to go here. */
  synchronized void listen(Consumer<ByteBuffer> to) {
    listener = to;
  }

  /** Hands on what is there now, and returns how much that was, or -1 once it is closed. */
  synchronized int drain() {
    if (closed) {
      return -1;
    }
    try {
      int there = in.available();
      for (int left = there, count; left > 0; left -= count) {
        count = in.read(chunk, 0, Math.min(left, CAPACITY));
        listener.accept(ByteBuffer.wrap(chunk, 0, count));
        tail.put(chunk, 0, count).flip().position(Math.max(0, tail.limit() - MOST_KEPT)).compact();
      }
      return there;
    } catch (IOException e) {
      throw new UncheckedIOException("cannot read a command's output: " + e.getMessage(), e);
    }
  }

  /** Once a command has ended: returns the end of its output, and makes ready for the next. */
  synchronized String finish() {
    drain();
    String text = UTF_8.decode(tail.flip()).toString();
    tail.clear();
    listener = bytes -> {};
    return text;
  }

  @Override
  public synchronized void close() throws IOException {
    closed = true;
    pipe.close();
  }
}
