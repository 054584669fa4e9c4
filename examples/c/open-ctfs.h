/* What the examples share. On illumos the contract file system is always at CTFS_ROOT; here it can be anywhere. */
#include <err.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <stdio.h>
#include <sys/ctfs.h>

/* Opens a file such as "process/template", or exits. */
static int open_ctfs(const char *file, int flags)
{
    char path[2048];
#ifdef __sun
    snprintf(path, sizeof path, CTFS_ROOT "/%s", file);
#else
    char root[1024];
    if (contract_mount_point(root, sizeof root))
        err(1, "contract_mount_point");
    snprintf(path, sizeof path, "%s/contract/%s", root, file);
#endif
    int fd = open(path, flags | O_CLOEXEC);
    if (fd < 0)
        err(1, "%s", path);
    return fd;
}
