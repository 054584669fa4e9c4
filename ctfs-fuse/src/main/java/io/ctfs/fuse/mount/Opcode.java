package io.ctfs.fuse.mount;

/** The kinds of request that the daemon tells apart, by their numbers in {@code linux/fuse.h}. */
enum Opcode {
  LOOKUP,
  READ,
  WRITE,
  RELEASE,
  FSYNC,
  FLUSH,
  INTERRUPT,
  IOCTL,
  POLL,
  FALLOCATE,
  OTHER;

  static Opcode of(int number) {
    return switch (number) {
      case 1 -> LOOKUP;
      case 15 -> READ;
      case 16 -> WRITE;
      case 18 -> RELEASE;
      case 20 -> FSYNC;
      case 25 -> FLUSH;
      case 36 -> INTERRUPT;
      case 39 -> IOCTL;
      case 40 -> POLL;
      case 43 -> FALLOCATE;
      default -> OTHER;
    };
  }
}
