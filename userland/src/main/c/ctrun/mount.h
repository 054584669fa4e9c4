/* The files of process contracts, on a mount whose daemon may stop and return. */
#ifndef MOUNT_H
#define MOUNT_H

#include <libcontract.h>
#include <stdbool.h>

enum { PATIENCE_SECONDS = 60 };

/* Chooses the mount for the rest of the process. */
void find_mount(void);

/* These open a file in contract/process, and one of a contract's. On failure they set errno. */
int open_type_file(const char *name, int flags);
int open_contract_file(ctid_t id, const char *name, int flags);

/* Opens a file in contract/process, or fails. */
int require_type_file(const char *name, int flags);

/* Fails unless the error is 0. For the one error that is expected, it has better words. */
void require(int error, const char *action, int expected, const char *words);

/* Returns 0 or an error number. */
int read_status(ctid_t id, int detail, ct_stathdl_t *status);

/* Whether this error came of the daemon's end. */
bool is_of_lost_mount(int error);

/* Returns when a daemon answers again, or at an ending signal. Fails if neither comes in time. */
void await_mount(void);

#endif
