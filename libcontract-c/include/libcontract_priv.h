/* Shortcuts that find the mount themselves, and events in words. */
#ifndef _LIBCONTRACT_PRIV_H
#define _LIBCONTRACT_PRIV_H

#include <libcontract.h>
#include <stdio.h>
#include <sys/contract.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * These return 0 or an error number. The latest is the calling thread's newest process contract, or
 * its newest device contract if it has written no process contract.
 */
int contract_latest(ctid_t *id);
int contract_abandon_id(ctid_t id);

/*
 * Not on illumos: the mount point that the functions here use, which is /system unless CTFS_MOUNT or
 * the user's own mount takes its place. Returns 0, or ENAMETOOLONG if it does not fit.
 */
int contract_mount_point(char *path, size_t size);

/* These return -1 and set errno on failure. A null type means "all". */
int contract_open(ctid_t id, const char *type, const char *file, int oflag);
ctid_t getctid(void);

void contract_event_dump(FILE *out, ct_evthdl_t event, int verbose);
void contract_negend_dump(FILE *out, ct_evthdl_t event);

#ifdef __cplusplus
}
#endif

#endif
