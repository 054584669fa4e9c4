/*
 * `ctfs run` is two processes, so that one is left to clean up when the other gets a SIGKILL.
 *
 * The first stays where it was started, passes its signals on, and ends as its child does. That
 * child, the keeper, is the command's parent. It leaves the session once it has forked the command,
 * so no signal to the process group reaches it.
 */
#ifndef KEEPER_H
#define KEEPER_H

#include <stdbool.h>
#include <sys/types.h>

enum { USUAL_GRACE_MILLISECONDS = 5000 };

struct cleanup {
    bool kills_leftovers;
    long long grace_milliseconds;
};

/* Takes --kill-leftovers and --grace out of a list that ends with NULL. Fails if they are wrong. */
struct cleanup take_cleanup_options(char **options);

/*
 * Returns in the keeper alone. Until fork_command, that dies with the first process, which closes
 * the given descriptor unless it is -1.
 */
void become_keeper(struct cleanup cleanup, int keepers_own);

/* As fork. The child is in the first process's group and session. */
pid_t fork_command(void);

struct ending {
    /* The command's wait status. */
    int status;
    /* Whether `ctfs run` has had a SIGINT, and whether it has had any signal that ends a process. */
    bool interrupted, signalled;
};

/*
 * Passes signals on until the command ends or the first process is killed, and then cleans up.
 * The helper is a child that is no leftover. Once it has been reaped its pid is 0, and it has a status.
 */
struct ending keep_command(pid_t *helper, int *helper_status);

#endif
