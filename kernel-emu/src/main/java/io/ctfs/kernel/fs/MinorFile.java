package io.ctfs.kernel.fs;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.specfs.Snode;
import io.ctfs.kernel.specfs.Specfs;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** An open minor. */
final class MinorFile extends OpenFile {
  private final Specfs specfs;
  private final Minor minor;
  private volatile @Nullable Snode snode;

  MinorFile(Opening opening, Specfs specfs, Minor minor) {
    super(opening);
    this.specfs = specfs;
    this.minor = minor;
  }

  @Override
  void finishOpening(Request request) throws ErrnoException {
    snode = specfs.open(request, opening.caller(), minor, opening.mode());
  }

  @Override
  int serveRead(Request request, ByteBuffer into, long offset, boolean nonBlocking)
      throws ErrnoException {
    return snode().read(into, offset);
  }

  @Override
  int serveWrite(Request request, ByteBuffer from, long offset) throws ErrnoException {
    return snode().write(from, offset);
  }

  @Override
  public void sync() throws ErrnoException {
    snode().sync();
  }

  @Override
  void serveFlush(Request request) {
    snode().flush();
  }

  @Override
  public void close() {
    snode().close();
    super.close();
  }

  private Snode snode() {
    return requireNonNull(snode);
  }
}
