/*
 * What it takes to be the parent of a user's command, and leave no trace in it.
 *
 * A parent installs no handler. It blocks the signals that it wants, and reads them from a
 * descriptor, so none is lost between a check and a wait. All its descriptors close on exec.
 */
#ifndef PARENT_H
#define PARENT_H

#include <signal.h>
#include <stdbool.h>
#include <sys/signalfd.h>

enum { FOR_EVER = -1 };

/* Comes before anything is opened. From here on, SIGCHLD is watched. */
void become_parent(void);

/* In a child: undoes all that this file has changed. */
void restore_inheritance(void);

/* Whether this signal would have ended the process as it was started. */
bool is_ending(int sig);

/* Also watches the signals that pass this test. */
void watch_signals(bool (*wanted)(int sig));

/* Waits for poll events on fd, unless that is -1, or for a signal. True if fd is ready. */
bool await(int fd, short events, int milliseconds);

/* Takes a watched signal, if one has come. */
bool take_signal(struct signalfd_siginfo *info);

/* Ends the process as this signal would have. */
__attribute__((noreturn)) void end_by(int sig);

/* Says why the command could not be executed, and returns the status for that: 126 or 127. */
int explain_exec(const char *command, int error);

long long now_in_milliseconds(void);

#endif
