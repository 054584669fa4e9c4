/* The user's command, as ctrun's child, and the signals that come while it runs. */
#ifndef COMMAND_H
#define COMMAND_H

#include <stdbool.h>

/* The first watched signal that has asked ctrun to end, or 0. */
extern int ending_signal;

/* Waits as await does, then takes in the command's exit and any ending signal. */
bool pause_for(int fd, short events, int milliseconds);

/* Forks. The child executes nothing before release_command, and exits if ctrun does first. */
void fork_command(char **words);

/* Lets the child go on, and returns 0 or the error of its exec. */
int release_command(void);

/* Waits for the command, or for an ending signal. Returns ctrun's status: 0 if none was forked. */
int await_command(void);

/* Waits for the command or for any signal, but no longer than this. */
void await_command_for(int milliseconds);

bool command_died_of_sigkill(void);

#endif
