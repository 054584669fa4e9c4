/* A device contract's status, and a negotiation that another thread than its author answers. */
#include "check.h"

static int events, tmpl;
static ctid_t id;

static void *veto_then_agree(void *unused)
{
    int ctl = contract_open(id, NULL, "ctl", O_WRONLY);
    ctevid_t nevid;
    ctid_t successor;
    pid_t pid;

    ct_evthdl_t event = expect(events, CT_DEV_EV_OFFLINE, CTE_NEG);
    ctevid_t proposal = ct_event_get_evid(event);
    CHECK(ct_event_get_ctid(event) == id && dump_has(event, "device " DISK ":a offlining\n"));
    RETURNS(ct_event_get_nevid(event, &nevid), EINVAL);
    RETURNS(ct_pr_event_get_pid(event, &pid), EINVAL);
    ct_event_free(event);
    ct_stathdl_t status = status_of(id, CTD_COMMON);
    CHECK(ct_status_get_nevid(status) == proposal && ct_status_get_nevents(status) == 1);
    CHECK(ct_status_get_qtime(status) > 0 && ct_status_get_qtime(status) <= CT_DEV_ACKTIME);
    ct_status_free(status);
    FAILS(ct_ctl_ack(ctl, proposal + 100), ESRCH);
    FAILS(ct_ctl_adopt(ctl), EBUSY);
    OK(ct_ctl_qack(ctl, proposal));
    OK(ct_ctl_nack(ctl, proposal));

    event = expect(events, CT_EV_NEGEND, 0);
    CHECK(ct_event_get_nevid(event, &nevid) == 0 && nevid == proposal);
    CHECK(ct_event_get_newct(event, &successor) == 0 && successor == id);
    RETURNS(ct_event_get_nevid(event, NULL), EINVAL);
    CHECK(dump_has(event, " failed\n"));
    ct_event_free(event);

    event = expect(events, CT_DEV_EV_OFFLINE, CTE_NEG);
    OK(ct_tmpl_set_cookie(tmpl, 42));
    OK(ct_dev_tmpl_set_minor(tmpl, "/pci@0/scsi@1/sd@0,0:a"));
    FAILS(ct_ctl_newct(ctl, ct_event_get_evid(event), events), EINVAL);
    OK(ct_ctl_newct(ctl, ct_event_get_evid(event), tmpl));
    OK(ct_ctl_ack(ctl, ct_event_get_evid(event)));
    ct_event_free(event);

    event = expect(events, CT_EV_NEGEND, 0);
    CHECK(ct_event_get_newct(event, &successor) == 0 && successor > id);
    char text[64] = "";
    FILE *out = fmemopen(text, sizeof text, "w");
    contract_negend_dump(out, event);
    fclose(out);
    CHECK(strstr(text, " succeeded\n"));
    ct_event_free(event);
    status = status_of(successor, CTD_COMMON);
    CHECK(ct_status_get_cookie(status) == 42);
    ct_status_free(status);
    OK(ct_ctl_abandon(ctl));
    return unused;
}

static void check_status(void)
{
    uint_t value;
    char *minor;
    ct_stathdl_t status = status_of(id, CTD_ALL);
    CHECK(ct_status_get_id(status) == id && ct_status_get_zoneid(status) == GLOBAL_ZONEID);
    CHECK(strcmp(ct_status_get_type(status), "device") == 0);
    CHECK(ct_status_get_state(status) == CTS_OWNED && ct_status_get_holder(status) == (id_t)getpid());
    CHECK(ct_status_get_ntime(status) == -1 && ct_status_get_qtime(status) == -1);
    CHECK(ct_status_get_cookie(status) == (uintptr_t)&id);
    CHECK(ct_status_get_critical(status) == 4 && ct_status_get_informative(status) == 2);
    CHECK(ct_dev_status_get_dev_state(status, &value) == 0 && value == CT_DEV_ST_ONLINE);
    CHECK(ct_dev_status_get_aset(status, &value) == 0 && value == 3);
    CHECK(ct_dev_status_get_noneg(status, &value) == 0 && value == 0);
    CHECK(ct_dev_status_get_minor(status, &minor) == 0 && strcmp(minor, DISK ":a") == 0);
    RETURNS(ct_dev_status_get_minor(status, NULL), EINVAL);
    RETURNS(ct_pr_status_get_param(status, &value), EINVAL);
    ct_status_free(status);

    status = status_of(id, CTD_FIXED);
    RETURNS(ct_dev_status_get_aset(status, &value), 0);
    RETURNS(ct_dev_status_get_dev_state(status, &value), 0);
    RETURNS(ct_dev_status_get_noneg(status, &value), 0);
    RETURNS(ct_dev_status_get_minor(status, &minor), ENOENT);
    ct_status_free(status);
    status = status_of(id, CTD_COMMON);
    RETURNS(ct_dev_status_get_aset(status, &value), ENOENT);
    RETURNS(ct_dev_status_get_dev_state(status, &value), ENOENT);
    RETURNS(ct_dev_status_get_noneg(status, &value), ENOENT);
    ct_status_free(status);

    status = status_of(getctid(), CTD_ALL);
    RETURNS(ct_dev_status_get_dev_state(status, &value), EINVAL);
    RETURNS(ct_dev_status_get_aset(status, &value), EINVAL);
    RETURNS(ct_dev_status_get_noneg(status, &value), EINVAL);
    RETURNS(ct_dev_status_get_minor(status, &minor), EINVAL);
    ct_status_free(status);
}

