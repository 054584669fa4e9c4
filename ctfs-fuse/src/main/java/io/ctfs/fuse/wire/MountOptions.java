package io.ctfs.fuse.wire;

/**
 * How to mount.
 *
 * @param subtype the table of mounts shows the type as "fuse." and this
 * @param mostData the most bytes of one read, whatever the size of a page
 * @param allowOther whether users other than the one who mounts may enter. Only root can allow it.
 * @param checkModes whether Linux decides from each file's mode who may use it
 */
public record MountOptions(String subtype, int mostData, boolean allowOther, boolean checkModes) {
  static final String SOURCE = "ctfs";

  /** Those that both mount(2) and fusermount take. */
  String common() {
    return "max_read="
        + mostData
        + (allowOther ? ",allow_other" : "")
        + (checkModes ? ",default_permissions" : "");
  }
}
