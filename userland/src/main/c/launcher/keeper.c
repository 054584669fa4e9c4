#include "keeper.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "leftovers.h"
#include "message.h"
#include "parent.h"

enum { MOST_DIGITS = 9 };

/* The value with which the first process passes on a signal that its whole group has had. */
enum { FROM_TERMINAL = 0x747479 };

static struct cleanup cleanup;
static pid_t first, first_group;

/* The keeper's children, where the first process can read them if the keeper is killed. */
static volatile struct {
    pid_t command, helper;
} *children;

static long long parse_time(const char *word)
{
    static const struct {
        const char *name;
        long long milliseconds;
    } UNITS[] = {{"ms", 1}, {"s", 1000}, {"m", 60000}, {"h", 3600000}};
    size_t digits = strspn(word, "0123456789");
    for (size_t i = 0; digits > 0 && digits <= MOST_DIGITS && i < sizeof UNITS / sizeof *UNITS; i++)
        if (strcmp(word + digits, UNITS[i].name) == 0)
            return atoll(word) * UNITS[i].milliseconds;
    fail("--grace: '%s' is not a duration: give a whole number and ms, s, m or h, as in 30s", word);
}

struct cleanup take_cleanup_options(char **options)
{
    bool kills = false;
    const char *grace = NULL;
    char **kept = options;
    for (; *options; options++) {
        if (strcmp(*options, "--kill-leftovers") == 0)
            kills = true;
        else if (strcmp(*options, "--grace") == 0)
            grace = options[1] ? *++options : "";
        else if (strncmp(*options, "--grace=", strlen("--grace=")) == 0)
            grace = strchr(*options, '=') + 1;
        else
            *kept++ = *options;
    }
    *kept = NULL;
    if (grace && !kills)
        fail("--grace needs --kill-leftovers");
    return (struct cleanup){kills, grace ? parse_time(grace) : USUAL_GRACE_MILLISECONDS};
}

/* Those with which job control stops a group are not: they must stop us too. */
static bool is_passed_on(int sig)
{
    return sig != SIGCHLD && sig != SIGTSTP && sig != SIGTTIN && sig != SIGTTOU;
}

/* Our own messages can raise SIGPIPE. */
static bool is_for_command(const struct signalfd_siginfo *info)
{
    return is_passed_on((int)info->ssi_signo) && info->ssi_pid != (unsigned)getpid();
}

/* A terminal signals its whole foreground group. Only a hang-up may come to us alone. */
static bool is_from_terminal(const struct signalfd_siginfo *info)
{
    if (info->ssi_code == SI_QUEUE)
        return info->ssi_pid == (unsigned)first && info->ssi_int == FROM_TERMINAL;
    return info->ssi_code == SI_KERNEL &&
           (info->ssi_signo == SIGINT || info->ssi_signo == SIGQUIT || info->ssi_signo == SIGWINCH);
}

/* Returns the keeper's wait status. As process 1 or a subreaper, it reaps other children too. */
static int relay_signals(pid_t keeper)
{
    watch_signals(is_passed_on);
    for (;; await(-1, 0, FOR_EVER)) {
        for (struct signalfd_siginfo info; take_signal(&info);) {
            if (is_from_terminal(&info))
                sigqueue(keeper, (int)info.ssi_signo, (union sigval){.sival_int = FROM_TERMINAL});
            else if (is_for_command(&info))
                kill(keeper, (int)info.ssi_signo);
        }
        int status;
        for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;)
            if (pid == keeper)
                return status;
    }
}

__attribute__((noreturn)) static void end_as_keeper_does(pid_t keeper)
{
    int status = relay_signals(keeper);
    if (WIFEXITED(status))
        exit(WEXITSTATUS(status));
    if (children->command && cleanup.kills_leftovers)
        end_leftovers(cleanup.grace_milliseconds, children->helper);
    else if (children->command)
        kill(children->command, SIGKILL);
    end_by(WTERMSIG(status));
}

void become_keeper(struct cleanup wanted, int keepers_own)
{
    cleanup = wanted;
    first = getpid();
    first_group = getpgrp();
    if (cleanup.kills_leftovers)
        adopt_orphans();
    watch_signals(is_ending);
    children = mmap(NULL, sizeof *children, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t keeper = children == MAP_FAILED ? -1 : fork();
    if (keeper < 0)
        fail("cannot start a process: %s", strerror(errno));
    if (keeper > 0) {
        close(keepers_own);
        end_as_keeper_does(keeper);
    }
    prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
    if (getppid() != first)
        _exit(failure_status);
    /* Whoever ends `ctfs` by its name then leaves the keeper to clean up. */
    prctl(PR_SET_NAME, "keeper", 0, 0, 0);
}

pid_t fork_command(void)
{
    if (cleanup.kills_leftovers)
        adopt_orphans();
    watch_signals(is_passed_on);
    int gate[2];
    char go;
    pid_t command = pipe2(gate, O_CLOEXEC) == 0 ? fork() : -1;
    if (command < 0)
        fail("cannot start a process: %s", strerror(errno));
    if (command > 0) {
        /* The command starts nothing until the keeper is sure to outlive the first process. */
        children->command = command;
        setsid();
        prctl(PR_SET_PDEATHSIG, SIGCHLD, 0, 0, 0);
        if (write(gate[1], "", 1) != 1)
            fail("cannot start the command: %s", strerror(errno));
    }
    close(gate[1]);
    if (command == 0 && read(gate[0], &go, 1) != 1)
        _exit(failure_status);
    close(gate[0]);
    return command;
}

/* The signals of the first round may have come before the command existed. */
static void pass_signals_on(bool first_round, struct ending *ending)
{
    pid_t command = children->command;
    for (struct signalfd_siginfo info; take_signal(&info);) {
        ending->interrupted |= info.ssi_signo == SIGINT;
        ending->signalled |= is_ending((int)info.ssi_signo);
        bool has_reached = !first_round && is_from_terminal(&info) && getpgid(command) == first_group;
        if (is_for_command(&info) && !has_reached)
            kill(command, (int)info.ssi_signo);
    }
}

/* Returns whether the command was among them. */
static bool reap(struct ending *ending, pid_t *helper, int *helper_status)
{
    int status;
    for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
        if (pid == children->command) {
            ending->status = status;
            return true;
        }
        if (pid == *helper) {
            children->helper = *helper = 0;
            *helper_status = status;
        }
    }
    return false;
}

struct ending keep_command(pid_t *helper, int *helper_status)
{
    struct ending ending = {.status = SIGKILL};
    children->helper = *helper;
    bool ended;
    for (bool first_round = true;; first_round = false) {
        pass_signals_on(first_round, &ending);
        ended = reap(&ending, helper, helper_status);
        bool first_is_dead = getppid() != first;
        ending.signalled |= first_is_dead;
        if (ended || first_is_dead)
            break;
        await(-1, 0, FOR_EVER);
    }
    if (cleanup.kills_leftovers)
        end_leftovers(cleanup.grace_milliseconds, *helper);
    else if (!ended)
        kill(children->command, SIGKILL);
    children->command = 0;
    return ending;
}
