/* Holds many contracts on a disk, retires it, agrees for each, and prints the time that took. */
#include <pthread.h>

#include "client.h"

static void *retire(void *ctl)
{
    call(*(int *)ctl, "retire");
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(2, "usage: negotiate MOUNT DISK CONTRACTS");
    const char *mount = argv[1], *disk = argv[2];
    int count = atoi(argv[3]);

    int events = open_at(O_RDONLY, "%s/contract/device/pbundle", mount);
    int node = open_at(O_WRONLY, "%s/devices%s/ctl", mount, disk);
    int template = open_at(O_RDWR, "%s/contract/device/template", mount);
    call(template, "minor %s:a", disk);
    for (int i = 0; i < count; i++)
        call(template, "create");

    double start = now();
    pthread_t admin;
    if (pthread_create(&admin, NULL, retire, &node))
        errx(1, "cannot start a thread");
    for (int i = 0; i < count; i++) {
        const char *proposal = read_record(events);
        expect(proposal, "flags=neg");
        int ctl = open_at(O_WRONLY, "%s/contract/device/%ld/ctl", mount, number(proposal, "ctid="));
        call(ctl, "ack %ld", number(proposal, "evid="));
        close(ctl);
    }
    for (int i = 0; i < count; i++)
        if (number(expect(read_record(events), "type=negend"), "newct=") != 0)
            errx(1, "the disk did not go offline");
    pthread_join(admin, NULL);
    report(now() - start);
    return 0;
}
