/* What other files need of the mount. */
#ifndef MOUNT_H
#define MOUNT_H

#include <dirent.h>
#include <sys/contract.h>

/* Returns 0 or an error number. */
int signal_contract(ctid_t id, int sig);

/* Returns null and sets errno on failure: ENOSYS if the daemon's pids are not the caller's. */
DIR *open_process_contracts(void);

#endif
