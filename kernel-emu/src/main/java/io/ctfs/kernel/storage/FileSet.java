package io.ctfs.kernel.storage;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;

/**
 * A flat set of files that grow and shrink, in which a volume keeps its data and its records. Any
 * thread may call it.
 */
public interface FileSet extends AutoCloseable {
  /** How a file is found at the start. */
  enum State {
    ABSENT,
    /** A run that was killed may have left it in the host's cache alone. */
    UNSYNCED,
    SYNCED
  }

  /** One file. It is empty until it is first written, and only then takes any room. */
  interface Member {
    /** Fills the buffer. What lies beyond the end reads as zeros. */
    void read(ByteBuffer into, long offset) throws IOException;

    void write(ByteBuffer from, long offset) throws IOException;

    void resize(long size) throws IOException;

    /** Frees a range, if the host can. Returns whether that now reads as zeros. */
    boolean punch(long offset, long length) throws IOException;

    /** Puts other bytes in place of all. Until a sync, a crash leaves the old or the new, whole. */
    void replace(ByteBuffer bytes) throws IOException;

    /** Makes the file and its name outlast a crash of the host. It is quick if they do already. */
    void sync() throws IOException;

    /** Whether it has been written, so that {@link FileSet#sizes} would list it. */
    boolean exists();

    void delete() throws IOException;
  }

  /** The files that exist, each with its size. */
  Map<String, Long> sizes() throws IOException;

  /** One file, which the caller asks for only once. */
  Member member(String name, State state);

  /** Makes the deletions so far outlast a crash of the host. */
  void syncNames() throws IOException;

  /** What a message calls a file. */
  String describe(String name);

  @Override
  void close();
}
