/* Where the contract file system is, and the ioctls that a client may issue itself. */
#ifndef _SYS_CTFS_H
#define _SYS_CTFS_H

#include <sys/contract.h>
#include <sys/ioctl.h>

#define CTFS_ROOT "/system/contract"

/* They take no argument. Linux would read a buffer size out of illumos's numbers, so these differ. */
#define CT_ERESET _IO('c', 2)
#define CT_ERELIABLE _IO('c', 3)

#endif
