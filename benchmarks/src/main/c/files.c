/* Works in an empty folder, which it leaves empty and synced, and prints the time of one kind of work. */
#include <sys/stat.h>

#include "client.h"

enum { CHUNK = 128 << 10, BLOCK = 4096, WORDS = CHUNK / sizeof(long) };

static _Alignas(BLOCK) long chunk[WORDS];

static void require(int done, const char *what)
{
    if (!done)
        err(1, "%s", what);
}

/* Each piece starts with a stamp, which a read checks. */
static double pass(int fd, int writes, long pieces, long size, long round)
{
    double start = now();
    for (long at = 0; at < pieces; at++) {
        chunk[0] = writes ? round << 32 | at : -1;
        require((writes ? pwrite(fd, chunk, size, at * size) : pread(fd, chunk, size, at * size)) == size, "I/O");
        require(!writes || size == CHUNK || fsync(fd) == 0, "fsync");
        if (chunk[0] != (round << 32 | at))
            errx(1, "piece %ld is not what was written", at);
    }
    require(!writes || fsync(fd) == 0, "fsync");
    return now() - start;
}

static double on_data(const char *work, long pieces)
{
    long size = strcmp(work, "sync") == 0 ? BLOCK : CHUNK, round = 0;
    int fd = open("data", O_RDWR | O_CREAT | O_EXCL, 0600);
    require(fd >= 0, "data");
    double writing = pass(fd, 1, pieces, size, round);
    if (strcmp(work, "overwrite") == 0 || size == BLOCK)
        writing = pass(fd, 1, pieces, size, ++round);
    double reading = pass(fd, 0, pieces, size, round);
    require(close(fd) == 0 && unlink("data") == 0, "data");
    return strcmp(work, "read") == 0 ? reading : writing;
}

static double on_names(long count)
{
    double start = now();
    for (int step = 0; step < 3; step++) {
        for (long number = 0; number < count; number++) {
            char name[32];
            struct stat found;
            snprintf(name, sizeof name, "file%ld", number);
            if (step == 0)
                require(close(open(name, O_WRONLY | O_CREAT | O_EXCL, 0600)) == 0, name);
            else
                require((step == 1 ? stat(name, &found) : unlink(name)) == 0, name);
        }
    }
    return now() - start;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(2, "usage: files read|write|overwrite|sync|names FOLDER COUNT");
    require(chdir(argv[2]) == 0, argv[2]);
    double seconds = strcmp(argv[1], "names") == 0 ? on_names(atol(argv[3])) : on_data(argv[1], atol(argv[3]));
    require(fsync(open_at(O_RDONLY, ".")) == 0, "fsync");
    report(seconds);
    return 0;
}
