/* A PID namespace is a zone. Its init is made here, as the member of a contract of the host's. */
#include <sched.h>
#include <sys/stat.h>

#include "check.h"

static int tmpl;
static ctid_t hidden;
static char hidden_path[64];
static int hidden_status;

static void linger(void)
{
    alarm(40);
    for (;;)
        pause();
}

static pid_t start(ctid_t *id)
{
    OK(ct_tmpl_activate(tmpl));
    pid_t child = fork();
    CHECK(child >= 0);
    OK(ct_tmpl_clear(tmpl));
    if (child)
        OK(contract_latest(id));
    return child;
}

static pid_t pid_of(ct_evthdl_t event)
{
    pid_t pid;
    OK(ct_pr_event_get_pid(event, &pid));
    ct_event_free(event);
    return pid;
}

static void check_only_member(ct_stathdl_t status, pid_t pid)
{
    pid_t *members;
    uint_t count;
    CHECK(ct_pr_status_get_members(status, &members, &count) == 0 && count == 1 && *members == pid);
}

/* Linux has these names in its cache, and the descriptor has come from the host. */
static void the_hosts_contract_is_hidden(void)
{
    struct stat file;
    ct_stathdl_t status;
    MINUS_ONE(stat(hidden_path, &file), ENOENT);
    MINUS_ONE(open(hidden_path, O_RDONLY), ENOENT);
    MINUS_ONE(contract_open(hidden, NULL, "status", O_RDONLY), ENOENT);
    MINUS_ONE(sigsend(P_CTID, hidden, SIGKILL), ESRCH);
    CHECK(ct_status_read(hidden_status, CTD_ALL, &status) == EACCES);
}

static void its_own_seems_held_by_init(void)
{
    char *fmri;
    ct_stathdl_t status = status_of(getctid(), CTD_ALL);
    CHECK(ct_status_get_zoneid(status) == GLOBAL_ZONEID);
    CHECK(ct_status_get_state(status) == CTS_OWNED && ct_status_get_holder(status) == 1);
    CHECK(ct_pr_status_get_svc_fmri(status, &fmri) == 0 && strcmp(fmri, CT_PR_SVC_FMRI_ZONE_ENTER) == 0);
    check_only_member(status, 1);
    ct_status_free(status);
}

static void events_have_its_pids(void)
{
    ctid_t id;
    pid_t other;
    int events = opened(CTFS_ROOT "/process/pbundle", O_RDONLY);
    pid_t child = start(&id);
    if (child == 0)
        linger();
    ct_stathdl_t status = status_of(id, CTD_ALL);
    CHECK(ct_status_get_zoneid(status) != GLOBAL_ZONEID && ct_status_get_holder(status) == 1);
    check_only_member(status, child);
    ct_status_free(status);

    pid_t killer = fork();
    if (killer == 0) {
        kill(child, SIGTERM);
        linger();
    }
    CHECK(waitpid(child, NULL, 0) == child);
    ct_evthdl_t event = expect(events, CT_PR_EV_FORK, CTE_INFO);
    CHECK(ct_pr_event_get_ppid(event, &other) == 0 && other == 1 && pid_of(event) == child);
    event = expect(events, CT_PR_EV_SIGNAL, CTE_INFO);
    CHECK(ct_pr_event_get_sender(event, &other) == 0 && other == killer && pid_of(event) == child);
    CHECK(pid_of(expect(events, CT_PR_EV_EMPTY, 0)) == child);

    /* The contract has a member outside the zone too, which must live on. */
    OK(sigsend(P_CTID, P_MYID, SIGTERM));
    CHECK(waitpid(killer, NULL, 0) == killer);
}

static void be_init(void)
{
    alarm(40);
    the_hosts_contract_is_hidden();
    its_own_seems_held_by_init();
    events_have_its_pids();
    _exit(0);
}

static int succeeds(pid_t child)
{
    int status;
    return waitpid(child, &status, 0) == child && status == 0;
}

int main(void)
{
    ctid_t id;
    tmpl = opened(CTFS_ROOT "/process/template", O_RDWR);
    OK(ct_tmpl_set_informative(tmpl, CT_PR_EV_FORK | CT_PR_EV_SIGNAL));
    OK(ct_pr_tmpl_set_param(tmpl, CT_PR_NOORPHAN));
    if (start(&hidden) == 0)
        linger();
    snprintf(hidden_path, sizeof hidden_path, CTFS_ROOT "/process/%d/status", hidden);
    hidden_status = opened(hidden_path, O_RDONLY);

    pid_t child = start(&id);
    if (child == 0) {
        OK(unshare(CLONE_NEWPID));
        pid_t init = fork();
        if (init == 0)
            be_init();
        _exit(!succeeds(init));
    }
    CHECK(succeeds(child));
    ct_status_free(status_of(hidden, CTD_COMMON));
    puts("zones passed");
    return 0;
}
