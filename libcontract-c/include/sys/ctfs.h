/* Where the contract file system is, and the ioctls that a client may issue itself. */
#ifndef _SYS_CTFS_H
#define _SYS_CTFS_H

#include <sys/contract.h>
#include <sys/ioctl.h>

#define CTFS_ROOT "/system/contract"

/* They take no argument. Linux would read a buffer size out of illumos's numbers, so these differ. */
#define CT_ERESET _IO('c', 2)
#define CT_ERELIABLE _IO('c', 3)

/* The other ioctls have illumos's numbers, and always fail. Call the functions of <libcontract.h>. */
#define CTFS_PREFIX 0x63740000
#define CTFS_IOC(x, y) (CTFS_PREFIX | ((x) << 8) | (y))
#define CTFS_TMPL(n) CTFS_IOC('t', n)
#define CTFS_CTL(n) CTFS_IOC('c', n)
#define CTFS_STAT(n) CTFS_IOC('s', n)
#define CTFS_EVT(n) CTFS_IOC('e', n)

#define CT_TACTIVATE CTFS_TMPL(0)
#define CT_TCLEAR CTFS_TMPL(1)
#define CT_TCREATE CTFS_TMPL(2)
#define CT_TSET CTFS_TMPL(3)
#define CT_TGET CTFS_TMPL(4)
#define CT_CABANDON CTFS_CTL(0)
#define CT_CACK CTFS_CTL(1)
#define CT_CQREQ CTFS_CTL(2)
#define CT_CADOPT CTFS_CTL(3)
#define CT_CNEWCT CTFS_CTL(4)
#define CT_CNACK CTFS_CTL(5)
#define CT_SSTATUS CTFS_STAT(0)
#define CT_ERECV CTFS_EVT(1)
#define CT_ECRECV CTFS_EVT(2)
#define CT_ENEXT CTFS_EVT(3)

#endif
