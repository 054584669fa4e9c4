#include "daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "java.h"
#include "message.h"
#include "parent.h"
#include "words.h"

/* A stop syncs each file system on the machine's disks, and one sync may take a minute. */
enum { STOP_SECONDS = 300, STOP_AFTER_SIGNAL_SECONDS = 10 };

static const char MOUNTED[] = "ctfs is mounted at ";

/* The daemon stays our child even with --daemon, and so the pid file is ours to write. */
static char **mount_words(const struct place *place, char **options, const char **pid_file)
{
    /* The name of a state folder also names its daemon's cgroups, so no two runs may share one. */
    char *state = text("%sstate.XXXXXX", place->own_prefix);
    if (!mkdtemp(state))
        fail("cannot make a state folder: %s", strerror(errno));
    struct words words = {0};
    /* A later --state-dir wins. */
    add_words(&words, (char *[]){"mount", (char *)place->mount_point, "--state-dir", state, NULL});
    for (; *options; options++) {
        if (strcmp(*options, "--pid-file") == 0 && options[1])
            *pid_file = *++options;
        else if (strncmp(*options, "--pid-file=", strlen("--pid-file=")) == 0)
            *pid_file = strchr(*options, '=') + 1;
        else if (strcmp(*options, "--daemon") != 0)
            add_word(&words, *options);
    }
    return words.list;
}

/* In the daemon's process. It gets SIGTERM if we are killed. */
static void detach(pid_t parent, int input, int output, int log)
{
    sigset_t none;
    sigemptyset(&none);
    if (setsid() < 0 || input < 0 || dup2(input, STDIN_FILENO) < 0 ||
        dup2(output, STDOUT_FILENO) < 0 || dup2(log, STDERR_FILENO) < 0)
        fail("cannot start the daemon: %s", strerror(errno));
    signal(SIGTERM, SIG_DFL);
    sigprocmask(SIG_SETMASK, &none, NULL);
    prctl(PR_SET_PDEATHSIG, SIGTERM, 0, 0, 0);
    if (getppid() != parent)
        _exit(failure_status);
}

__attribute__((noreturn)) static void exec_daemon(const char *home, char **words, const struct place *place)
{
    if (place->is_temporary)
        fcntl(place->in_use, F_SETFD, 0);
    /* Java needs a folder with a path. In this one, a relative name can make no file. */
    if (!place->has_folder && chdir("/proc") != 0)
        fail("cannot enter /proc: %s", strerror(errno));
    exec_java(home, "ctfs", words);
}

/* Passes on the warnings since the last call, such as of a file system on a disk; or every line. */
static void relay(struct daemon *daemon, bool all)
{
    /* A new open has an offset of its own. */
    FILE *log = fopen(text("/proc/self/fd/%d", daemon->log), "re");
    if (!log)
        return;
    char *line = NULL;
    size_t size = 0;
    fseeko(log, daemon->relayed, SEEK_SET);
    for (ssize_t length; (length = getline(&line, &size, log)) > 0; daemon->relayed += length) {
        int words = 0;
        sscanf(line, "%*[-0-9] %*[0-9:.] WARN %n", &words);
        if (words || all)
            fprintf(stderr, "%s%s", words ? "ctfs: warning: " : "", line + words);
    }
    free(line);
    fclose(log);
}

/* Takes all the signals that have come, and returns one that asks us to end, or 0. */
static int take_ending_signal(void)
{
    int ending = 0;
    for (struct signalfd_siginfo info; take_signal(&info);)
        if (is_ending((int)info.ssi_signo))
            ending = (int)info.ssi_signo;
    return ending;
}

static void await_exit(struct daemon *daemon, int seconds)
{
    long long deadline = now_in_milliseconds() + seconds * 1000;
    while (daemon->pid) {
        long long now = now_in_milliseconds(), soon = now + STOP_AFTER_SIGNAL_SECONDS * 1000;
        if (take_ending_signal() && soon < deadline)
            deadline = soon;
        if (waitpid(daemon->pid, &daemon->status, WNOHANG) > 0)
            daemon->pid = 0;
        else if (now >= deadline)
            return;
        else
            await(-1, 0, (int)(deadline - now));
    }
}

