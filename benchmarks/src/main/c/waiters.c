/*
 * Has many threads each open a file and make one read or write, which should block. It says "ready"
 * once all are about to, and exits with 0 once all have succeeded.
 */
#include <pthread.h>
#include <sys/resource.h>

#include "client.h"

enum { SECTOR = 512, STACK = 128 * 1024 };

static const char *path;
static int writes;
static pthread_barrier_t opened;

static void *wait_once(void *number)
{
    static const char sector[SECTOR];
    int fd = open_at(writes ? O_WRONLY : O_RDONLY, "%s", path);
    pthread_barrier_wait(&opened);
    if (!writes)
        expect(read_record(fd), "type=degraded");
    else if (pwrite(fd, sector, SECTOR, (long)number * SECTOR) != SECTOR)
        err(1, "%s", path);
    return NULL;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(2, "usage: waiters read|write FILE COUNT");
    writes = strcmp(argv[1], "write") == 0;
    path = argv[2];
    long count = atol(argv[3]);

    struct rlimit files = {count + 100, count + 100};
    pthread_attr_t small;
    pthread_t *threads = calloc(count, sizeof *threads);
    if (!threads || setrlimit(RLIMIT_NOFILE, &files) || pthread_attr_init(&small) ||
        pthread_attr_setstacksize(&small, STACK) || pthread_barrier_init(&opened, NULL, count + 1))
        err(1, "cannot prepare for %ld threads", count);
    for (long i = 0; i < count; i++)
        if (pthread_create(&threads[i], &small, wait_once, (void *)i))
            errx(1, "cannot start thread %ld", i);
    pthread_barrier_wait(&opened);
    puts("ready");
    fflush(stdout);
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    free(threads);
    return 0;
}
