#include "crashtest.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon.h"
#include "keeper.h"
#include "message.h"
#include "parent.h"
#include "place.h"
#include "runner.h"
#include "words.h"

/* The daemon checks the options. But a command's bytes must not pass through Java's strings. */
static char *last_value(char **options, const char *name)
{
    char *value = NULL;
    for (size_t length = strlen(name); *options; options++) {
        if (strcmp(*options, name) == 0 && options[1])
            value = *++options;
        else if (strncmp(*options, name, length) == 0 && (*options)[length] == '=')
            value = *options + length + 1;
    }
    return value;
}

/* Root's check may become another user, who must still reach $CTFS_OUTPUT. */
static char *make_own_folder(const struct place *place)
{
    char *folder = text("%scrashtest.XXXXXX", place->own_prefix);
    if (!mkdtemp(folder) || chmod(folder, 0711) != 0 || mkfifo(text("%s/pipe", folder), 0600) != 0)
        fail("cannot make a folder for the test: %s", strerror(errno));
    return folder;
}

int crashtest(const char *home, char **options, char **work)
{
    static struct daemon daemon;
    failure_status = NO_VERDICT;
    become_parent();
    struct place place;
    make_place(&place);
    become_keeper((struct cleanup){true, USUAL_GRACE_MILLISECONDS}, place.in_use);

    char *folder = make_own_folder(&place);
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets) != 0)
        fail("cannot make a socket: %s", strerror(errno));
    struct words words = {0};
    add_words(&words, (char *[]){"crashtest", "--own-folder", folder, "--mount-point",
                                 (char *)place.mount_point, NULL});
    add_words(&words, options);
    start_talking_daemon(&daemon, home, words.list, &place, sockets[0]);
    close(sockets[0]);

    if (fork_command() == 0) {
        enter_place(&place, daemon.pid);
        add_library_folder(home, &place);
        serve_requests(sockets[1], &(struct test){.setup = last_value(options, "--setup"),
                                                  .work = work,
                                                  .check = last_value(options, "--check"),
                                                  .pipe = text("%s/pipe", folder),
                                                  .output = text("%s/output", folder)});
    }
    close(sockets[1]);
    int status = keep_command(&daemon.pid, &daemon.status).status;
    stop_daemon(&daemon);
    if (!daemon.pid)
        leave_place(&place);
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGINT)
        end_by(SIGINT);
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
