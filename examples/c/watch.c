/*
 * Starts each command in a contract of its own, and watches them all through one event port.
 * Try: ./watch 'sleep 1' 'setsid sleep 2 &'
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <port.h>
#include <sys/contract/process.h>
#include <sys/time.h>
#include <unistd.h>

#include "open-ctfs.h"

/* Returns the contract's event endpoint. */
static int start(int tmpl, const char *command)
{
    if (ct_tmpl_activate(tmpl))
        err(1, "the template");
    pid_t child = fork();
    if (child == 0) {
        execlp("sh", "sh", "-c", command, (char *)NULL);
        err(127, "sh");
    }
    ctid_t id;
    if (child < 0 || ct_tmpl_clear(tmpl) || contract_latest(&id))
        err(1, "cannot start %s", command);
    /* The contract may be empty already. That event is critical, so a reset finds it. */
    int events = contract_open(id, "process", "events", O_RDONLY);
    if (events < 0 || ct_event_reset(events))
        err(1, "contract %d", id);
    return events;
}

int main(int argc, char **argv)
{
    int port = port_create(), tmpl = open_ctfs("process/template", O_RDWR);
    if (port < 0)
        err(1, "port_create");
    hrtime_t began = gethrtime();
    for (int at = 1; at < argc; at++) {
        if (port_associate(port, PORT_SOURCE_FD, start(tmpl, argv[at]), POLLIN, argv[at]))
            err(1, "port_associate");
    }

    for (int running = argc - 1; running > 0;) {
        port_event_t ready;
        if (port_get(port, &ready, NULL)) {
            if (errno == EINTR)
                continue;
            err(1, "port_get");
        }
        int events = (int)ready.portev_object;
        ct_evthdl_t event;
        if (ct_event_read(events, &event))
            err(1, "ct_event_read");
        printf("%.1fs %s: ", (double)(gethrtime() - began) / NANOSEC, (char *)ready.portev_user);
        contract_event_dump(stdout, event, 1);
        fflush(stdout);
        if (ct_event_get_type(event) == CT_PR_EV_EMPTY) {
            contract_abandon_id(ct_event_get_ctid(event));
            close(events);
            running--;
        } else if (port_associate(port, PORT_SOURCE_FD, events, POLLIN, ready.portev_user)) {
            err(1, "port_associate");
        }
        ct_event_free(event);
    }
    return 0;
}
