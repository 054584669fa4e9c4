/*
 * Reads or writes a whole file in blocks of 128 KiB, and prints the time. Each block ends in a stamp
 * of its own. The other direction is done on the backing file, untimed, to check the stamps.
 */
#include <sys/stat.h>

#include "client.h"

enum { BLOCK = 128 * 1024, WORDS = BLOCK / sizeof(long) };

/* Aligned, so that a block is 32 pages and one FUSE request. */
static _Alignas(4096) long block[WORDS];

static double pass(const char *path, int mode, long blocks)
{
    long first_stamp = (long)getpid() << 32;
    int fd = open_at(mode, "%s", path);
    double start = now();
    for (long stamp = first_stamp; stamp < first_stamp + blocks; stamp++) {
        block[WORDS - 1] = mode == O_WRONLY ? stamp : 0;
        if ((mode == O_WRONLY ? write(fd, block, BLOCK) : read(fd, block, BLOCK)) != BLOCK)
            err(1, "%s: a short transfer", path);
        if (block[WORDS - 1] != stamp)
            errx(1, "%s: block %ld is not what was written", path, stamp - first_stamp);
    }
    double seconds = now() - start;
    close(fd);
    return seconds;
}

int main(int argc, char **argv)
{
    struct stat backing;
    if (argc != 4 || stat(argv[3], &backing))
        errx(2, "usage: stream read|write FILE BACKING");
    int writes = strcmp(argv[1], "write") == 0;

    double writing = pass(argv[writes ? 2 : 3], O_WRONLY, backing.st_size / BLOCK);
    double reading = pass(argv[writes ? 3 : 2], O_RDONLY, backing.st_size / BLOCK);
    report(writes ? writing : reading);
    return 0;
}
