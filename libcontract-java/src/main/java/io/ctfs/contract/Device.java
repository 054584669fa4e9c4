package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import java.nio.ByteBuffer;
import java.util.regex.Pattern;

/** An open minor. It keeps working behind a fence, and keeps its device from going offline. */
public final class Device implements AutoCloseable {
  /** What it is opened for. */
  public enum Access {
    /** {@code O_RDONLY}. */
    READ,
    /** {@code O_WRONLY}. */
    WRITE,
    /** {@code O_RDWR}. */
    READ_WRITE
  }

  private static final Pattern MINOR = Pattern.compile("(?!.*/\\.\\./)/?(dev/.+|devices/.+:[^/]+)");

  private final Transport.Descriptor descriptor;

  private Device(Transport.Descriptor descriptor) {
    this.descriptor = descriptor;
  }

  static Device open(Transport transport, String path, Access access) throws ContractException {
    OpenMode mode =
        switch (access) {
          case READ -> OpenMode.READ;
          case WRITE -> OpenMode.WRITE;
          case READ_WRITE -> OpenMode.READ_WRITE;
        };
    if (MINOR.matcher(path).matches()) {
      try {
        return new Device(transport.open(path, mode));
      } catch (ContractException e) {
        if (e.errno() != Errno.ENOENT) {
          throw e;
        }
      }
    }
    String file =
        new DeviceLookup(transport).minor(path).map(minor -> "devices" + minor).orElse(path);
    if (!MINOR.matcher(file).matches()) {
      throw new ContractException(
          Errno.EINVAL,
          "there is no device '"
              + path
              + "'; give a name such as c1t1d0s0 or /pci@0/scsi@1/sd@1,0:a");
    }
    return new Device(transport.open(file, mode));
  }

  /**
   * Reads at an offset, and advances the buffer: pread(2).
   *
   * @return the bytes read, which is less than the room in the buffer only at the device's end
   */
  public int read(ByteBuffer into, long offset) throws ContractException {
    int total = 0;
    for (int count = -1; count != 0 && into.hasRemaining(); total += count) {
      count = descriptor.read(into, offset + total);
    }
    return total;
  }

  /**
   * Writes all that remains in the buffer at an offset: pwrite(2).
   *
   * @throws ContractException ENOSPC at the device's end; the buffer shows how far it came
   */
  public void write(ByteBuffer from, long offset) throws ContractException {
    for (long at = offset; from.hasRemaining(); ) {
      at += descriptor.write(from, at);
    }
  }

  /** Waits until what was written is on stable storage: fsync(2). */
  public void sync() throws ContractException {
    descriptor.sync();
  }

  /**
   * Frees a range, which then reads as zeros: fallocate(2) with {@code FALLOC_FL_PUNCH_HOLE}.
   *
   * @throws ContractException EINVAL unless the length is positive; ENOTSUP if its driver cannot
   */
  public void discard(long offset, long length) throws ContractException {
    if (offset < 0 || length <= 0 || length > Long.MAX_VALUE - offset) {
      throw new ContractException(
          Errno.EINVAL, "cannot discard " + length + " bytes at offset " + offset);
    }
    descriptor.discard(offset, length);
  }

  /** Closes the device. A contract on it lives on. */
  @Override
  public void close() {
    descriptor.close();
  }
}