static uint_t dev_state(ctid_t contract)
{
    uint_t state;
    ct_stathdl_t status = status_of(contract, CTD_FIXED);
    OK(ct_dev_status_get_dev_state(status, &state));
    ct_status_free(status);
    return state;
}

static void a_degrade_breaks_what_is_not_negotiable(void)
{
    ctid_t strict;
    uint_t noneg;
    int terms = opened(CTFS_ROOT "/device/template", O_RDWR);
    OK(ct_dev_tmpl_set_aset(terms, CT_DEV_EV_ONLINE));
    OK(ct_dev_tmpl_set_noneg(terms));
    OK(ct_dev_tmpl_set_minor(terms, DISK ":a"));
    OK(ct_tmpl_create(terms, &strict));
    int own = contract_open(strict, "device", "events", O_RDONLY);
    int ctl = contract_open(strict, "device", "ctl", O_WRONLY);
    ct_stathdl_t status = status_of(strict, CTD_FIXED);
    CHECK(ct_dev_status_get_noneg(status, &noneg) == 0 && noneg == 1);
    ct_status_free(status);

    put("/system/devices" DISK "/ctl", "degrade");
    CHECK(dev_state(strict) == CT_DEV_EV_DEGRADED);
    ct_evthdl_t event = expect(own, CT_DEV_EV_DEGRADED, 0);
    FAILS(ct_ctl_nack(ctl, ct_event_get_evid(event)), ESRCH);
    OK(ct_ctl_ack(ctl, ct_event_get_evid(event)));
    ct_event_free(event);
    OK(ct_event_reset(own));
    ct_event_free(expect(own, CT_DEV_EV_DEGRADED, CTE_ACK));
    OK(ct_ctl_abandon(ctl));
    FAILS(ct_ctl_abandon(ctl), EBUSY);
    put("/system/devices" DISK "/ctl", "undegrade");
}

int main(void)
{
    ct_evthdl_t event;
    pthread_t answerer;
    tmpl = opened(CTFS_ROOT "/device/template", O_RDWR);
    events = opened(CTFS_ROOT "/device/pbundle", O_RDONLY | O_NONBLOCK);
    FAILS(ct_event_read(events, &event), EAGAIN);
    OK(fcntl(events, F_SETFL, 0));
    OK(ct_tmpl_set_cookie(tmpl, (uintptr_t)&id));
    OK(ct_dev_tmpl_set_minor(tmpl, DISK ":a"));
    ctid_t latest;
    FAILS(ct_tmpl_create(tmpl, NULL), EFAULT);
    FAILS(contract_latest(&latest), ESRCH);
    OK(ct_tmpl_create(tmpl, &id));
    CHECK(contract_latest(&latest) == 0 && latest == id);
    check_status();

    int own = contract_open(id, "device", "events", O_RDONLY);
    OK(pthread_create(&answerer, NULL, veto_then_agree, NULL));
    int ctl = opened("/system/devices" DISK "/ctl", O_WRONLY);
    MINUS_ONE(write(ctl, "offline", 7), EBUSY);
    CHECK(write(ctl, "offline", 7) == 7);
    OK(pthread_join(answerer, NULL));
    CHECK(dev_state(id) == CT_DEV_EV_OFFLINE);
    CHECK(write(ctl, "online", 6) == 6);
    while (ct_event_read(own, &event) == 0)
        ct_event_free(event);
    CHECK(errno == EIDRM);
    a_degrade_breaks_what_is_not_negotiable();
    puts("devices passed");
    return 0;
}
