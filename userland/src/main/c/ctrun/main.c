/* ctrun: runs a command in a new process contract. It uses the public library and the ioctl. */
#include <stdlib.h>
#include <sys/contract/process.h>

#include "command.h"
#include "contract.h"
#include "events.h"
#include "message.h"
#include "mount.h"
#include "parent.h"

static struct contract start(const struct options *options, ctid_t old)
{
    struct contract contract = create_contract(options, old);
    report(options, "created contract id %d", contract.id);
    if (contract.traced && options->runs != 1 && (contract.fatal & CT_PR_EV_SIGNAL))
        report(options, "members are followed by ptrace, so a SIGKILL from outside or from the OOM "
                        "killer causes no restart");
    int error = release_command();
    if (error) {
        await_command();
        abandon(&contract);
        exit(explain_exec(options->command[0], error));
    }
    return contract;
}

static struct contract adopt(const struct options *options)
{
    struct contract contract = adopt_contract(options->adopted);
    report(options, "adopted contract id %d", contract.id);
    return contract;
}

/* Says why a run that a SIGKILL has ended is not repeated. */
static void explain_sigkill(const struct contract *contract, const struct options *options)
{
    report(options, "the command died of SIGKILL, and is not restarted: %s",
           !(contract->fatal & CT_PR_EV_SIGNAL) ? "that needs -f signal"
           : contract->traced                   ? "ptrace does not show who sent it"
                                                : "no outsider is known to have sent it");
}

/* Stays until a contract is empty and no restart is due, or until an ending signal. */
static void supervise(struct contract *contract, const struct options *options)
{
    for (long long run = 1;; run++) {
        bool failed = await_empty(contract, options, options->adopts && run == 1);
        await_command();
        if (ending_signal)
            return;
        bool again = failed && run != options->runs;
        if (again)
            report(options, "failure in contract %d, restarting command", contract->id);
        else if (run != options->runs && command_died_of_sigkill())
            explain_sigkill(contract, options);
        /* ctrun's exit also ends an empty contract, unless that passes to a regent or has wards. */
        if (again && options->transfers)
            close_ctl(contract);
        else if (again || (contract->params & (CT_PR_INHERIT | CT_PR_REGENT)))
            abandon(contract);
        if (!again)
            return;
        *contract = start(options, options->transfers ? contract->id : 0);
    }
}

int main(int argc, char **argv)
{
    program_name = "ctrun";
    failure_status = FAILED;
    const struct options options = parse_options(argc, argv);
    become_parent();
    /* A signal still ends ctrun, but only after the members that its end would kill. */
    if ((options.params & CT_PR_NOORPHAN) || options.adopts)
        watch_signals(is_ending);
    find_mount();
    if (options.lifetime == CONTRACT)
        open_events();

    struct contract contract = options.adopts ? adopt(&options) : start(&options, 0);
    if (options.lifetime == CONTRACT)
        supervise(&contract, &options);
    int status = options.lifetime == NONE ? 0 : await_command();
    if (options.lifetime != CONTRACT || ending_signal)
        end_members(&contract);
    if (ending_signal)
        end_by(ending_signal);
    return status;
}
