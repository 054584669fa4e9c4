/* ct_ctl_*. */
#include <errno.h>
#include <inttypes.h>
#include <libcontract.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "call.h"

static int answer(int fd, const char *verb, ctevid_t event)
{
    char command[32];
    snprintf(command, sizeof command, "%s %" PRIu64, verb, event);
    return tell(fd, command);
}

int ct_ctl_adopt(int fd)
{
    return tell(fd, "adopt");
}

int ct_ctl_abandon(int fd)
{
    return tell(fd, "abandon");
}

int ct_ctl_ack(int fd, ctevid_t event)
{
    return answer(fd, "ack", event);
}

int ct_ctl_nack(int fd, ctevid_t event)
{
    return answer(fd, "nack", event);
}

int ct_ctl_qack(int fd, ctevid_t event)
{
    return answer(fd, "qack", event);
}

int ct_ctl_newct(int fd, ctevid_t event, int template_fd)
{
    const char *type;
    char *terms, *command;
    if (template_type(template_fd, &type))
        return fail(errno == EBADF ? EBADF : EINVAL);
    int error = read_all(template_fd, &terms);
    if (error)
        return error;
    for (char *end = terms; (end = strchr(end, '\n'));)
        *end = ' ';
    error = ENOMEM;
    if (asprintf(&command, "newct %" PRIu64 " %s", event, terms) >= 0) {
        error = tell(fd, command);
        free(command);
    }
    free(terms);
    return error ? fail(error) : 0;
}
