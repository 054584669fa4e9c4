#include "mount.h"

#include <errno.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "message.h"
#include "parent.h"

/* A mount that is not there can tell nobody when it comes. */
enum { RETRY_MILLISECONDS = 100 };

static char point[PATH_MAX];

void find_mount(void)
{
    int error = contract_mount_point(point, sizeof point);
    if (error)
        fail("cannot find the mount: %s", strerror(error));
}

int open_type_file(const char *name, int flags)
{
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/contract/process/%s", point, name);
    return TEMP_FAILURE_RETRY(open(path, flags | O_CLOEXEC));
}

int open_contract_file(ctid_t id, const char *name, int flags)
{
    char file[32];
    snprintf(file, sizeof file, "%d/%s", id, name);
    return open_type_file(file, flags);
}

int require_type_file(const char *name, int flags)
{
    int fd = open_type_file(name, flags), error = errno;
    if (fd >= 0)
        return fd;
    if (is_of_lost_mount(error))
        fail("ctfs is not running at %s; start it with 'ctfs mount --daemon', or set CTFS_MOUNT to "
             "where it is", point);
    fail("cannot open %s/contract/process/%s: %s", point, name, strerror(error));
}

void require(int error, const char *action, int expected, const char *words)
{
    if (error)
        fail("cannot %s: %s", action, error == expected ? words : strerror(error));
}

int read_status(ctid_t id, int detail, ct_stathdl_t *status)
{
    int fd = open_contract_file(id, "status", O_RDONLY);
    if (fd < 0)
        return errno;
    int error = ct_status_read(fd, detail, status);
    close(fd);
    return error;
}

static bool is_of_ended_daemon(int error)
{
    return error == ENOTCONN || error == ECONNABORTED || error == ENODEV;
}

static bool is_mounted(void)
{
    int fd = open_type_file("template", O_RDONLY);
    if (fd < 0)
        return errno != ENOENT && errno != ENOTDIR && !is_of_ended_daemon(errno);
    close(fd);
    return true;
}

bool is_of_lost_mount(int error)
{
    return is_of_ended_daemon(error) || !is_mounted();
}

void await_mount(void)
{
    complain("ctfs has stopped; waiting up to %d s for it to return", PATIENCE_SECONDS);
    long long deadline = now_in_milliseconds() + PATIENCE_SECONDS * 1000;
    do {
        if (now_in_milliseconds() > deadline)
            fail("ctfs has not returned to %s; the command is left running", point);
        pause_for(-1, 0, RETRY_MILLISECONDS);
    } while (!ending_signal && !is_mounted());
}
