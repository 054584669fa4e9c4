/*
 * Several jobs each read or write 4 KiB blocks at random, and it prints the time for all. Each block
 * ends in a stamp, which is put into the backing file beforehand, or checked there afterwards.
 */
#include <pthread.h>
#include <sys/stat.h>

#include "client.h"

enum { BLOCK = 4096, WORDS = BLOCK / sizeof(long), MOST_JOBS = 64 };

static struct {
    const char *path;
    int writes, syncs, count;
    long blocks;
} work;

static void *job(void *number)
{
    _Alignas(BLOCK) long block[WORDS] = {0};
    unsigned seed = (unsigned)(long)number + 1;
    int fd = open_at(work.writes ? O_WRONLY : O_RDONLY, "%s", work.path);
    for (int left = work.count; left > 0; left--) {
        long at = rand_r(&seed) % work.blocks, stamp = (long)getpid() << 32 | at;
        block[WORDS - 1] = work.writes ? stamp : 0;
        ssize_t done = work.writes ? pwrite(fd, block, BLOCK, at * BLOCK) : pread(fd, block, BLOCK, at * BLOCK);
        if (done != BLOCK || (work.syncs && fsync(fd) != 0))
            err(1, "%s", work.path);
        if (block[WORDS - 1] != stamp)
            errx(1, "%s: block %ld is not what was written", work.path, at);
    }
    close(fd);
    return NULL;
}

static double pass(const char *path, int writes, int syncs, long jobs)
{
    pthread_t threads[MOST_JOBS];
    work.path = path;
    work.writes = writes;
    work.syncs = syncs;
    double start = now();
    for (long i = 0; i < jobs; i++)
        if (pthread_create(&threads[i], NULL, job, (void *)i))
            errx(1, "cannot start a job");
    for (long i = 0; i < jobs; i++)
        pthread_join(threads[i], NULL);
    return now() - start;
}

int main(int argc, char **argv)
{
    struct stat backing;
    if (argc != 6 || stat(argv[3], &backing) || atoi(argv[4]) > MOST_JOBS)
        errx(2, "usage: blocks read|write|sync FILE BACKING JOBS BLOCKS_EACH");
    int reads = strcmp(argv[1], "read") == 0, jobs = atoi(argv[4]);
    work.blocks = backing.st_size / BLOCK;
    work.count = atoi(argv[5]);

    double writing = pass(argv[reads ? 3 : 2], 1, strcmp(argv[1], "sync") == 0, jobs);
    double reading = pass(argv[reads ? 2 : 3], 0, 0, jobs);
    report(reads ? reading : writing);
    return 0;
}
