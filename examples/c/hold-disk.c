/*
 * Holds a disk under a contract, and lets go of it when it is to go offline.
 * Try: ./hold-disk "$(ctfs where)/dev/dsk/c1t1d0s0" &  then  ctfs inject fault.io.disk.predictive-failure c1t1d0s0
 */
#include <err.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <sys/contract/device.h>
#include <unistd.h>

#include "open-ctfs.h"

int main(int argc, char **argv)
{
    if (argc != 2)
        errx(2, "usage: hold-disk DISK");
    setlinebuf(stdout);

    int events = open_ctfs("device/pbundle", O_RDONLY);
    int tmpl = open_ctfs("device/template", O_RDWR);
    if (ct_tmpl_activate(tmpl))
        err(1, "the template");
    int disk = open(argv[1], O_RDWR); /* This open writes the contract. */
    if (disk < 0 || ct_tmpl_clear(tmpl))
        err(1, "%s", argv[1]);
    printf("holding %s\n", argv[1]);

    for (;;) {
        ct_evthdl_t event;
        if (ct_event_read(events, &event))
            err(1, "ct_event_read");
        contract_event_dump(stdout, event, 0);
        ctid_t id = ct_event_get_ctid(event);
        ctevid_t evid = ct_event_get_evid(event);
        uint_t type = ct_event_get_type(event);
        ct_event_free(event);

        if (type == CT_EV_NEGEND)
            return contract_abandon_id(id) != 0;
        if (type == CT_DEV_EV_OFFLINE) {
            close(disk);
            int ctl = contract_open(id, "device", "ctl", O_WRONLY);
            if (ctl < 0 || ct_ctl_ack(ctl, evid))
                err(1, "ct_ctl_ack");
            close(ctl);
        }
    }
}
