package io.ctfs.driver;

/** Why a layered call has failed. */
public enum LdiErrno {
  EPERM,
  ENOENT,
  EINTR,
  EIO,
  ENXIO,
  EBADF,
  EAGAIN,
  ENOMEM,
  EACCES,
  EBUSY,
  ENODEV,
  EINVAL,
  EFBIG,
  ENOSPC,
  EROFS,
  ENOTSUP,
  ETIMEDOUT,
  EDQUOT,
  /** Any other. {@link LdiException#errno} has its name. */
  OTHER
}
