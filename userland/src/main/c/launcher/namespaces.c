#include "namespaces.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdint.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "message.h"

#define HOST OWN_PREFIX "host"

/* The new root starts out on top of this folder, and leaves it again. Any that exists would do. */
#define FIRST_PLACE "/proc"

enum { CAPABILITIES = 64 };

static uid_t user;
static gid_t group;

/* What the user's bounding set lacks. A new user namespace starts with a full one. */
static uint64_t dropped;

static void require(bool done, const char *action, const char *subject)
{
    if (!done)
        fail("cannot give the command a /system of its own: cannot %s %s: %s", action, subject,
             strerror(errno));
}

/* Makes a user namespace in which the caller's ids have these numbers. */
static void enter_user_namespace(uid_t uid, gid_t gid)
{
    const char *const settings[][2] = {
        {"/proc/self/setgroups", "deny"},
        {"/proc/self/uid_map", text("%u %u 1", uid, geteuid())},
        {"/proc/self/gid_map", text("%u %u 1", gid, getegid())},
    };
    bool done = unshare(CLONE_NEWUSER) == 0;
    for (size_t i = 0; done && i < sizeof settings / sizeof *settings; i++) {
        int fd = open(settings[i][0], O_WRONLY | O_CLOEXEC);
        done = fd >= 0 && write(fd, settings[i][1], strlen(settings[i][1])) > 0 && close(fd) == 0;
    }
    if (!done)
        fail("cannot give the command a /system of its own: cannot make a user namespace (%s); allow "
             "those, run as root, or use 'ctfs mount'", strerror(errno));
}

/* Makes one entry of the host's root appear in ours. */
static void copy_entry(const char *name)
{
    const char *from = text(HOST "/%s", name), *to = text("/%s", name);
    struct stat entry;
    if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0 || strcmp(name, "system") == 0 ||
        strncmp(to, OWN_PREFIX, strlen(OWN_PREFIX)) == 0 || lstat(from, &entry) != 0)
        return;
    if (S_ISLNK(entry.st_mode)) {
        char target[PATH_MAX] = "";
        require(readlink(from, target, sizeof target - 1) > 0 && symlink(target, to) == 0, "copy", to);
    } else {
        require((S_ISDIR(entry.st_mode) ? mkdir(to, 0755) : mknod(to, S_IFREG, 0)) == 0, "make", to);
        require(mount(from, to, NULL, MS_BIND | MS_REC, NULL) == 0, "bind", to);
    }
}

static void enter_private_root(void)
{
    require(mount(NULL, "/", NULL, MS_SLAVE | MS_REC, NULL) == 0, "change the propagation of", "/");
    require(mount("ctfs-run", FIRST_PLACE, "tmpfs", 0, "mode=755") == 0, "mount", "a tmpfs");
    require(mkdir(FIRST_PLACE HOST, 0700) == 0, "make", HOST);
    require(syscall(SYS_pivot_root, FIRST_PLACE, FIRST_PLACE HOST) == 0, "change", "the root");
    DIR *host = opendir(HOST);
    require(host, "list", "/");
    for (const struct dirent *entry; (entry = readdir(host));)
        copy_entry(entry->d_name);
    closedir(host);
    require(umount2(HOST, MNT_DETACH) == 0 && rmdir(HOST) == 0, "let go of", "the old root");
}

bool enter_namespaces(void)
{
    user = geteuid();
    group = getegid();
    if (user != 0) {
        for (int capability = 0; capability < CAPABILITIES; capability++)
            dropped |= (uint64_t)(prctl(PR_CAPBSET_READ, capability, 0, 0, 0) == 0) << capability;
        enter_user_namespace(0, 0);
    }
    if (unshare(CLONE_NEWNS) != 0)
        fail("cannot give the command a /system of its own: cannot make a mount namespace (%s); a "
             "container needs '--cap-add SYS_ADMIN'", strerror(errno));

    const char *folder = getcwd(NULL, 0);
    enter_private_root();
    return folder && chdir(folder) == 0;
}

void become_the_user_again(void)
{
    if (user == 0)
        return;
    enter_user_namespace(user, group);
    for (int capability = 0; capability < CAPABILITIES; capability++)
        if ((dropped >> capability & 1) && prctl(PR_CAPBSET_DROP, capability, 0, 0, 0) != 0)
            fail("cannot drop capability %d: %s", capability, strerror(errno));
}
