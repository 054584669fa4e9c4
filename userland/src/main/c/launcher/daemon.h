/* The daemon of `ctfs run`. It has a session of its own, so Ctrl-C is for the command alone. */
#ifndef DAEMON_H
#define DAEMON_H

#include <sys/types.h>

#include "place.h"

struct daemon {
    /* 0 once it has been reaped, and then its wait status is known. */
    pid_t pid;
    int status;
    /* A file in memory with its messages, and how much of that has been looked at. */
    int log;
    off_t relayed;
};

/* Returns once the mount answers. If it never does, or an ending signal comes, the process ends. */
void start_daemon(struct daemon *daemon, const char *home, char **options, const struct place *place);

/* Returns at once. This one has our standard output and error, and so no log. */
void start_talking_daemon(struct daemon *daemon, const char *home, char **words, const struct place *place,
                          int input);

/* Returns when it has ended, and its warnings have been passed on. */
void stop_daemon(struct daemon *daemon);

#endif
