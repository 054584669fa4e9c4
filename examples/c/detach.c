/*
 * Starts a command in a contract of its own that nobody holds, so that it outlives the service that
 * started it. An SSH server does this for each login. Try: ./detach sleep 60
 */
#include <err.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <sys/contract/process.h>
#include <unistd.h>

#include "open-ctfs.h"

int main(int argc, char **argv)
{
    if (argc < 2)
        errx(2, "usage: detach COMMAND...");

    int tmpl = open_ctfs("process/template", O_RDWR);
    if (ct_pr_tmpl_set_param(tmpl, CT_PR_PGRPONLY) || ct_tmpl_set_critical(tmpl, 0) ||
        ct_tmpl_activate(tmpl))
        err(1, "the template");

    pid_t child = fork1();
    ct_tmpl_clear(tmpl);
    if (child == 0) {
        execvp(argv[1], argv + 1);
        err(127, "%s", argv[1]);
    }

    ctid_t id;
    if (child < 0 || contract_latest(&id) || contract_abandon_id(id))
        err(1, "cannot detach %s", argv[1]);
    printf("process %d left contract %d for %d\n", child, getctid(), id);
    return 0;
}
