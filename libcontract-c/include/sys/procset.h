/* Signalling the members of a process contract. */
#ifndef _SYS_PROCSET_H
#define _SYS_PROCSET_H

#include <sys/contract.h>

#ifdef __cplusplus
extern "C" {
#endif

#define P_CTID 13

/* Returns 0, or -1 and sets errno. Any idtype but P_CTID gives EINVAL. */
int sigsend(int idtype, id_t id, int sig);

#ifdef __cplusplus
}
#endif

#endif
