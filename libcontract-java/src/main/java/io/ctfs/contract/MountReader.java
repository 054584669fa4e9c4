package io.ctfs.contract;

import io.ctfs.kernel.base.IoErrors;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;

/** Reads a file of the mount in order. It waits in a channel, which an interrupt closes. */
final class MountReader implements Transport.Reader {
  private final FileChannel channel;
  private final String file;
  private final MountTransport mount;

  MountReader(FileChannel channel, String file, MountTransport mount) {
    this.mount = mount;
    this.channel = channel;
    this.file = file;
  }

  @Override
  public int read(ByteBuffer into) throws ContractException, InterruptedException {
    try {
      return Math.max(0, channel.read(into));
    } catch (ClosedByInterruptException e) {
      Thread.interrupted();
      throw new InterruptedException();
    } catch (ClosedChannelException e) {
      throw new ContractException(Errno.EBADF, file + " is closed");
    } catch (IOException e) {
      mount.requireDaemon();
      throw ContractException.from(IoErrors.refusal("cannot read " + file, e));
    }
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException unmounted) {
      // The descriptor is free all the same, and it was only read.
    }
  }
}
