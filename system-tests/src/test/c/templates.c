/* Every term of both templates, and each way to get one wrong. */
#include "check.h"

static void common(int fd, uint_t critical, uint_t informative)
{
    uint64_t cookie = 1;
    uint_t set;
    CHECK(ct_tmpl_get_cookie(fd, &cookie) == 0 && cookie == 0);
    OK(ct_tmpl_set_cookie(fd, UINT64_MAX));
    CHECK(ct_tmpl_get_cookie(fd, &cookie) == 0 && cookie == UINT64_MAX);
    CHECK(ct_tmpl_get_critical(fd, &set) == 0 && set == critical);
    CHECK(ct_tmpl_get_informative(fd, &set) == 0 && set == informative);
    OK(ct_tmpl_set_critical(fd, 0));
    CHECK(ct_tmpl_get_critical(fd, &set) == 0 && set == 0);
    OK(ct_tmpl_set_informative(fd, 5));
    CHECK(ct_tmpl_get_informative(fd, &set) == 0 && set == 5);
    FAILS(ct_tmpl_set_critical(fd, 0x40), EINVAL);
    FAILS(ct_tmpl_set_informative(fd, UINT32_MAX), EINVAL);
}

static void process_terms(int fd)
{
    static char longest[CT_PARAM_MAX_SIZE + 1], copy[CT_PARAM_MAX_SIZE];
    uint_t set;
    ctid_t id = -1;
    OK(ct_pr_tmpl_set_fatal(fd, CT_PR_ALLFATAL));
    CHECK(ct_pr_tmpl_get_fatal(fd, &set) == 0 && set == 0x38);
    FAILS(ct_pr_tmpl_set_fatal(fd, CT_PR_EV_EXIT), EINVAL);
    OK(ct_pr_tmpl_set_param(fd, CT_PR_NOORPHAN | CT_PR_REGENT));
    CHECK(ct_pr_tmpl_get_param(fd, &set) == 0 && set == 0xa);
    FAILS(ct_pr_tmpl_set_param(fd, 0x10), EINVAL);
    CHECK(ct_pr_tmpl_get_transfer(fd, &id) == 0 && id == 0);
    FAILS(ct_pr_tmpl_set_transfer(fd, 99999), ESRCH);
    FAILS(ct_tmpl_create(fd, &id), EINVAL);

    CHECK(ct_pr_tmpl_get_svc_fmri(fd, copy, 64) == 9 && strcmp(copy, CT_PR_SVC_DEFAULT) == 0);
    OK(ct_pr_tmpl_set_svc_fmri(fd, "svc:/a b%=\nc"));
    CHECK(ct_pr_tmpl_get_svc_fmri(fd, copy, 64) == 13 && strcmp(copy, "svc:/a b%=\nc") == 0);
    CHECK(ct_pr_tmpl_get_svc_fmri(fd, copy, 4) == 13 && strcmp(copy, "svc") == 0);
    MINUS_ONE(ct_pr_tmpl_get_svc_fmri(fd, copy, 0), EINVAL);
    MINUS_ONE(ct_pr_tmpl_get_svc_aux(fd, copy, 8193), EINVAL);
    RETURNS(ct_pr_tmpl_set_svc_aux(fd, NULL), EINVAL);

    memset(longest, ' ', CT_PARAM_MAX_SIZE - 1);
    OK(ct_pr_tmpl_set_svc_aux(fd, longest));
    CHECK(ct_pr_tmpl_get_svc_aux(fd, copy, sizeof copy) == 8192 && strcmp(copy, longest) == 0);
    longest[CT_PARAM_MAX_SIZE - 1] = ' ';
    FAILS(ct_pr_tmpl_set_svc_aux(fd, longest), EINVAL);
    OK(ct_pr_tmpl_set_svc_aux(fd, ""));
    CHECK(ct_pr_tmpl_get_svc_aux(fd, copy, 64) == 1 && copy[0] == '\0');
}

static void device_terms(int fd)
{
    char path[64];
    size_t size = sizeof path;
    uint_t set;
    OK(ct_dev_tmpl_set_aset(fd, CT_DEV_ST_ONLINE));
    CHECK(ct_dev_tmpl_get_aset(fd, &set) == 0 && set == 1);
    FAILS(ct_dev_tmpl_set_aset(fd, CT_DEV_ALLEVENT), EINVAL);
    OK(ct_dev_tmpl_set_noneg(fd));
    CHECK(ct_dev_tmpl_get_noneg(fd, &set) == 0 && set == 1);
    OK(ct_dev_tmpl_clear_noneg(fd));
    CHECK(ct_dev_tmpl_get_noneg(fd, &set) == 0 && set == 0);

    FAILS(ct_dev_tmpl_get_minor(fd, path, &size), ENOENT);
    FAILS(ct_dev_tmpl_set_minor(fd, "/pci@0/nothing@1:a"), ENXIO);
    RETURNS(ct_dev_tmpl_set_minor(fd, NULL), EINVAL);
    OK(ct_dev_tmpl_set_minor(fd, DISK ":a"));
    CHECK(ct_dev_tmpl_get_minor(fd, path, &size) == 0 && size == 64 && strcmp(path, DISK ":a") == 0);
    size = sizeof(DISK ":a");
    RETURNS(ct_dev_tmpl_get_minor(fd, path, &size), EOVERFLOW);
    CHECK(size == sizeof(DISK ":a") + 1);
}

