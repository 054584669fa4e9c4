/* Starts children in contracts that nobody holds, and prints the mean time for one. */
#include "client.h"

/* The child lives until the pipe is closed. */
static pid_t detach(const char *mount, const int lifeline[2])
{
    static long last_id;

    int template = open_at(O_RDWR, "%s/contract/process/template", mount);
    call(template, "params pgrponly");
    call(template, "critical none");
    call(template, "activate");
    pid_t child = fork_or_fail();
    if (child == 0) {
        char byte;
        close(lifeline[1]);
        _exit(read(lifeline[0], &byte, 1));
    }
    call(template, "clear");
    close(template);

    int latest = open_at(O_RDONLY, "%s/contract/process/latest", mount);
    long id = number(call(latest, "get id"), "id=");
    close(latest);
    if (id <= last_id)
        errx(1, "the fork wrote no contract");
    last_id = id;

    int ctl = open_at(O_WRONLY, "%s/contract/process/%ld/ctl", mount, id);
    call(ctl, "abandon");
    close(ctl);
    return child;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        errx(2, "usage: detach MOUNT COUNT");
    int count = atoi(argv[2]);

    double seconds = 0;
    for (int i = 0; i < count; i++) {
        int lifeline[2];
        if (pipe(lifeline))
            err(1, "pipe");
        double start = now();
        pid_t child = detach(argv[1], lifeline);
        seconds += now() - start;
        close(lifeline[0]);
        close(lifeline[1]);
        reap(child);
    }
    report(seconds / count);
    return 0;
}
