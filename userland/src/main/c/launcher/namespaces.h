/*
 * Where `ctfs run` makes its /system: in a mount namespace whose root is in memory, and has the
 * host's folders in it.
 *
 * Whoever may not mount needs two user namespaces as well. The daemon is root in the outer one, so
 * it can mount, and can trace the command even under Yama. The command runs in the inner one, where
 * it has the user's own ids again and no capability.
 */
#ifndef NAMESPACES_H
#define NAMESPACES_H

#include <stdbool.h>

/* Starts the names of our own files in the new root. */
#define OWN_PREFIX "/.ctfs-"

/*
 * Returns NULL once this process is in them. If the host has none to give, it changes nothing, and
 * returns "CAUSE; CURE". The working directory is kept, but may have no path afterwards.
 */
const char *enter_namespaces(bool *has_folder);

/* In the command's process. Without user namespaces it does nothing. */
void become_the_user_again(void);

#endif
