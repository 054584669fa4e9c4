package io.ctfs.kernel.machine;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;

/** A minor's path, such as {@code /pci@0/scsi@1/sd@1,0:a}. The minor need not exist. */
public record MinorPath(DevicePath node, String name) {
  public static MinorPath parse(String text) throws ErrnoException {
    int colon = text.indexOf(':');
    if (colon < 0) {
      throw new ErrnoException(
          EINVAL,
          "'"
              + text
              + "' is not a minor's path: give a node, ':' and a minor, as in /pci@0/scsi@1/sd@1,0:a");
    }
    return new MinorPath(DevicePath.parse(text.substring(0, colon)), text.substring(colon + 1));
  }

  @Override
  public String toString() {
    return node + ":" + name;
  }
}