static void end_daemon(struct daemon *daemon, int seconds)
{
    if (daemon->pid) {
        kill(daemon->pid, SIGTERM);
        kill(daemon->pid, SIGCONT);
        await_exit(daemon, seconds);
    }
    if (daemon->pid) {
        complain("warning: the daemon has not stopped in time, and is killed");
        kill(daemon->pid, SIGKILL);
        await_exit(daemon, STOP_AFTER_SIGNAL_SECONDS);
    }
}

void stop_daemon(struct daemon *daemon)
{
    bool died = !daemon->pid && WIFSIGNALED(daemon->status);
    end_daemon(daemon, STOP_SECONDS);
    relay(daemon, false);
    if (died)
        complain("warning: the daemon died of signal %d while the command ran", WTERMSIG(daemon->status));
}

/* Reads the daemon's output until that says so, or ends. Java's own complaints are in it too. */
static bool await_mounted(struct daemon *daemon, int output)
{
    char line[1024];
    for (size_t length = 0;;) {
        bool ready = await(output, POLLIN, FOR_EVER);
        int ending = take_ending_signal();
        if (ending) {
            end_daemon(daemon, STOP_AFTER_SIGNAL_SECONDS);
            end_by(ending);
        }
        if (!ready)
            continue;
        if (read(output, line + length, 1) != 1)
            return false;
        if (line[length++] == '\n' || length == sizeof line) {
            if (length >= sizeof MOUNTED && strncmp(line, MOUNTED, sizeof MOUNTED - 1) == 0)
                return true;
            dprintf(daemon->log, "%.*s", (int)length, line);
            length = 0;
        }
    }
}

static void write_pid_file(struct daemon *daemon, const char *path)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (fd < 0 || dprintf(fd, "%d\n", daemon->pid) < 0 || close(fd) != 0) {
        int error = errno;
        stop_daemon(daemon);
        fail("cannot write the pid file %s: %s", path, strerror(error));
    }
}

void start_daemon(struct daemon *daemon, const char *home, char **options, const struct place *place)
{
    const char *pid_file = NULL;
    char **words = mount_words(place, options, &pid_file);
    pid_t parent = getpid();
    int output[2];
    daemon->log = memfd_create("ctfs-log", MFD_CLOEXEC);
    if (daemon->log < 0 || fcntl(daemon->log, F_SETFL, O_APPEND) != 0 ||
        pipe2(output, O_CLOEXEC) != 0 || (daemon->pid = fork()) < 0)
        fail("cannot start the daemon: %s", strerror(errno));
    if (daemon->pid == 0) {
        detach(parent, open("/dev/null", O_RDONLY | O_CLOEXEC), output[1], daemon->log);
        exec_daemon(home, words, place);
    }
    close(output[1]);
    if (!await_mounted(daemon, output[0])) {
        await_exit(daemon, STOP_AFTER_SIGNAL_SECONDS);
        end_daemon(daemon, STOP_AFTER_SIGNAL_SECONDS);
        relay(daemon, true);
        if (!daemon->pid)
            leave_place(place);
        fail("the machine did not start, so the command was not run");
    }
    close(output[0]);
    relay(daemon, false);
    if (pid_file)
        write_pid_file(daemon, pid_file);
}

void start_talking_daemon(struct daemon *daemon, const char *home, char **words, const struct place *place,
                          int input)
{
    pid_t parent = getpid();
    daemon->log = -1;
    if ((daemon->pid = fork()) < 0)
        fail("cannot start the daemon: %s", strerror(errno));
    if (daemon->pid == 0) {
        detach(parent, input, STDOUT_FILENO, STDERR_FILENO);
        exec_daemon(home, words, place);
    }
}
