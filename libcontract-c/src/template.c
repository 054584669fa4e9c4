/* ct_tmpl_*, ct_pr_tmpl_* and ct_dev_tmpl_*. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include "call.h"
#include "record.h"

/* A null type stands for either. */
static int read_terms(int fd, const char *type, char **terms)
{
    const char *actual;
    int error = template_type(fd, &actual);
    if (error)
        return error;
    if (type && strcmp(type, actual) != 0)
        return fail(EINVAL);
    error = read_all(fd, terms);
    if (!error)
        record_parse(*terms);
    return error;
}

static int get_number(int fd, const char *type, const char *term, uint64_t *number)
{
    char *terms;
    int error = read_terms(fd, type, &terms);
    if (error)
        return error;
    if (number)
        *number = record_number(terms, term);
    free(terms);
    return number ? 0 : fail(EFAULT);
}

static int get_set(int fd, const char *type, const char *term, names_t names, uint_t *bits)
{
    char *terms;
    int error = read_terms(fd, type, &terms);
    if (error)
        return error;
    if (bits)
        *bits = record_set(terms, term, names);
    free(terms);
    return bits ? 0 : fail(EFAULT);
}

static int set_set(int fd, const char *term, names_t names, uint_t bits)
{
    char set[SET_SIZE], command[2 * SET_SIZE];
    set_format(set, bits, names);
    snprintf(command, sizeof command, "%s %s", term, set);
    return tell(fd, command);
}

static int get_events(int fd, const char *term, uint_t *events)
{
    const char *type;
    int error = template_type(fd, &type);
    return error ? error : get_set(fd, NULL, term, events_of(type), events);
}

static int set_events(int fd, const char *term, uint_t events)
{
    /* What is no template refuses the command itself. */
    return set_set(fd, term, events_of(type_by_terms(fd)), events);
}

static int set_text(int fd, const char *term, const char *text)
{
    if (!text)
        return EINVAL;
    char *command = malloc(strlen(term) + 3 * strlen(text) + 2);
    if (!command)
        return fail(ENOMEM);
    percent_encode(command + sprintf(command, "%s ", term), text);
    int error = tell(fd, command);
    free(command);
    return error ? fail(error) : 0;
}

static int read_terms_for(int fd, const char *type, const char *buffer, size_t size, char **terms)
{
    if (size == 0 || size > CT_PARAM_MAX_SIZE)
        return fail(EINVAL);
    int error = read_terms(fd, type, terms);
    if (error || buffer)
        return error;
    free(*terms);
    return fail(EFAULT);
}

static int get_text(int fd, const char *term, char *out, size_t size)
{
    char *terms;
    if (read_terms_for(fd, "process", out, size, &terms))
        return -1;
    const char *text = record_text(terms, term);
    int length = snprintf(out, size, "%s", text ? text : "");
    free(terms);
    return length + 1;
}

int ct_tmpl_activate(int fd)
{
    /* Yama lets a daemon without privilege trace only a process that has named it. */
    char reply[SMALL_BUFFER + 1];
    int before = errno;
    unsigned long tracer = ask(fd, "tracer", reply) == 0 ? record_number(reply, "pid") : 0;
    if (tracer != 0)
        prctl(PR_SET_PTRACER, tracer, 0UL, 0UL, 0UL);
    errno = before;
    return tell(fd, "activate");
}

int ct_tmpl_clear(int fd)
{
    return tell(fd, "clear");
}

int ct_tmpl_create(int fd, ctid_t *id)
{
    char reply[SMALL_BUFFER + 1];
    int error = id ? ask(fd, "create", reply) : fail(EFAULT);
    if (!error)
        *id = (ctid_t)record_number(reply, "ctid");
    return error;
}

int ct_tmpl_set_cookie(int fd, uint64_t cookie)
{
    char command[32];
    snprintf(command, sizeof command, "cookie %" PRIu64, cookie);
    return tell(fd, command);
}

int ct_tmpl_get_cookie(int fd, uint64_t *cookie)
{
    return get_number(fd, NULL, "cookie", cookie);
}

int ct_tmpl_set_critical(int fd, uint_t events)
{
    return set_events(fd, "critical", events);
}

int ct_tmpl_get_critical(int fd, uint_t *events)
{
    return get_events(fd, "critical", events);
}

int ct_tmpl_set_informative(int fd, uint_t events)
{
    return set_events(fd, "informative", events);
}

int ct_tmpl_get_informative(int fd, uint_t *events)
{
    return get_events(fd, "informative", events);
}

int ct_pr_tmpl_set_fatal(int fd, uint_t events)
{
    return set_set(fd, "fatal", process_events, events);
}

int ct_pr_tmpl_get_fatal(int fd, uint_t *events)
{
    return get_set(fd, "process", "fatal", process_events, events);
}

int ct_pr_tmpl_set_param(int fd, uint_t params)
{
    return set_set(fd, "params", process_params, params);
}

int ct_pr_tmpl_get_param(int fd, uint_t *params)
{
    return get_set(fd, "process", "params", process_params, params);
}

int ct_pr_tmpl_set_transfer(int fd, ctid_t id)
{
    char command[32];
    snprintf(command, sizeof command, "transfer %d", id);
    return tell(fd, command);
}

int ct_pr_tmpl_get_transfer(int fd, ctid_t *id)
{
    uint64_t number;
    int error = get_number(fd, "process", "transfer", id ? &number : NULL);
    if (!error && id)
        *id = (ctid_t)number;
    return error;
}

int ct_pr_tmpl_set_svc_fmri(int fd, const char *fmri)
{
    return set_text(fd, "fmri", fmri);
}

int ct_pr_tmpl_get_svc_fmri(int fd, char *fmri, size_t size)
{
    return get_text(fd, "fmri", fmri, size);
}

int ct_pr_tmpl_set_svc_aux(int fd, const char *aux)
{
    return set_text(fd, "aux", aux);
}

int ct_pr_tmpl_get_svc_aux(int fd, char *aux, size_t size)
{
    return get_text(fd, "aux", aux, size);
}

int ct_dev_tmpl_set_aset(int fd, uint_t states)
{
    return set_set(fd, "aset", device_events, states);
}

int ct_dev_tmpl_get_aset(int fd, uint_t *states)
{
    return get_set(fd, "device", "aset", device_events, states);
}

int ct_dev_tmpl_set_minor(int fd, char *path)
{
    return set_text(fd, "minor", path);
}

int ct_dev_tmpl_get_minor(int fd, char *path, size_t *size)
{
    int errno_before = errno;
    char *terms;
    int error = size ? read_terms_for(fd, "device", path, *size, &terms) : fail(EFAULT);
    if (error)
        return error;
    const char *minor = record_text(terms, "minor");
    if (!minor) {
        error = ENOENT;
    } else if (*size < strlen(minor) + 2) {
        *size = strlen(minor) + 2;
        error = EOVERFLOW;
    } else {
        strcpy(path, minor);
    }
    free(terms);
    errno = error == ENOENT ? ENOENT : errno_before;
    return error;
}

int ct_dev_tmpl_set_noneg(int fd)
{
    return tell(fd, "noneg on");
}

int ct_dev_tmpl_clear_noneg(int fd)
{
    return tell(fd, "noneg off");
}

int ct_dev_tmpl_get_noneg(int fd, uint_t *noneg)
{
    return get_set(fd, "device", "noneg", (names_t){"on", NULL}, noneg);
}
