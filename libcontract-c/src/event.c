/* ct_event_* and ct_pr_event_*. A handle is the event's parsed record. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "record.h"

static int read_event(int fd, const char *which, ct_evthdl_t *event)
{
    /* FUSE tells the daemon the flags at open, but not what fcntl makes of them. */
    int flags = fcntl(fd, F_GETFL);
    if (flags < 0)
        return errno;
    if (!event)
        return fail(EFAULT);
    char command[32];
    snprintf(command, sizeof command, "next %s %s", which, (flags & O_NONBLOCK) ? "nowait" : "wait");
    char *record = malloc(SMALL_BUFFER + 1);
    if (!record)
        return fail(ENOMEM);
    int error = ask(fd, command, record);
    if (error) {
        free(record);
        return fail(error);
    }
    *event = record;
    return 0;
}

int ct_event_read(int fd, ct_evthdl_t *event)
{
    return read_event(fd, "", event);
}

int ct_event_read_critical(int fd, ct_evthdl_t *event)
{
    return read_event(fd, "critical", event);
}

int ct_event_next(int fd)
{
    return tell(fd, "next nowait");
}

int ct_event_reset(int fd)
{
    return tell(fd, "reset");
}

int ct_event_reliable(int fd)
{
    return tell(fd, "reliable");
}

void ct_event_free(ct_evthdl_t event)
{
    free(event);
}

ctid_t ct_event_get_ctid(ct_evthdl_t event)
{
    return (ctid_t)record_number(event, "ctid");
}

ctevid_t ct_event_get_evid(ct_evthdl_t event)
{
    return record_number(event, "evid");
}

uint_t ct_event_get_type(ct_evthdl_t event)
{
    return record_set(event, "type", events_of(record_text(event, "cttype")));
}

uint_t ct_event_get_flags(ct_evthdl_t event)
{
    return record_set(event, "flags", event_flags);
}

/* No two types of contract share the name of an event, but for negend. */
static int require(ct_evthdl_t event, const char *type, const char *key, const void *result)
{
    if (!event || !result || !record_is(event, "type", type))
        return EINVAL;
    return record_text(event, key) ? 0 : ENOENT;
}

static int get_int(ct_evthdl_t event, const char *type, const char *key, int *value)
{
    int error = require(event, type, key, value);
    if (!error)
        *value = (int)record_number(event, key);
    return error;
}

static int get_core_file(ct_evthdl_t event, const char *key, const char **name)
{
    int error = require(event, "core", key, name);
    if (!error)
        *name = record_text(event, key);
    return error;
}

int ct_event_get_nevid(ct_evthdl_t event, ctevid_t *proposal)
{
    int error = require(event, "negend", "nevid", proposal);
    if (!error)
        *proposal = record_number(event, "nevid");
    return error;
}

int ct_event_get_newct(ct_evthdl_t event, ctid_t *successor)
{
    return get_int(event, "negend", "newct", successor);
}

int ct_pr_event_get_pid(ct_evthdl_t event, pid_t *pid)
{
    if (!event || !record_is(event, "cttype", "process"))
        return EINVAL;
    return get_int(event, record_text(event, "type"), "pid", pid);
}

int ct_pr_event_get_ppid(ct_evthdl_t event, pid_t *parent)
{
    return get_int(event, "fork", "ppid", parent);
}

int ct_pr_event_get_exitstatus(ct_evthdl_t event, int *wait_status)
{
    return get_int(event, "exit", "status", wait_status);
}

int ct_pr_event_get_signal(ct_evthdl_t event, int *sig)
{
    return get_int(event, "signal", "signal", sig);
}

int ct_pr_event_get_sender(ct_evthdl_t event, pid_t *sender)
{
    return get_int(event, "signal", "sender", sender);
}

int ct_pr_event_get_senderct(ct_evthdl_t event, ctid_t *id)
{
    return get_int(event, "signal", "senderct", id);
}

int ct_pr_event_get_pcorefile(ct_evthdl_t event, const char **name)
{
    return get_core_file(event, "pcorefile", name);
}

int ct_pr_event_get_gcorefile(ct_evthdl_t event, const char **name)
{
    return get_core_file(event, "gcorefile", name);
}

int ct_pr_event_get_zcorefile(ct_evthdl_t event, const char **name)
{
    return get_core_file(event, "zcorefile", name);
}
