/*
 * A listing of /proc can miss a process that forks and exits meanwhile. But each descendant is, or
 * lies below, a child of ours, and that child is listed until we reap it. So a listing with no child
 * in it, not even a zombie, proves that nothing is left.
 */
#include "leftovers.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "message.h"
#include "parent.h"

/* In milliseconds. Only a child's exit wakes us, and a SIGINT that soon is an echo of the last. */
enum { LOOK_AGAIN = 100, DYING_TIME = 10000, ECHO_TIME = 1000 };

struct process {
    pid_t pid, parent;
    /* With the pid, this tells it from any later process. */
    unsigned long long start;
    char name[16];
    bool stopped, exited;
    /* The last signal that it was sent, and whether Linux refused that. */
    int sent;
    bool refused;
};

struct processes {
    struct process *list;
    size_t count, room;
};

static bool naming = true;
static int ending_signal;

void name_leftovers(bool wanted)
{
    naming = wanted;
}

void adopt_orphans(void)
{
    if (prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) != 0)
        fail("cannot adopt the command's orphans: %s", strerror(errno));
}

static void add(struct processes *to, struct process process)
{
    if (to->count == to->room &&
        !(to->list = reallocarray(to->list, to->room = 2 * to->room + 64, sizeof process)))
        fail("out of memory");
    to->list[to->count++] = process;
}

/* Returns a descriptor that stands for the process alone, or -1 if it has gone. */
static int inspect(pid_t pid, struct process *process)
{
    char line[1024], state;
    snprintf(line, sizeof line, "/proc/%d", pid);
    int folder = open(line, O_RDONLY | O_DIRECTORY | O_CLOEXEC), threads;
    int file = openat(folder, "stat", O_RDONLY | O_CLOEXEC);
    ssize_t length = read(file, line, sizeof line - 1);
    close(file);
    line[length > 0 ? length : 0] = '\0';
    /* The name can hold anything, even a bracket. */
    const char *before = strchr(line, '('), *after = strrchr(line, ')');
    *process = (struct process){.pid = pid};
    if (!before || !after ||
        sscanf(after, ") %c %d %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %d %*s %llu",
               &state, &process->parent, &threads, &process->start) != 4) {
        close(folder);
        return -1;
    }
    snprintf(process->name, sizeof process->name, "%.*s", (int)(after - before - 1), before + 1);
    process->stopped = state == 'T' || state == 't';
    process->exited = state == 'Z' && threads == 1;
    return folder;
}

static int by_pid(const void *one, const void *other)
{
    return ((const struct process *)one)->pid - ((const struct process *)other)->pid;
}

static void sort(struct processes *processes)
{
    if (processes->count)
        qsort(processes->list, processes->count, sizeof *processes->list, by_pid);
}

static const struct process *find(const struct processes *sorted, pid_t pid)
{
    struct process key = {.pid = pid};
    return sorted->count ? bsearch(&key, sorted->list, sorted->count, sizeof key, by_pid) : NULL;
}

static struct processes list_all(void)
{
    struct processes all = {0};
    DIR *proc = opendir("/proc");
    if (!proc)
        fail("cannot look for leftovers in /proc: %s", strerror(errno));
    for (const struct dirent *entry; (entry = readdir(proc));) {
        struct process process;
        int handle = atoi(entry->d_name) > 0 ? inspect(atoi(entry->d_name), &process) : -1;
        if (handle >= 0) {
            close(handle);
            add(&all, process);
        }
    }
    closedir(proc);
    sort(&all);
    return all;
}

/* A pid that was reused during the listing can put a younger parent, or a loop, in the way. */
static bool is_leftover(const struct processes *all, const struct process *process, pid_t spared)
{
    pid_t self = getpid();
    for (size_t steps = all->count; process->pid != spared && steps > 0; steps--) {
        if (process->parent == self)
            return true;
        const struct process *parent = find(all, process->parent);
        if (!parent || parent->start > process->start)
            return false;
        process = parent;
    }
    return false;
}

/* What was sent to each is carried over from the last listing. */
static struct processes list_leftovers(const struct processes *last, pid_t spared)
{
    struct processes all = list_all(), found = {0};
    for (size_t i = 0; i < all.count; i++) {
        struct process process = all.list[i];
        if (!is_leftover(&all, &process, spared))
            continue;
        const struct process *known = find(last, process.pid);
        if (known && known->start == process.start) {
            process.sent = known->sent;
            process.refused = known->refused;
        }
        add(&found, process);
    }
    free(all.list);
    return found;
}

