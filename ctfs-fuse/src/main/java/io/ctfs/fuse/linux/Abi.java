package io.ctfs.fuse.linux;

import io.ctfs.kernel.host.Architecture;

/**
 * The numbers of Linux that differ between our architectures. Any other constant must be the same
 * on both, which O_DIRECT, O_DIRECTORY and O_NOFOLLOW are not. {@code ArchitecturesIT} compares all
 * of them with the headers of each.
 *
 * @param epollData where the data lies in a {@code struct epoll_event}, in ints. x86-64 packs it.
 */
public record Abi(int ioctl, int tgkill, int rtSigqueueinfo, int rtTgsigqueueinfo, int epollData) {
  public static Abi of(Architecture architecture) {
    return switch (architecture) {
      case X86_64 -> new Abi(16, 234, 129, 297, 1);
      case AARCH64 -> new Abi(29, 131, 138, 240, 2);
    };
  }

  /** The checks before a mount have refused any host that has none. */
  public static Abi ofHost() {
    return of(
        Architecture.ofHost().orElseThrow(() -> new IllegalStateException(Architecture.NEED)));
  }
}
