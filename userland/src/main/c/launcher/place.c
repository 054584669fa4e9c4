#include "place.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "message.h"
#include "namespaces.h"

enum { OPEN_FOLDERS = 16 };

static int remove_entry(const char *path, const struct stat *file, int kind, struct FTW *walk)
{
    (void)file, (void)kind, (void)walk;
    remove(path);
    return 0;
}

static void await_close(int pipe)
{
    for (char nothing; read(pipe, &nothing, 1) < 0 && errno == EINTR;)
        continue;
}

/* The remover is an orphan, so that it is never taken for a leftover of the command. */
static void start_remover(struct place *place, const char *folder)
{
    int in_use[2], removed[2], status;
    pid_t child;
    if (pipe2(in_use, O_CLOEXEC) != 0 || pipe2(removed, O_CLOEXEC) != 0 || (child = fork()) < 0) {
        int error = errno;
        rmdir(folder);
        fail("cannot start a process: %s", strerror(error));
    }
    if (child == 0) {
        setsid();
        if ((child = fork()) != 0)
            _exit(child < 0 ? errno : 0);
        close(in_use[1]);
        for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
            close(fd);
        await_close(in_use[0]);
        _exit(nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT) != 0);
    }
    if (waitpid(child, &status, 0) == child && WEXITSTATUS(status) != 0) {
        rmdir(folder);
        fail("cannot start a process: %s", strerror(WEXITSTATUS(status)));
    }
    close(in_use[0]);
    close(removed[1]);
    place->in_use = in_use[1];
    place->removed = removed[0];
    place->is_temporary = true;
}

static const char *make_temporary_folder(void)
{
    const char *chosen = getenv("TMPDIR"), *parent = chosen && *chosen ? chosen : "/tmp";
    const char *absolute = realpath(parent, NULL);
    char *folder = absolute ? mkdtemp(text("%s/ctfs-run.XXXXXX", absolute)) : NULL;
    if (!folder)
        fail("cannot make a folder in %s (%s); set TMPDIR to one that you can write to", parent,
             strerror(errno));
    /* Root's machine is for all users, as its /system would be. */
    if (geteuid() == 0)
        chmod(folder, 0711);
    return folder;
}

void make_place(struct place *place)
{
    *place = (struct place){.mount_point = "/system", .own_prefix = OWN_PREFIX, .in_use = -1};
    const char *refusal = enter_namespaces(&place->has_folder);
    if (!refusal)
        return;
    const char *folder = make_temporary_folder();
    start_remover(place, folder);
    place->mount_point = text("%s/system", folder);
    place->own_prefix = text("%s/", folder);
    complain("there is no /system, so the machine is at $CTFS_MOUNT: %s", refusal);
}

void enter_place(const struct place *place, pid_t daemon)
{
    if (place->is_temporary) {
        setenv("CTFS_MOUNT", place->mount_point, 1);
        /* Under Yama, the daemon can then trace this process, though not its children. */
        prctl(PR_SET_PTRACER, daemon, 0, 0, 0);
    } else {
        become_the_user_again();
        unsetenv("CTFS_MOUNT");
    }
}

void add_library_folder(const char *home, const struct place *place)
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

void leave_place(const struct place *place)
{
    if (place->is_temporary) {
        close(place->in_use);
        await_close(place->removed);
    }
}
