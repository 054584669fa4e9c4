#include "run.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon.h"
#include "message.h"
#include "parent.h"
#include "place.h"

enum { NO_MACHINE = 125 };

/* Makes libcontract.so.1 findable by name, after any that the user has chosen. */
static void add_library_folder(const char *home, const struct place *place)
{
    const char *folder = text("%s/lib", home), *given = getenv("LD_LIBRARY_PATH");
    /* The loader gives these characters a meaning, and has no way to quote them. */
    const char *link = text("%slib", place->own_prefix);
    if (strpbrk(folder, ":;$") && symlink(folder, link) == 0)
        folder = link;
    if (!given || !*given)
        setenv("LD_LIBRARY_PATH", folder, 1);
    else if (!strstr(text(":%s:", given), text(":%s:", folder)))
        setenv("LD_LIBRARY_PATH", text("%s:%s", given, folder), 1);
}

static pid_t start_command(const char *home, const struct place *place, pid_t daemon, char **words)
{
    pid_t command = fork();
    if (command < 0)
        fail("cannot start a process: %s", strerror(errno));
    if (command == 0) {
        enter_place(place, daemon);
        add_library_folder(home, place);
        restore_inheritance();
        execvp(words[0], words);
        _exit(explain_exec(words[0], errno));
    }
    return command;
}

/* Those with which job control stops a group are not: they must stop us too. */
static bool is_passed_on(int sig)
{
    return sig != SIGCHLD && sig != SIGTSTP && sig != SIGTTIN && sig != SIGTTOU;
}

/* A terminal signals its whole foreground group. Only a hang-up may come to us alone. */
static bool has_reached(pid_t command, const struct signalfd_siginfo *info)
{
    return info->ssi_code == SI_KERNEL && getpgid(command) == getpgrp() &&
           (info->ssi_signo == SIGINT || info->ssi_signo == SIGQUIT || info->ssi_signo == SIGWINCH);
}

/* Returns the command's wait status. As process 1, it reaps other children too. */
static int await_command(pid_t command, struct daemon *daemon, bool *interrupted)
{
    /* The signals of the first round may have come before the command existed. */
    for (bool first = true;; first = false) {
        for (struct signalfd_siginfo info; take_signal(&info);) {
            *interrupted |= info.ssi_signo == SIGINT;
            /* Our own messages can raise SIGPIPE. */
            if (is_passed_on((int)info.ssi_signo) && info.ssi_pid != (unsigned)getpid() &&
                (first || !has_reached(command, &info)))
                kill(command, (int)info.ssi_signo);
        }
        int status;
        for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
            if (pid == command)
                return status;
            note_exit(daemon, pid, status);
        }
        await(-1, 0, FOR_EVER);
    }
}

int run(const char *home, char **mount_options, char **command)
{
    static struct daemon daemon;
    failure_status = NO_MACHINE;
    become_parent();
    struct place place;
    make_place(&place);

    watch_signals(is_ending);
    start_daemon(&daemon, home, mount_options, &place);

    bool interrupted = false;
    watch_signals(is_passed_on);
    int status = await_command(start_command(home, &place, daemon.pid, command), &daemon, &interrupted);
    stop_daemon(&daemon);
    if (!daemon.pid)
        leave_place(&place);

    /* A shell gives up its script at Ctrl-C only if its child has died of that signal. */
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGINT && interrupted)
        end_by(SIGINT);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
