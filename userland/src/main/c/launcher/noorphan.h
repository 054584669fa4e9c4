/* A contract with noorphan needs the daemon to kill its members, and the daemon is about to stop. */
#ifndef NOORPHAN_H
#define NOORPHAN_H

/* Kills the holders and the members of those contracts, and waits for the members, but not for long. */
void end_noorphan_contracts(const char *mount_point);

#endif
