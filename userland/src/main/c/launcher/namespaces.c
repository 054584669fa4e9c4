#include "namespaces.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "message.h"

/* A mount on top of the root is not seen through "/", but is through its "..". */
#define NEW_ROOT "/.."

#define APPARMOR_SWITCH "/proc/sys/kernel/apparmor_restrict_unprivileged_userns"

enum { CAPABILITIES = 64 };

static uid_t user;
static gid_t group;
static bool in_user_namespace;

/* What the user's bounding set lacks. A new user namespace starts with a full one. */
static uint64_t dropped;

/* In the child that tries a way out, where it reports its failure. Else -1. */
static int trial_report = -1;

static bool apparmor_restricts_users(void)
{
    char setting = '0';
    int fd = open(APPARMOR_SWITCH, O_RDONLY | O_CLOEXEC);
    return fd >= 0 && read(fd, &setting, 1) == 1 && close(fd) == 0 && setting != '0';
}

static void require(bool done, const char *action, const char *subject)
{
    if (done)
        return;
    const char *cause = text("cannot %s %s (%s)", action, subject, strerror(errno));
    if (trial_report < 0)
        fail("cannot give the command a /system of its own: %s", cause);
    _exit(dprintf(trial_report, "%s", cause) < 0);
}

/* Makes a user namespace in which the caller's ids have these numbers. */
static void enter_user_namespace(uid_t uid, gid_t gid)
{
    const char *const settings[][2] = {
        {"/proc/self/setgroups", "deny"},
        {"/proc/self/uid_map", text("%u %u 1", uid, geteuid())},
        {"/proc/self/gid_map", text("%u %u 1", gid, getegid())},
    };
    require(unshare(CLONE_NEWUSER) == 0, "make", "a user namespace");
    in_user_namespace = true;
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++) {
        int fd = open(settings[i][0], O_WRONLY | O_CLOEXEC);
        require(fd >= 0 && write(fd, settings[i][1], strlen(settings[i][1])) > 0 && close(fd) == 0,
                "map the ids of", "a user namespace");
    }
}

/* Makes one entry of the host's root appear in ours. */
static void copy_entry(const char *name)
{
    const char *from = text("/%s", name), *to = text(NEW_ROOT "/%s", name);
    struct stat entry;
    if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0 || strcmp(name, "system") == 0 ||
        strncmp(from, OWN_PREFIX, strlen(OWN_PREFIX)) == 0 || lstat(from, &entry) != 0)
        return;
    if (S_ISLNK(entry.st_mode)) {
        char target[PATH_MAX] = "";
        require(readlink(from, target, sizeof target - 1) > 0 && symlink(target, to) == 0, "copy", from);
    } else {
        require((S_ISDIR(entry.st_mode) ? mkdir(to, 0755) : mknod(to, S_IFREG, 0)) == 0, "make", from);
        require(mount(from, to, NULL, MS_BIND | MS_REC, NULL) == 0, "bind", from);
    }
}

/*
 * Docker refuses pivot_root. Linux refuses a user namespace after a plain chroot, but not if the new
 * root lies on top of the old one.
 */
static void enter_private_root(void)
{
    struct stat old, new;
    require(unshare(CLONE_NEWNS) == 0, "make", "a mount namespace");
    require(mount(NULL, "/", NULL, MS_SLAVE | MS_REC, NULL) == 0, "change the propagation of", "/");
    require(mount("ctfs-run", "/", "tmpfs", 0, "mode=755") == 0, "mount", "a tmpfs");
    /* Nothing may ever be made in the host's root. */
    errno = EXDEV;
    require(stat("/", &old) == 0 && stat(NEW_ROOT, &new) == 0 && old.st_dev != new.st_dev, "reach",
            "the new root");
    DIR *host = opendir("/");
    require(host, "list", "/");
    for (const struct dirent *entry; (entry = readdir(host));)
        copy_entry(entry->d_name);
    closedir(host);
    require(chroot(NEW_ROOT) == 0, "change", "the root");
}

static void enter(bool as_user)
{
    if (as_user)
        enter_user_namespace(0, 0);
    enter_private_root();
}

/*
 * Returns why this way fails, or NULL. A child tries it, since there is no way back from half of it:
 * Ubuntu lets a user make the namespace, and then refuses the ids.
 */
static const char *try_out(bool as_user)
{
    int report[2], status;
    pid_t child;
    if (pipe2(report, O_CLOEXEC) != 0 || (child = fork()) < 0)
        fail("cannot start a process: %s", strerror(errno));
    if (child == 0) {
        trial_report = report[1];
        enter(as_user);
        become_the_user_again();
        _exit(0);
    }
    char cause[512] = "";
    close(report[1]);
    ssize_t length = read(report[0], cause, sizeof cause - 1);
    close(report[0]);
    if (waitpid(child, &status, 0) == child && WIFSIGNALED(status))
        return text("a process that makes namespaces is ended by signal %d", WTERMSIG(status));
    return length > 0 ? text("%s", cause) : NULL;
}

static const char *cure(void)
{
    if (user != 0 && apparmor_restricts_users())
        return "root can allow it with 'sysctl kernel.apparmor_restrict_unprivileged_userns=0'";
    return "allow user namespaces, or run as root outside any chroot, with '--cap-add SYS_ADMIN "
           "--security-opt apparmor=unconfined' in a container";
}

const char *enter_namespaces(bool *has_folder)
{
    user = geteuid();
    group = getegid();
    for (int capability = 0; capability < CAPABILITIES; capability++)
        dropped |= (uint64_t)(prctl(PR_CAPBSET_READ, capability, 0, 0, 0) == 0) << capability;

    const char *folder = getcwd(NULL, 0);
    *has_folder = folder;
    const char *as_root = user == 0 ? try_out(false) : NULL;
    bool as_user = user != 0 || as_root;
    const char *refusal = as_user ? try_out(true) : NULL;
    if (refusal)
        return text("%s; %s", as_root ? as_root : refusal, cure());
    enter(as_user);
    *has_folder = folder && chdir(folder) == 0;
    return NULL;
}

void become_the_user_again(void)
{
    if (!in_user_namespace)
        return;
    enter_user_namespace(user, group);
    for (int capability = 0; capability < CAPABILITIES; capability++)
        if (dropped >> capability & 1)
            require(prctl(PR_CAPBSET_DROP, capability, 0, 0, 0) == 0, "drop", "a capability");
}
