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
#include "template.h"

enum { LONGEST_PAUSE_MILLISECONDS = 32, PATIENCE_AFTER_SIGNAL_SECONDS = 3 };

struct contract create_contract(const struct options *options, ctid_t old)
{
    struct template template = activate_template(options, old);
    fork_command(options->command);
    return (struct contract){.id = finish_template(template), .params = options->params,
                             .fatal = options->fatal, .critical = options->critical,
                             .traced = template.traces, .ctl = -1};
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
