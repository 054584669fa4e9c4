/* Ends whatever a command has left running. It traces nothing, and needs no machine. */
#ifndef LEFTOVERS_H
#define LEFTOVERS_H

#include <stdbool.h>
#include <sys/types.h>

/* From here on an orphan below this process becomes its child, so none stops being a descendant. */
void adopt_orphans(void);

/*
 * Sends each descendant SIGTERM, and SIGKILL after the grace or at a late SIGINT, and names it on
 * the standard error. Returns when all have been reaped, or those that are left cannot be killed.
 * The spared child, unless that is 0, and its own descendants are left alone, even if it has exited.
 * The caller has called become_parent. The result is a signal that has asked it to end meanwhile, or 0.
 */
int end_leftovers(long long grace_milliseconds, pid_t spared);

/* Whether end_leftovers names those that it signals. At first it does. */
void name_leftovers(bool wanted);

#endif
