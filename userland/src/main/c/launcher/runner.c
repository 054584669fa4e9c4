#include "runner.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "leftovers.h"
#include "message.h"
#include "parent.h"

/* A signal that comes so soon after the first is an echo of it, by another way. */
enum { ECHO_MILLISECONDS = 1000, MOST_WORDS = 4 };

struct request {
    char bytes[2 * PATH_MAX + 64];
    char *words[MOST_WORDS];
};

enum role { SETUP, WORK, CHECK, SAVE };

static int daemon_end;
static const struct test *test;

/* The signal that has interrupted the test, and when. */
static int interruption;
static long long interrupted_at;

/* A daemon that has gone is noticed at the next read. */
static void answer(const char *words)
{
    send(daemon_end, words, strlen(words), MSG_NOSIGNAL);
}

static void interrupt(int sig)
{
    if (sig && !interruption) {
        interruption = sig;
        interrupted_at = now_in_milliseconds();
        answer("interrupted");
    } else if (sig && now_in_milliseconds() - interrupted_at > ECHO_MILLISECONDS) {
        end_by(sig);
    }
}

static void take_signals(void)
{
    for (struct signalfd_siginfo info; take_signal(&info);)
        if (is_ending((int)info.ssi_signo))
            interrupt((int)info.ssi_signo);
}

/* In the child. A session of its own keeps a script's `kill 0`, and Ctrl-C, from the wrong ones. */
__attribute__((noreturn)) static void become_command(enum role role, char **words)
{
    int output = open(test->pipe, O_WRONLY | O_CLOEXEC);
    int input = role == WORK ? STDIN_FILENO : open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (setsid() < 0 || output < 0 || input < 0 || dup2(input, STDIN_FILENO) < 0 ||
        dup2(output, STDOUT_FILENO) < 0 || dup2(output, STDERR_FILENO) < 0)
        fail("cannot start %s: %s", words[0], strerror(errno));
    if (role == CHECK)
        setenv("CTFS_OUTPUT", test->output, 1);
    restore_inheritance();
    execvp(words[0], words);
    _exit(explain_exec(words[0], errno));
}

/* While a command runs, whatever comes from the daemon, even its end, stops the command. */
static void await_command(pid_t command, enum role role, long long limit, char *ending, size_t size)
{
    long long deadline = now_in_milliseconds() + limit;
    for (bool stopped = false;;) {
        int status;
        for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
            if (pid == command) {
                snprintf(ending, size, WIFEXITED(status) ? "exit %d" : "signal %d",
                         WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
                return;
            }
        }
        long long left = deadline - now_in_milliseconds();
        if (stopped || (interruption && role != SAVE) || (role == CHECK && left <= 0)) {
            snprintf(ending, size, role == CHECK && !stopped ? "timeout" : "stopped");
            return;
        }
        stopped = await(daemon_end, POLLIN, role != CHECK ? FOR_EVER : left > INT_MAX ? INT_MAX : (int)left);
        take_signals();
    }
}

/* Every descendant is a child of ours, or lies below one. */
static bool has_descendants(void)
{
    pid_t pid;
    while ((pid = waitpid(-1, NULL, WNOHANG | __WALL)) > 0)
        continue;
    return pid == 0;
}

static void run_command(enum role role, char **words, const struct request *request)
{
    if (interruption && role != SAVE)
        return;
    pid_t command = fork();
    if (command < 0)
        fail("cannot start a process: %s", strerror(errno));
    if (command == 0)
        become_command(role, words);
    char ending[32];
    await_command(command, role, role == CHECK ? atoll(request->words[2]) : 0, ending, sizeof ending);
    if (has_descendants()) {
        name_leftovers(role != CHECK && !interruption);
        interrupt(end_leftovers(atoll(request->words[1]), 0));
    }
    take_signals();
    if (!interruption || role == SAVE)
        answer(has_descendants() ? "stuck" : ending);
}

/* Returns false if the daemon has gone. The words that a request lacks are empty. */
static bool receive(struct request *request)
{
    while (!await(daemon_end, POLLIN, FOR_EVER))
        take_signals();
    ssize_t length = recv(daemon_end, request->bytes, sizeof request->bytes - MOST_WORDS, 0);
    if (length <= 0)
        return false;
    memset(request->bytes + length, 0, MOST_WORDS);
    request->words[0] = request->bytes;
    for (int i = 1; i < MOST_WORDS; i++)
        request->words[i] = strchr(request->words[i - 1], '\0') + 1;
    return true;
}

void serve_requests(int daemon_socket, const struct test *wanted)
{
    static struct request request;
    daemon_end = daemon_socket;
    test = wanted;
    adopt_orphans();
    watch_signals(is_ending);
    int status = NO_VERDICT;
    while (receive(&request)) {
        const char *verb = request.words[0];
        if (strcmp(verb, "setup") == 0) {
            run_command(SETUP, (char *[]){"/bin/sh", "-c", "--", test->setup, NULL}, &request);
        } else if (strcmp(verb, "work") == 0) {
            run_command(WORK, test->work, &request);
        } else if (strcmp(verb, "check") == 0) {
            run_command(CHECK, (char *[]){"/bin/sh", "-c", "--", test->check, NULL}, &request);
        } else if (strcmp(verb, "save") == 0) {
            run_command(SAVE, (char *[]){"cp", "-a", request.words[2], request.words[3], NULL}, &request);
        } else if (strcmp(verb, "done") == 0) {
            status = atoi(request.words[1]);
            break;
        }
    }
    if (interruption)
        end_by(interruption);
    _exit(status);
}
