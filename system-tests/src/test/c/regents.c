/* One process contract through each state of ownership, and what each level of detail shows. */
#include "check.h"

static int tmpl;

/* Returns in the child too, with *child set to 0. */
static ctid_t fork_under(uint_t params, pid_t *child)
{
    ctid_t id = 0;
    OK(ct_pr_tmpl_set_param(tmpl, params));
    OK(ct_tmpl_activate(tmpl));
    *child = fork();
    OK(ct_tmpl_clear(tmpl));
    if (*child == 0)
        alarm(40);
    else
        OK(contract_latest(&id));
    return id;
}

static void check_state(ctid_t id, ctstate_t state, id_t holder)
{
    ct_stathdl_t status = status_of(id, CTD_COMMON);
    CHECK(ct_status_get_state(status) == state && ct_status_get_holder(status) == holder);
    ct_status_free(status);
}

static ctid_t only_ward_of(ctid_t regent)
{
    ctid_t *wards;
    uint_t count;
    ct_stathdl_t status = status_of(regent, CTD_ALL);
    CHECK(ct_pr_status_get_contracts(status, &wards, &count) == 0 && count == 1);
    ctid_t ward = *wards;
    ct_status_free(status);
    return ward;
}

static void check_detail(ctid_t id)
{
    pid_t *members;
    ctid_t *wards, service;
    uint_t count;
    char *text;
    ct_stathdl_t status = status_of(id, CTD_FIXED);
    RETURNS(ct_pr_status_get_svc_ctid(status, &service), 0);
    RETURNS(ct_pr_status_get_members(status, &members, &count), ENOENT);
    RETURNS(ct_pr_status_get_contracts(status, &wards, &count), ENOENT);
    RETURNS(ct_pr_status_get_svc_fmri(status, &text), ENOENT);
    RETURNS(ct_pr_status_get_svc_aux(status, &text), ENOENT);
    RETURNS(ct_pr_status_get_svc_creator(status, &text), ENOENT);
    ct_status_free(status);
}

static void await_empty(int events)
{
    ct_evthdl_t event;
    OK(ct_event_read(events, &event));
    CHECK(ct_event_get_type(event) == CT_PR_EV_EMPTY);
    ct_event_free(event);
}

static void adopt_and_abandon(ctid_t ward)
{
    CHECK(only_ward_of(getctid()) == ward);
    check_state(ward, CTS_INHERITED, getctid());
    int ctl = contract_open(ward, "process", "ctl", O_WRONLY);
    OK(ct_ctl_adopt(ctl));
    check_state(ward, CTS_OWNED, getpid());
    OK(ct_ctl_abandon(ctl));
    FAILS(ct_ctl_adopt(ctl), EINVAL);
}

int main(void)
{
    pid_t child;
    int status;
    tmpl = opened(CTFS_ROOT "/process/template", O_RDWR);
    OK(ct_tmpl_set_informative(tmpl, 0));
    int events = opened(CTFS_ROOT "/process/pbundle", O_RDONLY);
    ctid_t first = fork_under(CT_PR_REGENT, &child);
    if (child == 0) {
        fork_under(CT_PR_INHERIT, &child);
        if (child == 0)
            pause();
        _exit(0);
    }
    await_empty(events);
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    check_detail(first);
    ctid_t ward = only_ward_of(first);
    check_state(ward, CTS_INHERITED, first);

    OK(ct_pr_tmpl_set_transfer(tmpl, first));
    fork_under(CT_PR_REGENT, &child);
    if (child == 0) {
        adopt_and_abandon(ward);
        _exit(0);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
    check_state(ward, CTS_ORPHAN, 0);

    int wards_events = contract_open(ward, "process", "events", O_RDONLY);
    OK(sigsend(P_CTID, ward, SIGKILL));
    await_empty(wards_events);
    check_state(ward, CTS_DEAD, 0);
    puts("regents passed");
    return 0;
}
