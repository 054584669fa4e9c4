/*
 * Runs the commands of `ctfs crashtest`, one at a time, and ends all that each leaves behind.
 *
 * A request is one message of words that each end in NUL. Times are in milliseconds.
 *
 *     setup GRACE | work GRACE | check GRACE LIMIT | save GRACE FROM TO | stop | done STATUS
 *
 * The first four are answered, once nothing of the command is left, with "exit N", "signal N",
 * "timeout", "stopped" or "stuck". At a signal that would end the runner it says "interrupted", once.
 * That stands for the answer to every setup, work and check from then on. The runner still saves,
 * and ends by that signal when the daemon is done.
 */
#ifndef RUNNER_H
#define RUNNER_H

enum { NO_VERDICT = 2 };

struct test {
    char *setup, **work, *check;
    /* The named pipe that takes each command's output, and the file that is $CTFS_OUTPUT. */
    const char *pipe, *output;
};

/* Ends the process with the daemon's status, or with NO_VERDICT if that has gone without one. */
__attribute__((noreturn)) void serve_requests(int daemon_socket, const struct test *test);

#endif