/* Returns 0 or an error number. */
static int send_to(const struct process *process, int sig)
{
    struct process now;
    int handle = inspect(process->pid, &now), error = ESRCH;
    /* An old Linux or a container may refuse the first call. */
    if (handle >= 0 && now.start == process->start)
        error = syscall(SYS_pidfd_send_signal, handle, sig, NULL, 0) == 0 ||
                        (errno != ESRCH && kill(process->pid, sig) == 0) ? 0 : errno;
    close(handle);
    return error;
}

/* A reader that has stalled must not put off the SIGKILL. */
static bool can_print(long long deadline)
{
    long long left = deadline - now_in_milliseconds();
    struct pollfd output = {.fd = STDERR_FILENO, .events = POLLOUT};
    return poll(&output, 1, left < 0 ? 0 : left > DYING_TIME ? DYING_TIME : (int)left) > 0;
}

/*
 * A process that starts during the grace may be helping its parent to save. So it gets SIGTERM only
 * once it is an orphan.
 */
static void signal_all(struct processes *leftovers, int sig, bool only_orphans, long long deadline)
{
    struct processes told = {0};
    for (size_t i = 0; i < leftovers->count; i++) {
        struct process *process = &leftovers->list[i];
        if (process->exited || process->sent == sig || (only_orphans && process->parent != getpid()))
            continue;
        int error = send_to(process, sig);
        if (!error && process->stopped)
            send_to(process, SIGCONT);
        process->sent = sig;
        if (error != ESRCH && !(error && process->refused)) {
            process->refused = error != 0;
            add(&told, *process);
        }
    }
    for (size_t i = 0; naming && i < told.count && can_print(deadline); i++)
        complain(told.list[i].refused ? "warning: may not send %s to leftover process %d (%s)"
                                      : "sent %s to leftover process %d (%s)",
                 sig == SIGTERM ? "SIGTERM" : "SIGKILL", told.list[i].pid, told.list[i].name);
    free(told.list);
}

/* Returns whether it has reaped any. */
static bool reap(const struct processes *leftovers)
{
    bool any = false;
    for (size_t i = 0; i < leftovers->count; i++)
        if (leftovers->list[i].exited && leftovers->list[i].parent == getpid())
            any |= waitpid(leftovers->list[i].pid, NULL, WNOHANG | __WALL) > 0;
    return any;
}

static bool are_beyond_reach(const struct processes *leftovers)
{
    for (size_t i = 0; i < leftovers->count; i++) {
        const struct process *process = &leftovers->list[i];
        if (process->exited ? process->parent == getpid() : !process->refused)
            return false;
    }
    return true;
}

static bool take_sigint(void)
{
    bool any = false;
    for (struct signalfd_siginfo info; take_signal(&info);) {
        any |= info.ssi_signo == SIGINT;
        if (is_ending((int)info.ssi_signo))
            ending_signal = (int)info.ssi_signo;
    }
    return any;
}

/* Returns false if some are still there after that time. */
static bool end_with(int sig, long long milliseconds, struct processes *leftovers, pid_t spared)
{
    long long start = now_in_milliseconds(), deadline = start + milliseconds;
    for (bool first = true;; first = false) {
        bool impatient = take_sigint() && sig == SIGTERM && now_in_milliseconds() - start > ECHO_TIME;
        struct processes found = list_leftovers(leftovers, spared);
        free(leftovers->list);
        *leftovers = found;
        signal_all(leftovers, sig, sig == SIGTERM && !first, deadline);
        if (are_beyond_reach(leftovers))
            return true;
        long long left = deadline - now_in_milliseconds();
        bool reaped = reap(leftovers);
        if (left <= 0 || impatient)
            return false;
        if (!reaped)
            await(-1, 0, left < LOOK_AGAIN ? (int)left : LOOK_AGAIN);
    }
}

int end_leftovers(long long grace_milliseconds, pid_t spared)
{
    struct processes leftovers = {0};
    ending_signal = 0;
    if (!end_with(SIGTERM, grace_milliseconds, &leftovers, spared) &&
        !end_with(SIGKILL, DYING_TIME, &leftovers, spared) && can_print(0))
        complain("warning: some leftovers are still there %d s after their SIGKILL", DYING_TIME / 1000);
    free(leftovers.list);
    return ending_signal;
}
