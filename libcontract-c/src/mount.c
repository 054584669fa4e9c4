/* The functions that find the mount themselves. */
#include "mount.h"

#include <errno.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ctfs.h>
#include <sys/stat.h>
#include <unistd.h>

#include "call.h"
#include "record.h"

static const char *variable(const char *name)
{
    const char *value = secure_getenv(name);
    return value && *value ? value : NULL;
}

static int find_mount(char path[PATH_MAX])
{
    const char *chosen = variable("CTFS_MOUNT");
    if (chosen)
        return snprintf(path, PATH_MAX, "%s", chosen);
    if (geteuid() != 0 && access(CTFS_ROOT, F_OK) != 0) {
        const char *runtime = variable("XDG_RUNTIME_DIR");
        int length = runtime ? snprintf(path, PATH_MAX, "%s/ctfs", runtime)
                             : snprintf(path, PATH_MAX, "/tmp/ctfs-%u", geteuid());
        /* Anybody can take a name in /tmp. */
        struct stat found;
        if (runtime || (lstat(path, &found) == 0 && found.st_uid == geteuid()))
            return length;
    }
    return snprintf(path, PATH_MAX, "/system");
}

__attribute__((format(printf, 2, 3))) static int open_in_mount(int flags, const char *format, ...)
{
    char path[PATH_MAX];
    int length = find_mount(path);
    if (length < PATH_MAX) {
        va_list arguments;
        va_start(arguments, format);
        length += vsnprintf(path + length, (size_t)(PATH_MAX - length), format, arguments);
        va_end(arguments);
    }
    if (length >= PATH_MAX || (flags & O_CREAT)) {
        errno = (flags & O_CREAT) ? EINVAL : ENAMETOOLONG;
        return -1;
    }
    return TEMP_FAILURE_RETRY(open(path, flags | O_CLOEXEC, 0));
}

static int finish(int fd, int error)
{
    close(fd);
    return error ? fail(error) : 0;
}

static int tell_and_close(int fd, const char *command)
{
    return fd < 0 ? errno : finish(fd, tell(fd, command));
}

static int ask_and_close(int fd, const char *command, char reply[SMALL_BUFFER + 1])
{
    return fd < 0 ? errno : finish(fd, ask(fd, command, reply));
}

int contract_mount_point(char *path, size_t size)
{
    char found[PATH_MAX];
    if (!path)
        return fail(EFAULT);
    size_t length = (size_t)find_mount(found);
    if (length >= PATH_MAX || length >= size)
        return fail(ENAMETOOLONG);
    memcpy(path, found, length + 1);
    return 0;
}

int contract_open(ctid_t id, const char *type, const char *file, int oflag)
{
    if (!file) {
        errno = EFAULT;
        return -1;
    }
    return open_in_mount(oflag, "/contract/%s/%d/%s", type ? type : "all", id, file);
}

int contract_latest(ctid_t *id)
{
    char reply[SMALL_BUFFER + 1];
    if (!id)
        return fail(EFAULT);
    int fd = open_in_mount(O_RDONLY, "/contract/process/latest");
    if (fd < 0 && errno == ESRCH)
        fd = open_in_mount(O_RDONLY, "/contract/device/latest");
    int error = ask_and_close(fd, "get id", reply);
    if (!error)
        *id = (ctid_t)record_number(reply, "id");
    return error;
}

int contract_abandon_id(ctid_t id)
{
    return tell_and_close(open_in_mount(O_WRONLY, "/contract/all/%d/ctl", id), "abandon");
}

/* It answers for proc/ too, which a chroot that has only contract/ lacks. */
static int open_process_template(void)
{
    return open_in_mount(O_RDWR, "/contract/process/template");
}

ctid_t getctid(void)
{
    char reply[SMALL_BUFFER + 1];
    if (ask_and_close(open_process_template(), "self ctid", reply))
        return -1;
    return (ctid_t)record_number(reply, "ctid");
}

int signal_contract(ctid_t id, int sig)
{
    char command[48];
    snprintf(command, sizeof command, "signal %d %d", id, sig);
    return tell_and_close(open_process_template(), command);
}

DIR *open_process_contracts(void)
{
    char reply[SMALL_BUFFER + 1];
    if (ask_and_close(open_process_template(), "self pid", reply))
        return NULL;
    if (record_number(reply, "pid") != (uint64_t)getpid()) {
        errno = ENOSYS;
        return NULL;
    }
    int fd = open_in_mount(O_RDONLY | O_DIRECTORY, "/contract/process");
    DIR *list = fd < 0 ? NULL : fdopendir(fd);
    if (fd >= 0 && !list)
        finish(fd, errno);
    return list;
}

pid_t fork1(void)
{
    return fork();
}
