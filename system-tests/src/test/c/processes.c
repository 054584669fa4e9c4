/* Process contracts: their status and events, and what real clients do around a fork. */
#include <sys/prctl.h>

#include "check.h"

static int tmpl, events;

static void linger(void)
{
    alarm(40);
    for (;;)
        pause();
}

static ctid_t start(void (*body)(void), pid_t *child)
{
    ctid_t id;
    OK(ct_tmpl_activate(tmpl));
    *child = fork1();
    OK(ct_tmpl_clear(tmpl));
    if (*child == 0)
        body();
    OK(contract_latest(&id));
    ct_event_free(expect(events, CT_PR_EV_FORK, CTE_INFO));
    return id;
}

static void finish(ctid_t id)
{
    ct_evthdl_t event;
    OK(ct_event_read_critical(events, &event));
    CHECK(ct_event_get_type(event) == CT_PR_EV_EMPTY && dump_has(event, "contract empty\n"));
    ct_event_free(event);
    OK(contract_abandon_id(id));
    while (wait(NULL) > 0)
        continue;
}

static void status_and_sigsend(void)
{
    pid_t child, *members;
    ctid_t *contracts, service;
    uint_t value;
    char *text;
    int wait_status;
    ctid_t id = start(linger, &child);
    ct_stathdl_t status = status_of(id, CTD_ALL);
    CHECK(strcmp(ct_status_get_type(status), "process") == 0 && getctid() != id);
    CHECK(ct_pr_status_get_param(status, &value) == 0 && value == CT_PR_NOORPHAN);
    CHECK(ct_pr_status_get_fatal(status, &value) == 0 && value == CT_PR_EV_HWERR);
    CHECK(ct_pr_status_get_members(status, &members, &value) == 0 && value == 1 && *members == child);
    CHECK(ct_pr_status_get_contracts(status, &contracts, &value) == 0 && value == 0);
    CHECK(ct_pr_status_get_svc_ctid(status, &service) == 0 && service == id);
    CHECK(ct_pr_status_get_svc_fmri(status, &text) == 0 && strcmp(text, "svc:/test") == 0);
    CHECK(ct_pr_status_get_svc_aux(status, &text) == 0 && strcmp(text, "") == 0);
    CHECK(ct_pr_status_get_svc_creator(status, &text) == 0 && strcmp(text, "processes") == 0);
    RETURNS(ct_pr_status_get_members(status, NULL, &value), EINVAL);
    RETURNS(ct_pr_status_get_contracts(status, &contracts, NULL), EINVAL);
    RETURNS(ct_pr_status_get_members(NULL, &members, &value), EINVAL);
    RETURNS(ct_pr_status_get_param(status, NULL), EINVAL);
    RETURNS(ct_pr_status_get_svc_ctid(status, NULL), EINVAL);
    RETURNS(ct_pr_status_get_svc_aux(status, NULL), EINVAL);
    ct_status_free(status);

    MINUS_ONE(sigsend(P_CTID, 99999, 0), ESRCH);
    OK(sigsend(P_CTID, id, 0));
    OK(sigsend(P_CTID, id, SIGTERM));
    ct_evthdl_t event = expect(events, CT_PR_EV_EXIT, CTE_INFO);
    CHECK(ct_pr_event_get_exitstatus(event, &wait_status) == 0 && wait_status == SIGTERM);
    CHECK(dump_has(event, " exited\n\twait status: 0xf (signal 15 (SIGTERM))\n"));
    ct_event_free(event);
    finish(id);
}

static int first_contract_lists(pid_t pid)
{
    pid_t *members;
    uint_t count, found = 0;
    ct_stathdl_t status = status_of(1, CTD_ALL);
    OK(ct_pr_status_get_members(status, &members, &count));
    while (count > 0)
        found += members[--count] == pid;
    ct_status_free(status);
    return found;
}

static void the_first_contract_lists_no_zombie(void)
{
    siginfo_t death;
    pid_t child = fork();
    if (child == 0)
        linger();
    CHECK(first_contract_lists(child) == 1);
    CHECK(kill(child, SIGKILL) == 0 && waitid(P_PID, child, &death, WEXITED | WNOWAIT) == 0);
    CHECK(!first_contract_lists(child) && wait(NULL) == child);
}

static void fork_one_that_aborts(void)
{
    prctl(PR_SET_DUMPABLE, 0);
    if (fork() == 0)
        raise(SIGQUIT);
    wait(NULL);
    linger();
}

