/* Runs a command in a contract, and then checks that each of its children left two events. */
#include "client.h"

int main(int argc, char **argv)
{
    if (argc < 4)
        errx(2, "usage: contain MOUNT CHILDREN COMMAND...");
    int children = atoi(argv[2]);

    int events = open_at(O_RDONLY, "%s/contract/process/pbundle", argv[1]);
    int template = open_at(O_RDWR, "%s/contract/process/template", argv[1]);
    call(template, "informative fork,exit\nactivate");
    pid_t command = fork_or_fail();
    if (command == 0) {
        execv(argv[3], argv + 3);
        err(127, "%s", argv[3]);
    }
    reap(command);

    int forks = 0, exits = 0;
    for (const char *event; !strstr(event = read_record(events), " type=empty");) {
        if (number(event, " pid=") != command) {
            forks += strstr(event, " type=fork") != NULL;
            exits += strstr(event, " type=exit") != NULL;
        }
    }
    if (forks != children || exits != children)
        errx(1, "%d children left %d fork and %d exit events", children, forks, exits);
    return 0;
}
