/* Signalling a set of processes, such as the members of a process contract. */
#ifndef _SYS_PROCSET_H
#define _SYS_PROCSET_H

#include <sys/contract.h>

/* idtype_t, P_PID and P_PGID are the C library's. Its own small header has them in every mode. */
#if __has_include(<bits/types/idtype_t.h>)
#include <bits/types/idtype_t.h>
#else
#include <sys/wait.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define P_SID 3
#define P_UID 5
#define P_GID 6
#define P_CTID 13

/* In place of an id: that of the caller. */
#define P_MYID (-1)

/*
 * Signals a process, a process group, a session, the processes with an effective user or group id,
 * or a contract's members. Returns 0 if it could signal any of them; else -1, and sets errno.
 */
int sigsend(int idtype, id_t id, int sig);

#ifdef __cplusplus
}
#endif

#endif