static void each_event(void)
{
    pid_t child, pid, other;
    const char *name;
    int value;
    /* A child of a JVM starts with SIGQUIT blocked, and one of a shell's & with it ignored. */
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGQUIT, SIG_DFL);
    ctid_t id = start(fork_one_that_aborts, &child);
    ct_evthdl_t event = expect(events, CT_PR_EV_FORK, CTE_INFO);
    CHECK(ct_pr_event_get_ppid(event, &other) == 0 && other == child);
    RETURNS(ct_pr_event_get_pid(event, &pid), 0);
    RETURNS(ct_pr_event_get_pid(event, NULL), EINVAL);
    RETURNS(ct_pr_event_get_pid(NULL, &pid), EINVAL);
    RETURNS(ct_pr_event_get_exitstatus(event, &value), EINVAL);
    RETURNS(ct_pr_event_get_pcorefile(event, &name), EINVAL);
    ct_event_free(event);
    event = expect(events, CT_PR_EV_CORE, CTE_INFO);
    CHECK(ct_pr_event_get_pid(event, &other) == 0 && other == pid);
    RETURNS(ct_pr_event_get_signal(event, &value), EINVAL);
    RETURNS(ct_pr_event_get_pcorefile(event, &name), ENOENT);
    RETURNS(ct_pr_event_get_pcorefile(event, NULL), EINVAL);
    RETURNS(ct_pr_event_get_gcorefile(event, &name), ENOENT);
    RETURNS(ct_pr_event_get_zcorefile(event, &name), ENOENT);
    ct_event_free(event);
    ct_event_free(expect(events, CT_PR_EV_EXIT, CTE_INFO));

    pid_t outsider = fork();
    if (outsider == 0) {
        kill(child, SIGTERM);
        linger();
    }
    event = expect(events, CT_PR_EV_SIGNAL, CTE_INFO);
    CHECK(ct_pr_event_get_signal(event, &value) == 0 && value == SIGTERM);
    CHECK(ct_pr_event_get_sender(event, &other) == 0 && other == outsider);
    CHECK(ct_pr_event_get_senderct(event, &value) == 0 && value == getctid());
    ct_event_free(event);
    kill(outsider, SIGKILL);
    finish(id);
}

static void leave(void)
{
    _exit(3);
}

static void reset_finds_what_a_late_reader_missed(void)
{
    pid_t child;
    ct_evthdl_t event;
    ctid_t id = start(leave, &child);
    CHECK(waitpid(child, NULL, 0) == child);
    for (int by_ioctl = 0; by_ioctl < 2; by_ioctl++) {
        int late = contract_open(id, "process", "events", O_RDONLY | O_NONBLOCK);
        FAILS(ct_event_read_critical(late, &event), EAGAIN);
        OK(by_ioctl ? ioctl(late, CT_ERELIABLE) : ct_event_reliable(late));
        OK(by_ioctl ? ioctl(late, CT_ERESET) : ct_event_reset(late));
        OK(ct_event_read_critical(late, &event));
        CHECK(ct_event_get_type(event) == CT_PR_EV_EMPTY);
        ct_event_free(event);
        close(late);
    }
    finish(id);
}

static void passing_over_an_event(void)
{
    pid_t child;
    ct_evthdl_t event;
    FAILS(ct_event_next(events), EAGAIN);
    FAILS(ct_event_next(tmpl), EINVAL);
    ctid_t id = start(leave, &child);
    CHECK(waitpid(child, NULL, 0) == child);
    FAILS(ct_event_read(events, NULL), EFAULT);
    FAILS(ct_event_read_critical(events, NULL), EFAULT);
    OK(ct_event_next(events));
    event = expect(events, CT_PR_EV_EMPTY, 0);
    ct_event_free(event);
    OK(contract_abandon_id(id));
}

static void names_of_signals(void)
{
    const struct {
        int sig;
        const char *words;
    } names[] = {{SIGIO, "(SIGPOLL)"},
                 {SIGRTMIN, "(SIGRTMIN)"},
                 {SIGRTMIN + 15, "(SIGRTMIN+15)"},
                 {SIGRTMIN + 16, "(SIGRTMAX-14)"},
                 {SIGRTMAX, "(SIGRTMAX)"}};
    for (size_t at = 0; at < sizeof names / sizeof *names; at++) {
        pid_t child;
        ctid_t id = start(linger, &child);
        OK(sigsend(P_CTID, id, names[at].sig));
        ct_evthdl_t event = expect(events, CT_PR_EV_EXIT, CTE_INFO);
        CHECK(dump_has(event, names[at].words));
        ct_event_free(event);
        finish(id);
    }
}

