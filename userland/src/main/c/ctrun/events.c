#include "events.h"

#include <errno.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <poll.h>
#include <stdarg.h>
#include <string.h>
#include <sys/contract/process.h>
#include <unistd.h>

#include "command.h"
#include "message.h"
#include "mount.h"
#include "parent.h"

enum { RECOUNT_MILLISECONDS = 100, SHORT_COMMAND_MILLISECONDS = 10 };

/* What is known of a contract so far. */
struct progress {
    bool empty, failed;
};

static int bundle = -1;

void open_events(void)
{
    bundle = require_type_file("pbundle", O_RDONLY | O_NONBLOCK);
}

/* A new daemon has the critical events that were not acknowledged to the last. */
static int reopen_events(void)
{
    bundle = open_type_file("pbundle", O_RDONLY | O_NONBLOCK);
    return bundle < 0 ? errno : ct_event_reset(bundle);
}

/* A reader that has stalled must not keep an ending signal from ctrun. */
static bool begin_report(const struct options *options)
{
    if (!options->verbose || (fcntl(STDOUT_FILENO, F_GETFL) & O_ACCMODE) == O_RDONLY)
        return false;
    while (!ending_signal)
        if (pause_for(STDOUT_FILENO, POLLOUT, FOR_EVER))
            return printf("ctrun(%d): ", getpid()) > 0;
    return false;
}

void report(const struct options *options, const char *format, ...)
{
    if (!begin_report(options))
        return;
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
}

static int handle(ct_evthdl_t event, struct contract *contract, const struct options *options,
                  struct progress *progress)
{
    uint_t type = ct_event_get_type(event);
    if (begin_report(options)) {
        printf("event from contract %d: ", contract->id);
        contract_event_dump(stdout, event, options->detailed);
        fflush(stdout);
    }
    /* Under pgrponly it ends one process group, and not the contract. */
    if ((type & contract->fatal) && !(contract->params & CT_PR_PGRPONLY)) {
        report(options, "fatal \"%s\" event from contract %d", event_names(type).text, contract->id);
        progress->failed = true;
    }
    progress->empty = type == CT_PR_EV_EMPTY;
    /* The contract's end, which follows, answers the empty event. */
    bool pending = !progress->empty && !(ct_event_get_flags(event) & (CTE_INFO | CTE_ACK));
    return pending ? acknowledge(contract, ct_event_get_evid(event)) : 0;
}

/* Handles the events that are there. */
static int drain(struct contract *contract, const struct options *options, struct progress *progress)
{
    int error = 0;
    while (!error && !progress->empty && !ending_signal) {
        ct_evthdl_t event;
        if ((error = ct_event_read(bundle, &event)))
            return error == EAGAIN ? 0 : error;
        if (ct_event_get_ctid(event) == contract->id)
            error = handle(event, contract, options, progress);
        ct_event_free(event);
        pause_for(-1, 0, 0);
    }
    return error;
}

static int count_members(ctid_t id, uint_t *count)
{
    ct_stathdl_t status;
    pid_t *members;
    int error = read_status(id, CTD_ALL, &status);
    if (!error) {
        error = ct_pr_status_get_members(status, &members, count);
        ct_status_free(status);
    }
    return error;
}

/* Whoever joins late must count: the empty event may have been acknowledged already. */
static int follow(struct contract *contract, const struct options *options, bool late,
                  struct progress *progress)
{
    bool announced = contract->critical & CT_PR_EV_EMPTY;
    if (!late) {
        /* A poll takes two requests, which a short command can do without. */
        await_command_for(SHORT_COMMAND_MILLISECONDS);
        int error = drain(contract, options, progress);
        if (error)
            return error;
    }
    for (bool counts = late; !progress->empty && !ending_signal; counts = !announced) {
        uint_t members = 1;
        int error = counts ? count_members(contract->id, &members) : 0;
        /* The command's exit also ends this wait, and a new call is told of it without delay. */
        if (!error && members > 0)
            pause_for(bundle, POLLIN, announced ? FOR_EVER : RECOUNT_MILLISECONDS);
        if (error || (error = drain(contract, options, progress)))
            return error;
        progress->empty |= members == 0;
    }
    return 0;
}

bool await_empty(struct contract *contract, const struct options *options, bool adopted)
{
    struct progress progress = {false, false};
    int error = follow(contract, options, adopted, &progress);
    while (error && !ending_signal) {
        if (!is_of_lost_mount(error))
            fail("cannot follow contract %d: %s", contract->id, strerror(error));
        close_ctl(contract);
        close(bundle);
        await_mount();
        if (!(error = reopen_events()))
            error = follow(contract, options, true, &progress);
    }
    return progress.failed;
}
