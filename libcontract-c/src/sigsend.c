/* sigsend. ctfs signals a contract. Linux signals any other set, and judges the caller's right. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "mount.h"

/* The first version of Linux 6.13's struct pidfd_info. The ids are real, effective, saved and fs. */
struct process_info {
    uint64_t mask, cgroup;
    uint32_t pid, tgid, ppid;
    struct {
        uint32_t uid, gid;
    } ids[4];
    uint32_t spare;
};
#define GET_PROCESS_INFO _IOWR(0xFF, 11, struct process_info)

struct sending {
    int idtype;
    id_t id;
    int sig;
    /* /proc, or null if there is none that has the caller's own pids. */
    DIR *proc;
    /* The outcome so far: 0 once any process has been signalled. */
    int error;
};

static id_t own_id(int idtype)
{
    return idtype == P_PID    ? (id_t)getpid()
           : idtype == P_PGID ? (id_t)getpgrp()
           : idtype == P_SID  ? (id_t)getsid(0)
           : idtype == P_UID  ? geteuid()
                              : getegid();
}

static DIR *open_own_proc(void)
{
    char self[16] = "";
    bool own = readlink("/proc/self", self, sizeof self - 1) > 0 && atoi(self) == getpid();
    return own ? opendir("/proc") : NULL;
}

/* Returns 0 if the process is in the set, ESRCH if it is not, or why that cannot be told. */
static int check_process(const struct sending *sending, pid_t pid, int pidfd)
{
    id_t id;
    if (sending->idtype == P_PGID || sending->idtype == P_SID) {
        id = (id_t)(sending->idtype == P_SID ? getsid(pid) : getpgid(pid));
    } else if (sending->proc) {
        /* The folder belongs to the effective ids, even where the files in it are root's. */
        char name[16];
        struct stat folder;
        snprintf(name, sizeof name, "%d", pid);
        if (fstatat(dirfd(sending->proc), name, &folder, 0) != 0)
            return ESRCH;
        id = sending->idtype == P_UID ? folder.st_uid : folder.st_gid;
    } else {
        struct process_info info = {0};
        if (ioctl(pidfd, GET_PROCESS_INFO, &info) != 0)
            return errno == ESRCH ? ESRCH : ENOSYS;
        id = sending->idtype == P_UID ? info.ids[1].uid : info.ids[1].gid;
    }
    return id == sending->id ? 0 : ESRCH;
}

/* The pidfd comes before the check, so the signal never goes to a process that took over the pid. */
static void signal_if_in_set(struct sending *sending, pid_t pid)
{
    int error, pidfd = (int)syscall(SYS_pidfd_open, pid, 0);
    if (pidfd < 0) {
        /* These two mean that it is the id of a thread. */
        error = errno == EINVAL || errno == ENOENT ? ESRCH : errno;
    } else {
        error = check_process(sending, pid, pidfd);
        if (!error && syscall(SYS_pidfd_send_signal, pidfd, sending->sig, NULL, 0) != 0)
            error = errno;
        close(pidfd);
    }
    if (sending->error && error != ESRCH)
        sending->error = error;
}

/* As on illumos, process 1 is left out. The caller comes last, as the signal may end it. */
static void consider(struct sending *sending, pid_t pid)
{
    if (pid > 1 && pid != getpid())
        signal_if_in_set(sending, pid);
}

static int consider_members(struct sending *sending, ctid_t contract)
{
    int fd = contract_open(contract, "process", "status", O_RDONLY);
    if (fd < 0)
        return errno == ENOENT ? 0 : errno;
    ct_stathdl_t status;
    int error = ct_status_read(fd, CTD_ALL, &status);
    close(fd);
    if (error)
        return error;
    pid_t *members;
    uint_t count = 0;
    ct_pr_status_get_members(status, &members, &count);
    for (uint_t at = 0; at < count; at++)
        consider(sending, members[at]);
    ct_status_free(status);
    return 0;
}

/* Without /proc, the contracts list the processes: each is a member of one. */
static int signal_each(int idtype, id_t id, int sig)
{
    struct sending sending = {idtype, id, sig, open_own_proc(), ESRCH};
    DIR *list = sending.proc ? sending.proc : open_process_contracts();
    if (!list)
        return errno;
    int error = 0;
    for (const struct dirent *entry; !error && (entry = readdir(list));) {
        int number = atoi(entry->d_name);
        if (sending.proc)
            consider(&sending, number);
        else if (number > 0)
            error = consider_members(&sending, number);
    }
    closedir(list);
    if (error)
        return error;
    if (getpid() != 1 && own_id(idtype) == id && kill(getpid(), sig) == 0)
        return 0;
    return sending.error;
}

static int signal_set(int idtype, id_t id, int sig)
{
    if (idtype == P_CTID) {
        ctid_t contract = id == (id_t)P_MYID ? getctid() : (ctid_t)id;
        return contract == -1 ? errno : signal_contract(contract, sig);
    }
    /* P_ALL stays out: Linux gives it the number that illumos gives to P_PID. */
    bool by_pid = idtype == P_PID || idtype == P_PGID || idtype == P_SID;
    if ((!by_pid && idtype != P_UID && idtype != P_GID) || sig < 0 || sig >= NSIG)
        return EINVAL;
    if (id == (id_t)P_MYID)
        id = own_id(idtype);
    /* To kill(2), 0 means the caller's group and -1 means everybody. */
    if (by_pid && (pid_t)id <= 0)
        return ESRCH;
    if (idtype == P_PID || (idtype == P_PGID && id != 1))
        return kill(idtype == P_PID ? (pid_t)id : -(pid_t)id, sig) == 0 ? 0 : errno;
    return signal_each(idtype, id, sig);
}

int sigsend(int idtype, id_t id, int sig)
{
    int error = signal_set(idtype, id, sig);
    if (error)
        errno = error;
    return error ? -1 : 0;
}
