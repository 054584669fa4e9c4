#include "noorphan.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "message.h"
#include "parent.h"

enum { PATIENCE_MILLISECONDS = 10000, LOOK_AGAIN_MICROSECONDS = 10000 };

static bool starts(const char *line, const char *start)
{
    return strncmp(line, start, strlen(start)) == 0;
}

/* Returns whether it has noorphan and members. */
static bool end_contract(const char *mount_point, int id)
{
    FILE *status = fopen(text("%s/contract/process/%d/status", mount_point, id), "re");
    if (!status)
        return false;
    bool noorphan = false, empty = false, owned = false;
    pid_t holder = 0;
    char *line = NULL;
    for (size_t size = 0; getline(&line, &size, status) > 0;) {
        noorphan |= starts(line, "params=") && strstr(line, "noorphan");
        empty |= starts(line, "members=none");
        owned |= starts(line, "state=owned");
        sscanf(line, "holder=%d", &holder);
    }
    free(line);
    fclose(status);
    if (!noorphan || empty)
        return false;
    /* A holder that lived on could start its command again. */
    if (owned && holder > 0)
        kill(holder, SIGKILL);
    int ctl = open(text("%s/proc/ctl", mount_point), O_WRONLY | O_CLOEXEC);
    bool sent = dprintf(ctl, "signal %d KILL\n", id) > 0;
    close(ctl);
    return sent;
}

static bool end_all(const char *mount_point)
{
    bool any = false;
    DIR *contracts = opendir(text("%s/contract/process", mount_point));
    if (!contracts)
        return false;
    for (const struct dirent *entry; (entry = readdir(contracts));)
        if (atoi(entry->d_name) > 1)
            any |= end_contract(mount_point, atoi(entry->d_name));
    closedir(contracts);
    return any;
}

/* A child does it, because no signal ends a call to a daemon that hangs. */
void end_noorphan_contracts(const char *mount_point)
{
    int alive[2];
    if (pipe2(alive, O_CLOEXEC) != 0)
        return;
    pid_t child = fork();
    if (child == 0) {
        while (end_all(mount_point))
            usleep(LOOK_AGAIN_MICROSECONDS);
        _exit(0);
    }
    close(alive[1]);
    if (child < 0 || poll(&(struct pollfd){.fd = alive[0]}, 1, PATIENCE_MILLISECONDS) != 1)
        complain("warning: members of a contract with noorphan may be left");
    close(alive[0]);
    if (child > 0)
        kill(child, SIGKILL);
}
