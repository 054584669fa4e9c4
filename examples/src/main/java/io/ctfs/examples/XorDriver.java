package io.ctfs.examples;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.Driver;
import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiErrno;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.LdiResult;
import io.ctfs.driver.OpenFlag;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A layered driver that scrambles another device's bytes, and passes each question about that
 * device up to its own users. {@code examples/machines/xor.toml} puts it in a machine.
 */
public final class XorDriver implements Driver {
  private static final String MINOR = "a";

  private @Nullable DriverContext context;
  private byte key;

  /** Null while the device below has been given up. */
  private volatile @Nullable LdiHandle below;

  private LdiHandle.@Nullable Registration registration;
  private volatile boolean retired;

  @Override
  public void attach(DriverContext given) throws IOException {
    if (given.property("below").size() != 1) {
      throw new IOException("give the device below, as in below = \"/dev/dsk/c1t1d0s0\"");
    }
    context = given;
    key = (byte) Integer.parseInt(given.property("key").stream().findFirst().orElse("255"));
    take();
  }

  /** Opens the device below, unless it is open already or is out of service. */
  private synchronized void take() throws LdiException {
    if (registration != null) {
      return;
    }
    try {
      LdiHandle handle =
          context()
              .openByName(
                  context().property("below").get(0), Set.of(OpenFlag.READ, OpenFlag.WRITE));
      registration = handle.register(LdiEvent.OFFLINE, this::asked, this::told);
      below = handle;
    } catch (LdiException e) {
      if (e.code() != LdiErrno.ENXIO) {
        throw e;
      }
    }
  }

  /** Our users are asked first: we cannot let go while they object. */
  private LdiResult asked(LdiHandle handle, LdiEvent event) {
    LdiResult result = context().notifyConsumers(MINOR, event);
    if (result.veto().isEmpty()) {
      below = null;
      handle.close();
    }
    return result;
  }

  /** We put ourselves in order first, so that our minor works by the time our users hear. */
  private void told(@Nullable LdiHandle handle, LdiEvent event, boolean happened)
      throws LdiException {
    if (handle == null) {
      synchronized (this) {
        requireNonNull(registration).remove();
        registration = null;
      }
      take();
      context().finalizeConsumers(MINOR, event, happened);
    }
  }

  @Override
  public void deviceAvailable(String nodePath) {
    try {
      take();
    } catch (LdiException e) {
      context().log("cannot open its device: " + e.getMessage());
    }
  }

  /** Failing I/O makes our users let go, so that our node can go offline sooner. */
  @Override
  public void retireChanged(boolean nowRetired) {
    retired = nowRetired;
  }

  @Override
  public long size(String minor) {
    LdiHandle handle = below;
    return handle == null ? 0 : handle.size();
  }

  @Override
  public void read(String minor, ByteBuffer into, long offset) throws IOException {
    ByteBuffer scrambled = ByteBuffer.allocate(into.remaining());
    device().read(scrambled, offset);
    xor(scrambled.flip(), into);
  }

  @Override
  public void write(String minor, ByteBuffer from, long offset) throws IOException {
    ByteBuffer scrambled = ByteBuffer.allocate(from.remaining());
    xor(from, scrambled);
    device().write(scrambled.flip(), offset);
  }

  @Override
  public void sync(String minor) throws IOException {
    device().sync();
  }

  private void xor(ByteBuffer from, ByteBuffer to) {
    while (from.hasRemaining()) {
      to.put((byte) (from.get() ^ key));
    }
  }

  private LdiHandle device() throws IOException {
    LdiHandle handle = below;
    if (handle == null || retired) {
      throw new IOException(retired ? "this device is retired" : "the device below has gone");
    }
    return handle;
  }

  private DriverContext context() {
    return requireNonNull(context);
  }
}
