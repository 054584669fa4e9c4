/*
 * On illumos, siginfo_t is a name for struct siginfo, and handlers are declared with either. glibc's
 * structure has no tag. So it gets another name here, and siginfo_t is one with the same layout.
 */
#ifndef _CTFS_PORT_SIGINFO_T_H
#define _CTFS_PORT_SIGINFO_T_H

#pragma GCC system_header

/* In C++ a new type would change the symbols of functions that take one. */
#ifdef __cplusplus
#include_next <bits/types/siginfo_t.h>
#else

#define siginfo_t __ctfs_glibc_siginfo_t
#include_next <bits/types/siginfo_t.h>
#undef siginfo_t

typedef struct siginfo {
    int si_signo, si_errno, si_code;
    __typeof__(((__ctfs_glibc_siginfo_t *)0)->_sifields) _sifields;
} siginfo_t;

#endif
#endif
