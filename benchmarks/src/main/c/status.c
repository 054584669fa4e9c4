/* Opens, reads and closes status files in turn, and prints the mean time for one. */
#include "client.h"

int main(int argc, char **argv)
{
    if (argc < 3)
        errx(2, "usage: status COUNT FILE...");
    int count = atoi(argv[1]);

    double start = now();
    for (int i = 0; i < count; i++) {
        int fd = open_at(O_RDONLY, "%s", argv[2 + i % (argc - 2)]);
        expect(read_record(fd), "state=owned");
        close(fd);
    }
    report((now() - start) / count);
    return 0;
}
