package io.ctfs.fuse.process.core;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.process.Death;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Instant;
import java.util.Optional;

/** Tells whether a file, which any user may have put there, is the core of a given process. */
final class CoreDumps {
  private static final int O_PATH = 010000000;

  /** The start of a 64-bit, little-endian ELF file. */
  private static final long MAGIC = 0x01_02_46_4c_45_7fL;

  private static final int ET_CORE = 4;
  private static final int PT_NOTE = 4;
  private static final int NT_PRPSINFO = 3;
  private static final int NOTE_HEADER = 12;
  private static final int PID_IN_PRPSINFO = 24;

  private CoreDumps() {}

  /** The file, if it has been written since then and holds this process's core. */
  static Optional<Death.CoreFile> verify(Path path, int pid, Instant since) {
    Libc libc = Libc.get();
    int place = -1;
    int fd = -1;
    try {
      var seen = Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS);
      if (!seen.isRegularFile() || seen.lastModifiedTime().toInstant().isBefore(since)) {
        return Optional.empty();
      }
      // Its owner could put a FIFO or a link to a device in its place. O_PATH opens neither.
      place = libc.open(Libc.path(path), O_PATH | Libc.O_CLOEXEC, 0);
      Path held = Path.of("/proc/self/fd/" + place);
      if (!seen.fileKey().equals(Files.readAttributes(held, BasicFileAttributes.class).fileKey())) {
        return Optional.empty();
      }
      // Without O_NONBLOCK, the open would wait for the holder of a lease.
      fd = libc.open(Libc.path(held), Libc.O_NONBLOCK | Libc.O_CLOEXEC, 0);
      return pidIn(fd) == pid
          ? Optional.of(
              new Death.CoreFile(path.toString(), (int) Files.getAttribute(held, "unix:uid")))
          : Optional.empty();
    } catch (IOException | IndexOutOfBoundsException goneOrCutShort) {
      return Optional.empty();
    } finally {
      libc.close(fd);
      libc.close(place);
    }
  }

  /** Or 0. Linux puts the notes in the first segment, and that of the process second among them. */
  private static int pidIn(int fd) {
    ByteBuffer header = read(fd, 0);
    if ((header.getLong(0) & 0xffff_ffff_ffffL) != MAGIC || header.getShort(16) != ET_CORE) {
      return 0;
    }
    ByteBuffer segment = read(fd, header.getLong(32));
    if (segment.getInt(0) != PT_NOTE) {
      return 0;
    }
    ByteBuffer notes = read(fd, segment.getLong(8));
    int second = contentsOf(notes, 0) + padded(notes.getInt(4));
    return notes.getInt(second + 8) == NT_PRPSINFO
        ? notes.getInt(contentsOf(notes, second) + PID_IN_PRPSINFO)
        : 0;
  }

  private static int contentsOf(ByteBuffer notes, int note) {
    return note + NOTE_HEADER + padded(notes.getInt(note));
  }

  private static int padded(int size) {
    return (size + 3) & ~3;
  }

  private static ByteBuffer read(int fd, long offset) {
    byte[] bytes = new byte[1024];
    long count = Libc.get().pread(fd, bytes, bytes.length, offset);
    return ByteBuffer.wrap(bytes, 0, (int) Math.max(count, 0)).order(ByteOrder.LITTLE_ENDIAN);
  }
}
