/* Runs a command again and again, and prints the time for one run. */
#include "client.h"

int main(int argc, char **argv)
{
    if (argc < 3)
        errx(2, "usage: launches COUNT COMMAND...");

    int count = atoi(argv[1]);
    double start = now();
    for (int left = count; left > 0; left--) {
        pid_t child = fork_or_fail();
        if (child == 0) {
            execvp(argv[2], argv + 2);
            _exit(127);
        }
        reap(child);
    }
    report((now() - start) / count);
    return 0;
}
