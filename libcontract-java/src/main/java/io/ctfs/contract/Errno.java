package io.ctfs.contract;

import java.util.Arrays;

/** Why a call failed, with Linux's numbers. */
public enum Errno {
  EPERM(1),
  ENOENT(2),
  ESRCH(3),
  EINTR(4),
  EIO(5),
  ENXIO(6),
  E2BIG(7),
  EBADF(9),
  EAGAIN(11),
  ENOMEM(12),
  EACCES(13),
  EBUSY(16),
  EEXIST(17),
  ENODEV(19),
  ENOTDIR(20),
  EISDIR(21),
  EINVAL(22),
  ENFILE(23),
  EMFILE(24),
  ENOTTY(25),
  EFBIG(27),
  ENOSPC(28),
  EROFS(30),
  EMLINK(31),
  ERANGE(34),
  ENAMETOOLONG(36),
  ENOTEMPTY(39),
  ELOOP(40),
  EIDRM(43),
  EPROTO(71),
  EOVERFLOW(75),
  ENOTSUP(95),
  ECONNABORTED(103),
  ENOTCONN(107),
  ETIMEDOUT(110),
  EDQUOT(122),
  /** Any other. The exception's message names it. */
  OTHER(-1);

  private final int number;

  Errno(int number) {
    this.number = number;
  }

  /** Returns the value that C's {@code errno} would have on Linux. */
  public int number() {
    return number;
  }

  static Errno of(int number) {
    return Arrays.stream(values())
        .filter(errno -> errno.number == number)
        .findFirst()
        .orElse(OTHER);
  }
}
