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

/* If OpenZFS's libspl is on the include path, that was its <sys/types.h>, and its names stand. */
#ifdef _LIBSPL_SYS_TYPES_H
#include <zone.h>
#else
typedef int zoneid_t;
#endif
#ifndef GLOBAL_ZONEID
#define GLOBAL_ZONEID 0
#endif

/* What illumos has in <sys/types.h>. A program with its own defines CTFS_NO_SOLARIS_TYPES. */
#if !defined(CTFS_NO_SOLARIS_TYPES) && !defined(_LIBSPL_SYS_TYPES_H)
typedef enum { B_FALSE, B_TRUE } boolean_t;
typedef unsigned char uchar_t;
typedef unsigned short ushort_t;
typedef unsigned int uint_t;
typedef unsigned long ulong_t;
typedef long long longlong_t;
#endif

/* Signed, unlike Linux's id_t: clients use -1 for "none". */
typedef int ctid_t;
typedef uint64_t ctevid_t;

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

/*
 * The rest passes between illumos's library and its kernel. It is here for the programs that name
 * it: no function takes it. The structures use no type that a program may have withheld above.
 */
#define CTP_EV_CRITICAL 100
#define CTP_EV_INFO 101
#define CTP_COOKIE 102

#define CTS_NEWCT "cts_newct"
#define CTS_NEVID "cts_nevid"

typedef struct ct_param {
    uint32_t ctpm_id;
    uint32_t ctpm_size;
    void *ctpm_value;
} ct_param_t;

typedef struct ct_event {
    ctid_t ctev_id;
    uint32_t ctev_pad1;
    ctevid_t ctev_evid;
    ct_typeid_t ctev_cttype;
    uint32_t ctev_flags;
    uint32_t ctev_type;
    uint32_t ctev_nbytes;
    uint32_t ctev_goffset;
    uint32_t ctev_pad2;
    char *ctev_buffer;
} ct_event_t;

typedef struct ct_status {
    ctid_t ctst_id;
    zoneid_t ctst_zoneid;
    ct_typeid_t ctst_type;
    pid_t ctst_holder;
    ctstate_t ctst_state;
    int ctst_nevents;
    int ctst_ntime;
    int ctst_qtime;
    uint64_t ctst_nevid;
    unsigned int ctst_detail;
    size_t ctst_nbytes;
    unsigned int ctst_critical;
    unsigned int ctst_informative;
    uint64_t ctst_cookie;
    char *ctst_buffer;
} ct_status_t;

#endif