static void latest_is_a_process_contract_if_there_is_one(void)
{
    ctid_t process, device, id;
    int other = opened(CTFS_ROOT "/device/template", O_RDWR);
    OK(contract_latest(&process));
    OK(ct_dev_tmpl_set_minor(other, DISK ":a"));
    OK(ct_tmpl_create(other, &device));
    CHECK(contract_latest(&id) == 0 && id == process && id != device);
    OK(contract_abandon_id(device));
}

static void clear_after_vfork(void)
{
    ctid_t id;
    int status, other = opened(CTFS_ROOT "/process/template", O_RDWR);
    OK(ct_tmpl_activate(tmpl));
    if (vfork() == 0)
        _exit(ct_tmpl_clear(other));
    OK(ct_tmpl_clear(other));
    CHECK(wait(&status) > 0 && status == 0);
    OK(contract_latest(&id));
    finish(id);
}

static volatile sig_atomic_t signals;
static int gate[2];

static void open_gate_after_many(int sig)
{
    if (++signals == 50 && write(gate[1], &sig, 1) != 1)
        _exit(1);
}

static void wait_at_gate(void)
{
    char byte;
    _exit(read(gate[0], &byte, 1) != 1);
}

static void read_through_signals(void)
{
    pid_t child;
    struct sigaction action = {.sa_handler = open_gate_after_many};
    OK(pipe(gate));
    ctid_t id = start(wait_at_gate, &child);
    sigaction(SIGALRM, &action, NULL);
    sigaction(SIGCHLD, &action, NULL);
    ualarm(2000, 2000);
    ct_event_free(expect(events, CT_PR_EV_EXIT, CTE_INFO));
    ualarm(0, 0);
    signal(SIGALRM, SIG_DFL);
    signal(SIGCHLD, SIG_DFL);
    CHECK(signals >= 50);
    finish(id);
}

enum { CROWD = 3000 };

static void fork_a_crowd(void)
{
    for (int count = 1; count < CROWD; count++) {
        if (fork() == 0)
            linger();
    }
    CHECK(write(gate[1], "", 1) == 1);
    linger();
}

static void thousands_of_members(void)
{
    pid_t child, *members;
    uint_t count;
    char byte;
    static char aux[4000];
    /* With this, the status is too long for the ioctl however short the pids are. */
    OK(ct_pr_tmpl_set_svc_aux(tmpl, memset(aux, ' ', sizeof aux - 1)));
    OK(ct_tmpl_set_informative(tmpl, CT_PR_EV_FORK));
    ctid_t id = start(fork_a_crowd, &child);
    CHECK(read(gate[0], &byte, 1) == 1);
    ct_stathdl_t status = status_of(id, CTD_ALL);
    CHECK(ct_pr_status_get_members(status, &members, &count) == 0 && count == CROWD);
    for (uint_t at = 0; at < count; at++)
        CHECK(getpgid(members[at]) == getpgrp());
    ct_status_free(status);
    OK(sigsend(P_CTID, id, SIGKILL));
    finish(id);
}

int main(void)
{
    ctid_t id;
    FAILS(contract_latest(&id), ESRCH);
    tmpl = opened(CTFS_ROOT "/process/template", O_RDWR);
    events = opened(CTFS_ROOT "/process/pbundle", O_RDONLY);
    OK(ct_tmpl_set_informative(tmpl, CT_PR_ALLEVENT));
    OK(ct_pr_tmpl_set_param(tmpl, CT_PR_NOORPHAN));
    OK(ct_pr_tmpl_set_svc_fmri(tmpl, "svc:/test"));
    status_and_sigsend();
    the_first_contract_lists_no_zombie();
    each_event();
    reset_finds_what_a_late_reader_missed();
    passing_over_an_event();
    names_of_signals();
    latest_is_a_process_contract_if_there_is_one();
    clear_after_vfork();
    read_through_signals();
#ifndef __SANITIZE_ADDRESS__ /* Each fork would copy ASan's page tables. */
    thousands_of_members();
#else
    (void)thousands_of_members;
#endif
    puts("processes passed");
    return 0;
}
