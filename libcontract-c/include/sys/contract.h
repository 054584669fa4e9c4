/* What all types of contract share. The names and numbers are those of illumos. */
#ifndef _SYS_CONTRACT_H
#define _SYS_CONTRACT_H

#include <stdint.h>
#include <sys/types.h>

/* glibc hides id_t in the strict ISO modes. */
#if defined(__GLIBC__) && !defined(__id_t_defined)
typedef __id_t id_t;
#define __id_t_defined
#endif

/* What illumos has in <sys/types.h>. A program with its own defines CTFS_NO_SOLARIS_TYPES. */
#ifndef CTFS_NO_SOLARIS_TYPES
typedef enum { B_FALSE, B_TRUE } boolean_t;
typedef unsigned char uchar_t;
typedef unsigned short ushort_t;
typedef unsigned int uint_t;
typedef unsigned long ulong_t;
typedef long long longlong_t;
#endif

/* Signed, unlike Linux's id_t: clients use -1 for "none". */
typedef int ctid_t;
typedef int zoneid_t;
typedef uint64_t ctevid_t;

#define GLOBAL_ZONEID 0

typedef enum ctstate { CTS_OWNED, CTS_INHERITED, CTS_ORPHAN, CTS_DEAD } ctstate_t;
typedef enum ct_typeid { CTT_PROCESS, CTT_DEVICE, CTT_MAXTYPE } ct_typeid_t;

/* How much ct_status_read reads. */
#define CTD_COMMON 0
#define CTD_FIXED 1
#define CTD_ALL 2

/* An event's flags: answered, needs no answer, is a proposal. */
#define CTE_ACK 0x1
#define CTE_INFO 0x2
#define CTE_NEG 0x4

/* The event that ends a negotiation. It is no bit, so compare with ==. */
#define CT_EV_NEGEND 0

#define CT_PARAM_MAX_SIZE 8192

#endif
