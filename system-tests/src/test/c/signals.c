/* sigsend with each type of id, and with getctid in a chroot that has only contract/. */
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/utsname.h>

#include "check.h"

/* Ids of this run alone, far above those of any account, so that only its children are signalled. */
static id_t user, group;

static int status_after(pid_t child)
{
    int status;
    CHECK(waitpid(child, &status, 0) == child);
    return status;
}

static void become(id_t uid, id_t gid)
{
    OK(setresgid(gid + 1, gid, gid + 1));
    OK(setresuid(uid + 1, uid, uid + 1));
}

/* Two processes in a new session and group, with the effective ids of this run. */
static void start_pair(pid_t pair[2])
{
    int ready[2];
    OK(pipe(ready));
    if ((pair[0] = fork()) == 0) {
        CHECK(setsid() > 0);
        become(user, group);
        pid_t second = fork();
        alarm(30);
        if (second > 0)
            CHECK(write(ready[1], &second, sizeof second) > 0);
        for (;;)
            pause();
    }
    CHECK(read(ready[0], &pair[1], sizeof *pair) > 0);
    close(ready[0]);
    close(ready[1]);
}

static id_t id_of(int idtype, const pid_t pair[2])
{
    return idtype == P_UID ? user : idtype == P_GID ? group : (id_t)pair[0];
}

static void reaches_the_set(int idtype)
{
    pid_t pair[2];
    start_pair(pair);
    OK(sigsend(idtype, id_of(idtype, pair), SIGTERM));
    CHECK(status_after(pair[0]) == SIGTERM);
    if (idtype == P_PID)
        OK(kill(pair[1], SIGUSR1));
    CHECK(status_after(pair[1]) == (idtype == P_PID ? SIGUSR1 : SIGTERM));
}

static void is_refused_or_finds_nobody(int idtype)
{
    pid_t pair[2];
    start_pair(pair);
    id_t id = id_of(idtype, pair);
    MINUS_ONE(sigsend(idtype, id, NSIG), EINVAL);
    if (idtype == P_UID || idtype == P_GID)
        MINUS_ONE(sigsend(idtype, id + 1, 0), ESRCH);
    else
        MINUS_ONE(sigsend(idtype, 0, 0), ESRCH);
    pid_t stranger = fork();
    if (stranger == 0) {
        become(user + 4, group + 4);
        MINUS_ONE(sigsend(idtype, id, SIGTERM), EPERM);
        _exit(0);
    }
    CHECK(status_after(stranger) == 0);
    OK(kill(-pair[0], SIGKILL));
    CHECK(status_after(pair[0]) == SIGKILL && status_after(pair[1]) == SIGKILL);
    MINUS_ONE(sigsend(idtype, id, 0), ESRCH);
}

/* The second child has the higher pid, and the caller's own end must not keep the signal from it. */
static void reaches_the_caller_last(int idtype)
{
    pid_t caller = fork();
    if (caller == 0) {
        CHECK(setsid() > 0);
        become(user, group);
        if (fork() == 0)
            _exit(sleep(30) + 1);
        sigsend(idtype, P_MYID, SIGTERM);
        _exit(1);
    }
    int status;
    CHECK(status_after(caller) == SIGTERM);
    CHECK(wait(&status) > 0 && status == SIGTERM);
}

static void enter_jail(void)
{
    char jail[] = "jail-XXXXXX";
    CHECK(mkdtemp(jail) && chmod(jail, 0755) == 0 && chdir(jail) == 0);
    OK(unshare(CLONE_NEWNS));
    OK(mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL));
    CHECK(mkdir("system", 0755) == 0 && mkdir("system/contract", 0755) == 0);
    OK(mount(CTFS_ROOT, "system/contract", NULL, MS_BIND, NULL));
    OK(chroot("."));
}

static void a_member_signals_its_own_contract(void)
{
    ctid_t id;
    int tmpl = opened(CTFS_ROOT "/process/template", O_RDWR), told[2];
    OK(pipe(told));
    OK(ct_tmpl_activate(tmpl));
    pid_t member = fork();
    OK(ct_tmpl_clear(tmpl));
    if (member == 0) {
        id = getctid();
        CHECK(write(told[1], &id, sizeof id) > 0);
        OK(sigsend(P_CTID, P_MYID, SIGTERM));
        _exit(sleep(30) + 1);
    }
    ctid_t latest;
    CHECK(read(told[0], &id, sizeof id) > 0 && contract_latest(&latest) == 0 && id == latest);
    CHECK(status_after(member) == SIGTERM);
}

static int linux_tells_ids_without_proc(void)
{
    struct utsname system;
    return uname(&system) == 0 && strverscmp(system.release, "6.13") >= 0;
}

int main(void)
{
    const int types[] = {P_PID, P_PGID, P_SID, P_UID, P_GID};
    user = 0x60000000 + 16 * (id_t)getpid();
    group = user + 8;
    OK(prctl(PR_SET_CHILD_SUBREAPER, 1));
    MINUS_ONE(sigsend(P_ALL, 0, 0), EINVAL);
    MINUS_ONE(sigsend(P_PID, (id_t)-2, 0), ESRCH);
    for (size_t at = 0; at < sizeof types / sizeof *types; at++) {
        reaches_the_set(types[at]);
        is_refused_or_finds_nobody(types[at]);
        if (types[at] != P_PID)
            reaches_the_caller_last(types[at]);
    }

    enter_jail();
    a_member_signals_its_own_contract();
    reaches_the_set(P_SID);
    OK(ct_tmpl_activate(opened(CTFS_ROOT "/process/template", O_RDWR)));
    reaches_the_set(P_SID);
    if (linux_tells_ids_without_proc()) {
        reaches_the_set(P_UID);
        reaches_the_set(P_GID);
    }
    puts("signals passed");
    /* LeakSanitizer, which runs at exit, needs /proc. */
    fflush(stdout);
    _exit(0);
}
