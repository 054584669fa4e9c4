package io.ctfs.fuse.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.function.Supplier;

/** Collects what native code and its children write to this process's standard error. */
public final class StandardError {
  private static final int FD = 2;
  private static final int MFD_CLOEXEC = 1;

  /** What a call returned, and what was written meanwhile. */
  public record Captured<T>(T result, String text) {}

  private StandardError() {}

  public static <T> Captured<T> during(Supplier<T> call) {
    Libc libc = Libc.get();
    int file = libc.memfd_create("stderr", MFD_CLOEXEC);
    int saved = file < 0 ? -1 : libc.dup(FD);
    if (saved < 0) {
      libc.close(file);
      return new Captured<>(call.get(), "");
    }
    // A child that outlives the call must not keep the real one open.
    libc.ioctl(saved, Libc.FIOCLEX, new int[1]);
    libc.dup2(file, FD);
    try {
      T result = call.get();
      byte[] text = new byte[4096];
      long size = libc.pread(file, text, text.length, 0);
      return new Captured<>(result, new String(text, 0, (int) Math.max(0, size), UTF_8).strip());
    } finally {
      libc.dup2(saved, FD);
      libc.close(saved);
      libc.close(file);
    }
  }
}
