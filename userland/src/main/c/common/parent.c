#include "parent.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "message.h"

static sigset_t inherited_mask, watched;
static struct sigaction inherited_sigchld;
static struct rlimit inherited_files;
static int signals = -1;

/* A closed standard descriptor must not become one of our files, which would get our messages. */
static void reserve_standard_descriptors(void)
{
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/", O_PATH | O_CLOEXEC) != fd)
            fail("cannot reserve descriptor %d: %s", fd, strerror(errno));
}

static bool is_sigchld(int sig)
{
    return sig == SIGCHLD;
}

void become_parent(void)
{
    /* The command's limit may leave no room for our descriptors. */
    getrlimit(RLIMIT_NOFILE, &inherited_files);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){inherited_files.rlim_max, inherited_files.rlim_max});
    reserve_standard_descriptors();

    /* While SIGCHLD is ignored, a child leaves no status. */
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &inherited_sigchld);

    /* Output that cannot be written is no reason to leave the command. */
    sigset_t output;
    sigemptyset(&output);
    sigaddset(&output, SIGPIPE);
    sigaddset(&output, SIGXFSZ);
    sigprocmask(SIG_BLOCK, &output, &inherited_mask);
    sigemptyset(&watched);
    watch_signals(is_sigchld);
}

void restore_inheritance(void)
{
    setrlimit(RLIMIT_NOFILE, &inherited_files);
    sigaction(SIGCHLD, &inherited_sigchld, NULL);
    /* Setting the mask would also unblock the two signals that glibc keeps for itself. */
    sigset_t open;
    sigemptyset(&open);
    for (int sig = 1; sig < NSIG; sig++)
        if (!sigismember(&inherited_mask, sig))
            sigaddset(&open, sig);
    sigprocmask(SIG_UNBLOCK, &open, NULL);
}

bool is_ending(int sig)
{
    struct sigaction action;
    switch (sig) {
    case SIGCHLD: case SIGCONT: case SIGURG: case SIGWINCH:
    case SIGSTOP: case SIGTSTP: case SIGTTIN: case SIGTTOU:
    case SIGPIPE: case SIGXFSZ:
        return false;
    default:
        return !sigismember(&inherited_mask, sig) && sigaction(sig, NULL, &action) == 0 &&
               action.sa_handler == SIG_DFL;
    }
}

void watch_signals(bool (*wanted)(int sig))
{
    for (int sig = 1; sig < NSIG; sig++)
        if (wanted(sig))
            sigaddset(&watched, sig);
    sigprocmask(SIG_BLOCK, &watched, NULL);
    /* To change the old descriptor would change it for a process that we have forked, too. */
    if (signals >= 0)
        close(signals);
    signals = signalfd(-1, &watched, SFD_CLOEXEC | SFD_NONBLOCK);
    if (signals < 0)
        fail("cannot watch for signals: %s", strerror(errno));
}

bool await(int fd, short events, int milliseconds)
{
    struct pollfd both[] = {{.fd = fd, .events = events}, {.fd = signals, .events = POLLIN}};
    if (poll(both, 2, milliseconds) < 0 && errno != EINTR)
        fail("cannot wait: %s", strerror(errno));
    return both[0].revents != 0;
}

bool take_signal(struct signalfd_siginfo *info)
{
    return read(signals, info, sizeof *info) == sizeof *info;
}

void end_by(int sig)
{
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, sig);
    raise(sig);
    sigprocmask(SIG_UNBLOCK, &only, NULL);
    /* Process 1 cannot signal itself. */
    exit(128 + sig);
}

int explain_exec(const char *command, int error)
{
    complain("failed to execute %s: %s", command, strerror(error));
    return error == ENOENT ? 127 : 126;
}

long long now_in_milliseconds(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000LL + time.tv_nsec / 1000000;
}
