/*
 * Runs a command, and waits for all that it forks. After SECONDS with no event, it kills them all.
 * Try: ./supervise 2 sh -c 'sleep 60 &'
 */
#include <err.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/contract/process.h>
#include <unistd.h>

#include "open-ctfs.h"

static ctid_t start(char **command)
{
    int tmpl = open_ctfs("process/template", O_RDWR);
    if (ct_pr_tmpl_set_param(tmpl, CT_PR_NOORPHAN) ||
        ct_tmpl_set_informative(tmpl, CT_PR_ALLEVENT) || ct_tmpl_activate(tmpl))
        err(1, "the template");
    pid_t child = fork();
    if (child == 0) {
        execvp(command[0], command);
        err(127, "%s", command[0]);
    }
    ctid_t id;
    if (child < 0 || ct_tmpl_clear(tmpl) || contract_latest(&id))
        err(1, "cannot start %s", command[0]);
    close(tmpl);
    return id;
}

int main(int argc, char **argv)
{
    int seconds = argc < 3 ? 0 : atoi(argv[1]);
    if (seconds <= 0 || seconds > 86400)
        errx(2, "usage: supervise SECONDS COMMAND...");
    setlinebuf(stdout);

    /* A reader starts at the end of the queue, so it opens before there is anything to miss. */
    struct pollfd events = {open_ctfs("process/pbundle", O_RDONLY), POLLIN, 0};
    ctid_t id = start(argv + 2);

    for (uint_t type = 0; type != CT_PR_EV_EMPTY;) {
        if (poll(&events, 1, seconds * 1000) == 0) {
            puts("time is up");
            sigsend(P_CTID, id, SIGKILL);
            continue;
        }
        ct_evthdl_t event;
        if (ct_event_read(events.fd, &event))
            err(1, "ct_event_read");
        contract_event_dump(stdout, event, 1);
        type = ct_event_get_type(event);
        ct_event_free(event);
    }
    return 0;
}
