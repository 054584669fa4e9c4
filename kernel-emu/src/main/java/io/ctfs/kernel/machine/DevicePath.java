package io.ctfs.kernel.machine;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import java.util.Arrays;
import java.util.List;

/** A node's physical path, such as {@code /pci@0/scsi@1/sd@1,0}. The node need not exist. */
public record DevicePath(String text) implements Comparable<DevicePath> {
  public static final DevicePath ROOT = new DevicePath("/");

  /** PATH_MAX of illumos. */
  private static final int PATH_MAX = 1024;

  /** Checks the form of a path. Repeated and trailing slashes are dropped. */
  public static DevicePath parse(String text) throws ErrnoException {
    if (text.getBytes(UTF_8).length >= PATH_MAX) {
      throw new ErrnoException(EINVAL, "a device path must be shorter than " + PATH_MAX + " bytes");
    }
    if (!text.startsWith("/")) {
      throw malformed(text, "it must start with /, as in /pci@0/scsi@1/sd@1,0");
    }
    var path = new DevicePath("/" + String.join("/", namesIn(text)));
    if (path.text.startsWith("/devices/") || path.text.contains("../devices/")) {
      throw malformed(text, "leave out the /devices prefix");
    }
    if (text.contains(":")) {
      throw malformed(text, "it names a minor; leave out the ':' and what follows");
    }
    if (path.names().contains(".") || path.names().contains("..")) {
      throw malformed(text, "it must not contain . or ..");
    }
    return path;
  }

  /**
   * Refuses a path that has no node and never will: one that no machine file could describe, or one
   * through a folder of links or of devices, which is a file's name and not a node's.
   */
  public void requirePossible() throws ErrnoException {
    if (names().contains("dev") || names().contains("devices")) {
      throw malformed(text, "it is a file's name, and no link or node of this machine has it");
    }
    try {
      DeviceSections.path(text);
    } catch (ErrnoException e) {
      throw malformed(text, e.why());
    }
  }

  private static ErrnoException malformed(String text, String cure) {
    return new ErrnoException(EINVAL, "'" + text + "' is not a device path: " + cure);
  }

  private static List<String> namesIn(String text) {
    return Arrays.stream(text.split("/", -1)).filter(name -> !name.isEmpty()).toList();
  }

  /** The names of the nodes on the way down from the root. */
  public List<String> names() {
    return namesIn(text);
  }

  /** The last name, such as {@code sd@1,0}. */
  public String name() {
    return text.substring(text.lastIndexOf('/') + 1);
  }

  public boolean isRoot() {
    return text.equals(ROOT.text);
  }

  /** The path one level up. The root is its own parent. */
  public DevicePath parent() {
    int slash = text.lastIndexOf('/');
    return slash == 0 ? ROOT : new DevicePath(text.substring(0, slash));
  }

  /** Whether the other path is this one or lies below it. */
  public boolean covers(DevicePath other) {
    int end = text.length();
    return isRoot()
        || (other.text.startsWith(text)
            && (other.text.length() == end || other.text.charAt(end) == '/'));
  }

  public boolean overlaps(DevicePath other) {
    return covers(other) || other.covers(this);
  }

  @Override
  public int compareTo(DevicePath other) {
    return text.compareTo(other.text);
  }

  @Override
  public String toString() {
    return text;
  }
}
