#include "command.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "message.h"
#include "options.h"
#include "parent.h"

int ending_signal;

/* The command's pid, until it has been reaped. */
static pid_t running;
static int wait_status;

/* Carries one byte to the child, and the error of its exec back. A good exec closes it. */
static int channel = -1;

/* As process 1, ctrun has other children too. */
static void reap(void)
{
    int status;
    for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
        if (pid == running) {
            running = 0;
            wait_status = status;
        }
    }
}

bool pause_for(int fd, short events, int milliseconds)
{
    bool ready = await(fd, events, milliseconds);
    for (struct signalfd_siginfo info; take_signal(&info);) {
        if (info.ssi_signo == SIGCHLD)
            reap();
        else if (!ending_signal)
            ending_signal = (int)info.ssi_signo;
    }
    return ready;
}

void fork_command(char **words)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0 || (running = fork()) < 0)
        fail("cannot start a process: %s", strerror(errno));
    if (running == 0) {
        char go;
        close(ends[0]);
        if (read(ends[1], &go, 1) == 1) {
            restore_inheritance();
            execvp(words[0], words);
            send(ends[1], &errno, sizeof errno, MSG_NOSIGNAL);
        }
        _exit(FAILED);
    }
    close(ends[1]);
    channel = ends[0];
}

int release_command(void)
{
    int error = 0;
    pause_for(-1, 0, 0);
    if (!ending_signal)
        send(channel, "", 1, MSG_NOSIGNAL);
    while (!ending_signal && !pause_for(channel, POLLIN, FOR_EVER))
        continue;
    if (recv(channel, &error, sizeof error, MSG_DONTWAIT) != sizeof error)
        error = 0;
    close(channel);
    return error;
}

void await_command_for(int milliseconds)
{
    if (running && !ending_signal)
        pause_for(-1, 0, milliseconds);
}

bool command_died_of_sigkill(void)
{
    return !running && WIFSIGNALED(wait_status) && WTERMSIG(wait_status) == SIGKILL;
}

int await_command(void)
{
    while (running && !ending_signal)
        pause_for(-1, 0, FOR_EVER);
    return WIFEXITED(wait_status) ? WEXITSTATUS(wait_status) : KILLED;
}
