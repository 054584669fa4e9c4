#include "run.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon.h"
#include "keeper.h"
#include "message.h"
#include "noorphan.h"
#include "parent.h"
#include "place.h"

enum { NO_MACHINE = 125 };

static void start_command(const char *home, const struct place *place, pid_t daemon, char **words)
{
    if (fork_command() == 0) {
        enter_place(place, daemon);
        add_library_folder(home, place);
        restore_inheritance();
        execvp(words[0], words);
        _exit(explain_exec(words[0], errno));
    }
}

int run(const char *home, char **options, char **command)
{
    static struct daemon daemon;
    failure_status = NO_MACHINE;
    struct cleanup cleanup = take_cleanup_options(options);
    become_parent();
    struct place place;
    make_place(&place);
    become_keeper(cleanup, place.in_use);

    start_daemon(&daemon, home, options, &place);
    start_command(home, &place, daemon.pid, command);
    struct ending ending = keep_command(&daemon.pid, &daemon.status);
    int status = ending.status;
    if (daemon.pid && (ending.signalled || WIFSIGNALED(status))) {
        kill(daemon.pid, SIGCONT);
        end_noorphan_contracts(place.mount_point);
    }
    stop_daemon(&daemon);
    if (!daemon.pid)
        leave_place(&place);

    /* A shell gives up its script at Ctrl-C only if its child has died of that signal. */
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGINT && ending.interrupted)
        end_by(SIGINT);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
