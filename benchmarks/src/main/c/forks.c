/* Runs /bin/true again and again, and prints the time for all. */
#include "client.h"

int main(int argc, char **argv)
{
    if (argc != 2)
        errx(2, "usage: forks COUNT");

    double start = now();
    for (int left = atoi(argv[1]); left > 0; left--) {
        pid_t child = fork_or_fail();
        if (child == 0) {
            execl("/bin/true", "true", (char *)NULL);
            _exit(127);
        }
        reap(child);
    }
    report(now() - start);
    return 0;
}
