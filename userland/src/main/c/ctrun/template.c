#include "template.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/contract/process.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "message.h"
#include "mount.h"

enum { BUFFER = 1024 };

/* Undoes the percent-encoding of a record's value. */
static const char *decode(char *value)
{
    char *to = value;
    for (const char *from = value; *from; to++) {
        bool escaped = *from == '%' && sscanf(from + 1, "%2hhx", (unsigned char *)to) == 1;
        if (!escaped)
            *to = *from;
        from += escaped ? strnlen(from, 3) : 1;
    }
    *to = '\0';
    return value;
}

/* Returns the number in the last command's answer, or 0. A refusal is given in the daemon's words. */
static int request(int fd, const char *action, const char *commands)
{
    char buffer[BUFFER];
    int result;
    do {
        snprintf(buffer, sizeof buffer, "%s", commands);
        result = ioctl(fd, _IOWR('c', 1, char[BUFFER]), buffer);
    } while (result != 0 && errno == EINTR);
    char *value = strchr(buffer, '=');
    if (result != 0)
        fail("cannot %s: %s", action, value ? decode(value + 1) : strerror(errno));
    return value ? atoi(value + 1) : 0;
}

struct template activate_template(const struct options *options, ctid_t old)
{
    /* A descriptor that cannot be written is closed without a request. */
    int fd = require_type_file("template", O_RDONLY);
    if (options->fmri)
        require(ct_pr_tmpl_set_svc_fmri(fd, options->fmri), "set the FMRI", EPERM,
                "that needs the contract_identity privilege");
    if (options->aux)
        require(ct_pr_tmpl_set_svc_aux(fd, options->aux), "set the aux text", EINVAL, "it is too long");
    char *terms = text("params %s\nfatal %s\ncritical %s\ninformative %s\ntransfer %d\ntracer",
                       parameter_names(options->params).text, event_names(options->fatal).text,
                       event_names(options->critical).text, event_names(options->informative).text, old);
    int tracer = request(fd, "set the terms", terms);
    free(terms);
    /* Yama lets a daemon without privilege trace only a process that has named it. */
    if (tracer)
        prctl(PR_SET_PTRACER, (unsigned long)tracer, 0UL, 0UL, 0UL);
    request(fd, "create a contract", "activate");
    return (struct template){fd, tracer != 0};
}

ctid_t finish_template(struct template template)
{
    ctid_t id = request(template.fd, "create a contract", "clear\nlatest");
    close(template.fd);
    return id;
}