static void wrong_files(int process, int device)
{
    int status = contract_open(getctid(), NULL, "status", O_RDONLY);
    uint64_t cookie;
    uint_t set;
    ct_stathdl_t handle;
    FAILS(ct_dev_tmpl_get_aset(process, &set), EINVAL);
    FAILS(ct_dev_tmpl_set_noneg(process), EINVAL);
    FAILS(ct_pr_tmpl_get_fatal(device, &set), EINVAL);
    FAILS(ct_pr_tmpl_set_param(device, 0), EINVAL);
    FAILS(ct_tmpl_get_cookie(status, &cookie), EINVAL);
    FAILS(ct_tmpl_activate(status), EINVAL);
    FAILS(ct_tmpl_activate(-1), EBADF);
    FAILS(ct_status_read(process, CTD_ALL, &handle), EINVAL);
    FAILS(ct_status_read(status, 3, &handle), EINVAL);
    FAILS(ct_event_read(device, &handle), EINVAL);
    FAILS(ct_event_read(-1, &handle), EBADF);
    FAILS(ct_ctl_abandon(device), EINVAL);
    MINUS_ONE(contract_open(99999, "process", "status", O_RDONLY), ENOENT);
    FAILS(contract_abandon_id(99999), ENOENT);
    char point[sizeof "/system"];
    FAILS(contract_mount_point(point, sizeof point - 1), ENAMETOOLONG);
    FAILS(contract_mount_point(NULL, 0), EFAULT);
    CHECK(contract_mount_point(point, sizeof point) == 0 && strcmp(point, "/system") == 0);
    CHECK(fcntl(status, F_GETFD) == FD_CLOEXEC);
}

static void null_arguments(int process, int device)
{
    char path[64];
    size_t size = sizeof path;
    FAILS(ct_tmpl_get_cookie(process, NULL), EFAULT);
    FAILS(ct_tmpl_get_cookie(-1, NULL), EBADF);
    FAILS(ct_tmpl_get_critical(process, NULL), EFAULT);
    FAILS(ct_tmpl_get_informative(device, NULL), EFAULT);
    FAILS(ct_pr_tmpl_get_fatal(process, NULL), EFAULT);
    FAILS(ct_pr_tmpl_get_param(process, NULL), EFAULT);
    FAILS(ct_pr_tmpl_get_transfer(process, NULL), EFAULT);
    MINUS_ONE(ct_pr_tmpl_get_svc_fmri(process, NULL, 64), EFAULT);
    MINUS_ONE(ct_pr_tmpl_get_svc_aux(process, NULL, 0), EINVAL);
    FAILS(ct_dev_tmpl_get_aset(device, NULL), EFAULT);
    FAILS(ct_dev_tmpl_get_noneg(device, NULL), EFAULT);
    FAILS(ct_dev_tmpl_get_minor(device, NULL, &size), EFAULT);
    FAILS(ct_dev_tmpl_get_minor(device, path, NULL), EFAULT);
    FAILS(ct_status_read(contract_open(1, NULL, "status", O_RDONLY), CTD_ALL, NULL), EFAULT);
    FAILS(contract_latest(NULL), EFAULT);
    MINUS_ONE(contract_open(1, NULL, NULL, O_RDONLY), EFAULT);
    ct_status_free(NULL);
    ct_event_free(NULL);
}

static void ioctls_of_illumos(int process)
{
    static char room[16384];
    MINUS_ONE(ioctl(process, CT_TACTIVATE, room), ENOTTY);
    MINUS_ONE(ioctl(process, CT_TCLEAR, NULL), EFAULT);
}

static void unprivileged(void)
{
    OK(setuid(65534));
    FAILS(ct_dev_tmpl_set_noneg(opened(CTFS_ROOT "/device/template", O_RDWR)), EPERM);
    FAILS(ct_tmpl_set_critical(opened(CTFS_ROOT "/process/template", O_RDWR), CT_PR_EV_FORK), EPERM);
    FAILS(ct_event_reliable(opened(CTFS_ROOT "/process/bundle", O_RDONLY)), EPERM);
    MINUS_ONE(ioctl(opened(CTFS_ROOT "/process/bundle", O_RDONLY), CT_ERELIABLE), EPERM);
    _exit(0);
}

int main(void)
{
    int process = opened(CTFS_ROOT "/process/template", O_RDWR);
    int device = opened(CTFS_ROOT "/device/template", O_RDWR);
    common(process, CT_PR_EV_EMPTY | CT_PR_EV_HWERR, CT_PR_EV_CORE | CT_PR_EV_SIGNAL);
    common(device, CT_DEV_EV_OFFLINE, CT_DEV_EV_DEGRADED);
    process_terms(process);
    device_terms(device);
    wrong_files(process, device);
    null_arguments(process, device);
    ioctls_of_illumos(process);
    if (fork1() == 0)
        unprivileged();
    int status;
    CHECK(wait(&status) > 0 && status == 0);
    puts("templates passed");
    return 0;
}
