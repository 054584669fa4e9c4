/* Changes a disk's state, and prints each time from the start of the write to the reader's return. */
#include <pthread.h>
#include <semaphore.h>

#include "client.h"

static int count, events;
static double woke;
static sem_t heard;

static void *listen_for_changes(void *unused)
{
    for (int i = 0; i < count; i++) {
        const char *event = read_record(events);
        woke = now();
        expect(event, "flags=info");
        sem_post(&heard);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc != 5)
        errx(2, "usage: wake MOUNT DISK PAIRS PAUSE_MICROSECONDS");
    const char *mount = argv[1], *disk = argv[2];
    count = 2 * atoi(argv[3]);

    int template = open_at(O_RDWR, "%s/contract/device/template", mount);
    call(template, "informative online,degraded\nminor %s:a", disk);
    long id = number(call(template, "create"), "ctid=");
    events = open_at(O_RDONLY, "%s/contract/device/%ld/events", mount, id);
    int ctl = open_at(O_WRONLY, "%s/devices%s/ctl", mount, disk);

    pthread_t reader;
    if (sem_init(&heard, 0, 0) || pthread_create(&reader, NULL, listen_for_changes, NULL))
        errx(1, "cannot start the reader");
    for (int i = 0; i < count; i++) {
        const char *change = i % 2 ? "undegrade" : "degrade";
        usleep(atoi(argv[4]));
        double start = now();
        if (write(ctl, change, strlen(change)) < 0)
            err(1, "%s", change);
        sem_wait(&heard);
        report(woke - start);
    }
    return pthread_join(reader, NULL);
}
