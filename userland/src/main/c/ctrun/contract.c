#include "contract.h"

#include <errno.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <string.h>
#include <sys/contract/process.h>
#include <unistd.h>

#include "command.h"
#include "message.h"
#include "mount.h"
#include "parent.h"

enum { LONGEST_PAUSE_MILLISECONDS = 32, PATIENCE_AFTER_SIGNAL_SECONDS = 3 };

/* Fails unless the error is 0. For the one error that is expected, it has better words. */
static void require(int error, const char *action, int expected, const char *words)
{
    if (error)
        fail("cannot %s: %s", action, error == expected ? words : strerror(error));
}

static void set_terms(int template, const struct options *options, ctid_t old)
{
    require(ct_pr_tmpl_set_param(template, options->params), "set the parameters", 0, "");
    require(ct_pr_tmpl_set_fatal(template, options->fatal), "set the fatal events", 0, "");
    require(ct_tmpl_set_critical(template, options->critical), "set the critical events", EPERM,
            "one that is neither empty nor fatal needs the contract_event privilege");
    require(ct_tmpl_set_informative(template, options->informative), "set the informative events", 0, "");
    if (options->fmri)
        require(ct_pr_tmpl_set_svc_fmri(template, options->fmri), "set the FMRI", EPERM,
                "that needs the contract_identity privilege");
    if (options->aux)
        require(ct_pr_tmpl_set_svc_aux(template, options->aux), "set the aux text", EINVAL,
                "it is too long");
    if (old)
        require(ct_pr_tmpl_set_transfer(template, old), "transfer the inherited contracts", 0, "");
}

static ctid_t read_latest(void)
{
    ct_stathdl_t status = NULL;
    int fd = open_type_file("latest", O_RDONLY);
    require(fd < 0 ? errno : ct_status_read(fd, CTD_COMMON, &status), "create a contract", EAGAIN,
            "a limit has been reached, or Linux has dropped process events; see 'ctfs log'");
    ctid_t id = ct_status_get_id(status);
    ct_status_free(status);
    close(fd);
    return id;
}

struct contract create_contract(const struct options *options, ctid_t old)
{
    int template = require_type_file("template", O_RDWR);
    set_terms(template, options, old);
    int error = ct_tmpl_activate(template);
    if (error == ENOTSUP)
        fail("this mount has no process contracts (ENOTSUP); 'ctfs doctor' says why");
    require(error, "activate a template", ESRCH, "ctrun is outside the daemon's PID namespace");
    fork_command(options->command);
    require(ct_tmpl_clear(template), "clear the template", 0, "");
    close(template);
    return (struct contract){read_latest(), options->params, options->fatal, options->critical, -1};
}

static int open_ctl(struct contract *contract)
{
    if (contract->ctl < 0)
        contract->ctl = open_contract_file(contract->id, "ctl", O_WRONLY);
    return contract->ctl < 0 ? errno : 0;
}

void close_ctl(struct contract *contract)
{
    if (contract->ctl >= 0)
        close(contract->ctl);
    contract->ctl = -1;
}

struct contract adopt_contract(ctid_t id)
{
    struct contract contract = {.id = id, .ctl = -1};
    const char *action = text("adopt contract %d", id);
    ct_stathdl_t status;
    close(require_type_file("template", O_RDONLY));
    require(read_status(id, CTD_FIXED, &status), action, ENOENT, "there is no such process contract");
    ct_pr_status_get_param(status, &contract.params);
    ct_pr_status_get_fatal(status, &contract.fatal);
    contract.critical = ct_status_get_critical(status);
    ct_status_free(status);
    require(open_ctl(&contract), action, EACCES, "it has not been inherited by ctrun's own contract");
    require(ct_ctl_adopt(contract.ctl), action, EBUSY, "it is owned");
    return contract;
}

int acknowledge(struct contract *contract, ctevid_t event)
{
    int error = open_ctl(contract);
    if (!error)
        error = ct_ctl_ack(contract->ctl, event);
    /* The daemon has given up that event for lack of room. */
    return error == ESRCH ? 0 : error;
}

int abandon(struct contract *contract)
{
    int error = open_ctl(contract);
    if (!error)
        error = ct_ctl_abandon(contract->ctl);
    close_ctl(contract);
    return error;
}

/* Whether ctrun's exit passes the contract to a regent, which abandoning it would prevent. */
static bool has_heir(const struct contract *contract)
{
    ct_stathdl_t own;
    uint_t params = 0;
    if ((contract->params & CT_PR_INHERIT) && read_status(getctid(), CTD_FIXED, &own) == 0) {
        ct_pr_status_get_param(own, &params);
        ct_status_free(own);
    }
    return params & CT_PR_REGENT;
}

/* Abandons the contract if that is still to do. Returns 0 once it is dead, and EAGAIN until then. */
static int press_for_death(struct contract *contract)
{
    ct_stathdl_t status;
    int error = read_status(contract->id, CTD_COMMON, &status);
    if (error)
        return error == ENOENT && !is_of_lost_mount(error) ? 0 : error;
    ctstate_t state = ct_status_get_state(status);
    ct_status_free(status);
    if (state == CTS_OWNED && (error = abandon(contract)))
        return error;
    return state == CTS_DEAD ? 0 : EAGAIN;
}

void end_members(struct contract *contract)
{
    if (!(contract->params & CT_PR_NOORPHAN) || has_heir(contract))
        return;
    long long start = now_in_milliseconds();
    for (int error, pause = 0; (error = press_for_death(contract));) {
        int patience = ending_signal ? PATIENCE_AFTER_SIGNAL_SECONDS : PATIENCE_SECONDS;
        if (error != EAGAIN) {
            if (ending_signal)
                return;
            if (!is_of_lost_mount(error))
                fail("cannot end contract %d: %s", contract->id, strerror(error));
            await_mount();
            start = now_in_milliseconds();
        } else if (pause == LONGEST_PAUSE_MILLISECONDS &&
                   sigsend(P_CTID, (id_t)contract->id, 0) != 0 && errno == EPERM) {
            complain("warning: members of contract %d run on as another user", contract->id);
            return;
        } else if (now_in_milliseconds() - start > patience * 1000) {
            if (ending_signal)
                return;
            fail("members of contract %d are alive %d s after their kill", contract->id, patience);
        } else {
            pause_for(-1, 0, pause);
            pause = pause == 0 ? 1 : pause < LONGEST_PAUSE_MILLISECONDS ? 2 * pause : pause;
        }
    }
}
