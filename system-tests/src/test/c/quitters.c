/*
 * A threaded program that ends at a random moment, while its threads make children in every way.
 *
 *   quitters SEED once      is that program
 *   quitters SEED author    the same, and its first worker has an active template
 *   quitters SEED again     runs one after another until its input ends, and adopts their orphans
 *
 * Each child prints "ran PID KIND CTID". The KIND is "member", or "first" for the child of a
 * template. The CTID is 0 if the child has not asked, and -1 if no daemon has answered.
 */
#include <poll.h>
#include <sched.h>
#include <spawn.h>
#include <stdbool.h>
#include <sys/prctl.h>

#include "check.h"

enum { MOST_WORKERS = 3, MOST_BIRTHS = 12, MOST_RUNS = 5000 };
enum { LONGEST_LIFE_MICROSECONDS = 5000, LONGEST_REST_MICROSECONDS = 30000 };
enum birth { FORK, VFORK, SPAWN, CLONE, THREAD, FAMILY, BIRTHS };
enum ending { EXIT, EXEC, KILL, SIGNAL, ENDINGS };

struct worker {
    unsigned seed;
    bool author, may_nest;
};

static char *program;

static void live(unsigned seed, bool has_author, bool may_nest);

static unsigned below(unsigned *seed, unsigned limit)
{
    return (unsigned)rand_r(seed) / 16 % limit;
}

/* A call to the daemon makes it catch up, which would hide a race. So only some children ask. */
static int be_child(void *kind)
{
    char line[64];
    int length = snprintf(line, sizeof line, "ran %d %s %d\n", getpid(), (char *)kind,
                          getpid() % 3 == 0 ? getctid() : 0);
    CHECK(write(STDOUT_FILENO, line, (size_t)length) == length);
    usleep((unsigned)getpid() % 4 * 1000);
    _exit(0);
}

static void *rest(void *unused)
{
    usleep(500);
    return unused;
}

static void give_birth(struct worker *worker)
{
    char *kind = worker->author ? "first" : "member", *words[] = {program, "0", kind, NULL};
    char stack[65536] __attribute__((aligned(16)));
    unsigned seed = (unsigned)rand_r(&worker->seed);
    pthread_t thread;
    pid_t child = 0;
    switch (below(&worker->seed, worker->may_nest && !worker->author ? BIRTHS : FAMILY)) {
    case FORK:
        if ((child = fork()) == 0)
            be_child(kind);
        break;
    case VFORK:
        /* cppcheck-suppress vforkCalled */
        if (vfork() == 0) {
            execv(program, words);
            _exit(1);
        }
        break;
    case SPAWN: posix_spawn(&child, program, NULL, NULL, words, environ); break;
    case CLONE: child = clone(be_child, stack + sizeof stack, 0, kind); break;
    case THREAD:
        if (pthread_create(&thread, NULL, rest, NULL) == 0)
            pthread_detach(thread);
        break;
    default:
        if (fork() == 0)
            live(seed, false, false);
    }
    if (child > 0 && seed % 2)
        waitpid(child, NULL, __WALL);
}

static void activate(void)
{
    int template = opened(getenv("TEMPLATE"), O_RDWR);
    OK(ct_tmpl_activate(template));
    close(template);
}

static void *work(void *argument)
{
    struct worker *worker = argument;
    if (worker->author)
        activate();
    for (int left = MOST_BIRTHS; left > 0; left--)
        give_birth(worker);
    return NULL;
}

static void *end(void *seed)
{
    usleep(below(seed, LONGEST_LIFE_MICROSECONDS));
    switch (below(seed, ENDINGS)) {
    case EXIT: _exit(0);
    case EXEC: execl(program, program, "0", "member", (char *)NULL); break;
    case KILL: kill(getpid(), SIGKILL); break;
    default: raise(SIGUSR1);
    }
    _exit(1);
}

static void live(unsigned seed, bool has_author, bool may_nest)
{
    struct worker workers[MOST_WORKERS];
    unsigned count = 1 + below(&seed, MOST_WORKERS);
    pthread_t thread;
    for (unsigned i = 0; i < count; i++)
        workers[i] = (struct worker){(unsigned)rand_r(&seed), has_author && i == 0, may_nest};
    bool first_ends = below(&seed, 2);
    for (unsigned i = first_ends ? 0 : 1; i < count; i++)
        OK(pthread_create(&thread, NULL, work, &workers[i]));
    if (first_ends)
        end(&seed);
    OK(pthread_create(&thread, NULL, end, &seed));
    work(&workers[0]);
    for (;;)
        pause();
}

static void live_again(unsigned seed)
{
    OK(prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0));
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    for (int left = MOST_RUNS; left > 0 && poll(&input, 1, 0) == 0; left--) {
        unsigned next = (unsigned)rand_r(&seed);
        CHECK(write(STDOUT_FILENO, "run\n", 4) == 4);
        if (fork() == 0)
            live(next, false, true);
        while (waitpid(-1, NULL, __WALL) > 0)
            continue;
        /* The next daemon needs a CPU to start. */
        usleep(below(&seed, LONGEST_REST_MICROSECONDS));
    }
}

int main(int argc, char **argv)
{
    CHECK(argc == 3);
    program = argv[0];
    unsigned seed = (unsigned)atol(argv[1]);
    if (strcmp(argv[2], "member") == 0 || strcmp(argv[2], "first") == 0)
        be_child(argv[2]);
    if (strcmp(argv[2], "again") == 0)
        live_again(seed);
    else
        live(seed, strcmp(argv[2], "author") == 0, true);
    return 0;
}
