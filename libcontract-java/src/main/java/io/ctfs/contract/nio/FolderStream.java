package io.ctfs.contract.nio;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.vfs.VolumeFile;
import io.ctfs.kernel.volume.Volume;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;

/** An open folder, whose names are read as they are asked for. */
final class FolderStream implements DirectoryStream<Path> {
  private static final int BATCH = 256;

  private final Path path;
  private final VolumeFile folder;
  private final Filter<? super Path> filter;
  private final Failures failures;
  private final Queue<Path> ahead = new ArrayDeque<>();
  private String lastName = "";
  private boolean iterated;
  private boolean closed;

  FolderStream(Path path, VolumeFile folder, Filter<? super Path> filter, Failures failures) {
    this.path = path;
    this.folder = folder;
    this.filter = filter;
    this.failures = failures;
  }

  @Override
  public synchronized Iterator<Path> iterator() {
    if (closed || iterated) {
      throw new IllegalStateException("the stream is closed, or has given its iterator");
    }
    iterated = true;
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        return readAhead();
      }

      @Override
      public Path next() {
        synchronized (FolderStream.this) {
          readAhead();
          return ahead.remove();
        }
      }
    };
  }

  /** Returns whether any is left. */
  private synchronized boolean readAhead() {
    try {
      while (ahead.isEmpty() && !closed) {
        List<Volume.Entry> entries = folder.list(lastName, BATCH);
        if (entries.isEmpty()) {
          break;
        }
        for (Volume.Entry entry : entries) {
          lastName = entry.name();
          if (filter.accept(path.resolve(lastName))) {
            ahead.add(path.resolve(lastName));
          }
        }
      }
      return !ahead.isEmpty();
    } catch (ErrnoException e) {
      throw new DirectoryIteratorException(failures.of(e, path, null));
    } catch (IOException e) {
      throw new DirectoryIteratorException(e);
    }
  }

  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      folder.close();
    }
  }
}
