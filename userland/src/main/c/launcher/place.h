/* Where the machine of `ctfs run` is: at a /system of its own, or else in a temporary folder. */
#ifndef PLACE_H
#define PLACE_H

#include <stdbool.h>
#include <sys/types.h>

struct place {
    const char *mount_point;
    /* Starts the paths of our other files. They last no longer than the run. */
    const char *own_prefix;
    /* Whether the working directory has a path. */
    bool has_folder;
    bool is_temporary;
    /*
     * Two pipes. A process removes a temporary folder once we and the daemon have both closed the
     * first, so even if we are killed, and then closes the second.
     */
    int in_use, removed;
};

/* Says on the standard error if there is no /system, and why. */
void make_place(struct place *place);

/* In the command's process: lets it find the machine, and gives it back the user's own ids. */
void enter_place(const struct place *place, pid_t daemon);

/* Makes libcontract.so.1 findable by name, after any that the user has chosen. */
void add_library_folder(const char *home, const struct place *place);

/* Once the daemon has ended. Returns when nothing is left. */
void leave_place(const struct place *place);

#endif
