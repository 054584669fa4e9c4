/* ct_status_*, ct_pr_status_* and ct_dev_status_*. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "call.h"
#include "record.h"

struct ids {
    int *values;
    uint_t count;
};

enum list { MEMBERS, CONTRACTS, LISTS };

struct status {
    char *record;
    int detail;
    struct ids lists[LISTS];
};

static char *record_of(ct_stathdl_t status)
{
    return ((struct status *)status)->record;
}

static bool parse_ids(char *record, const char *key, struct ids *ids)
{
    char *list = record_text(record, key);
    if (!list)
        return true;
    ids->values = calloc(strlen(list) / 2 + 1, sizeof *ids->values);
    if (!ids->values)
        return false;
    while (*list >= '0' && *list <= '9') {
        ids->values[ids->count++] = (int)strtol(list, &list, 10);
        list += *list == ',';
    }
    return true;
}

static void release(struct status *status)
{
    free(status->lists[MEMBERS].values);
    free(status->lists[CONTRACTS].values);
    free(status->record);
    free(status);
}

static int fill(int fd, struct status *status)
{
    int error = read_all(fd, &status->record);
    if (error)
        return error;
    record_parse(status->record);
    if (!record_text(status->record, "id"))
        return EINVAL;
    bool parsed = parse_ids(status->record, "members", &status->lists[MEMBERS]) &&
                  parse_ids(status->record, "contracts", &status->lists[CONTRACTS]);
    return parsed ? 0 : ENOMEM;
}

int ct_status_read(int fd, int detail, ct_stathdl_t *handle)
{
    if (detail < CTD_COMMON || detail > CTD_ALL)
        return fail(EINVAL);
    struct status *status = calloc(1, sizeof *status);
    if (!status)
        return fail(ENOMEM);
    status->detail = detail;
    int error = fill(fd, status);
    if (!error && !handle)
        error = EFAULT;
    if (error) {
        release(status);
        return fail(error);
    }
    if (detail > CTD_COMMON)
        errno = 0;
    *handle = status;
    return 0;
}

void ct_status_free(ct_stathdl_t status)
{
    if (status)
        release(status);
}

ctid_t ct_status_get_id(ct_stathdl_t status)
{
    return (ctid_t)record_number(record_of(status), "id");
}

zoneid_t ct_status_get_zoneid(ct_stathdl_t status)
{
    return (zoneid_t)record_number(record_of(status), "zoneid");
}

const char *ct_status_get_type(ct_stathdl_t status)
{
    return record_is(record_of(status), "type", "device") ? "device" : "process";
}

ctstate_t ct_status_get_state(ct_stathdl_t status)
{
    char *record = record_of(status);
    return record_is(record, "state", "owned")       ? CTS_OWNED
           : record_is(record, "state", "inherited") ? CTS_INHERITED
           : record_is(record, "state", "orphan")    ? CTS_ORPHAN
                                                     : CTS_DEAD;
}

id_t ct_status_get_holder(ct_stathdl_t status)
{
    return (id_t)record_number(record_of(status), "holder");
}

int ct_status_get_nevents(ct_stathdl_t status)
{
    return (int)record_number(record_of(status), "nevents");
}

int ct_status_get_ntime(ct_stathdl_t status)
{
    return (int)record_number(record_of(status), "ntime");
}

int ct_status_get_qtime(ct_stathdl_t status)
{
    return (int)record_number(record_of(status), "qtime");
}

ctevid_t ct_status_get_nevid(ct_stathdl_t status)
{
    return record_number(record_of(status), "nevid");
}

uint64_t ct_status_get_cookie(ct_stathdl_t status)
{
    return record_number(record_of(status), "cookie");
}

uint_t ct_status_get_informative(ct_stathdl_t status)
{
    char *record = record_of(status);
    return record_set(record, "informative", events_of(record_text(record, "type")));
}

uint_t ct_status_get_critical(ct_stathdl_t status)
{
    char *record = record_of(status);
    return record_set(record, "critical", events_of(record_text(record, "type")));
}

static int require(struct status *status, const char *type, int detail, const void *result)
{
    if (!status || !result || !record_is(status->record, "type", type))
        return EINVAL;
    return status->detail < detail ? ENOENT : 0;
}

static int get_set(ct_stathdl_t status, const char *type, const char *key, names_t names, uint_t *bits)
{
    int error = require(status, type, CTD_FIXED, bits);
    if (!error)
        *bits = record_set(record_of(status), key, names);
    return error;
}

static int get_text(ct_stathdl_t status, const char *type, const char *key, char **text)
{
    int error = require(status, type, CTD_ALL, text);
    if (!error)
        *text = record_text(record_of(status), key);
    return error;
}

static int get_ids(struct status *status, enum list list, int **values, uint_t *count)
{
    int error = count ? require(status, "process", CTD_ALL, values) : EINVAL;
    if (!error) {
        *values = status->lists[list].values;
        *count = status->lists[list].count;
    }
    return error;
}

int ct_pr_status_get_param(ct_stathdl_t status, uint_t *params)
{
    return get_set(status, "process", "params", process_params, params);
}

int ct_pr_status_get_fatal(ct_stathdl_t status, uint_t *events)
{
    return get_set(status, "process", "fatal", process_events, events);
}

int ct_pr_status_get_svc_ctid(ct_stathdl_t status, ctid_t *id)
{
    int error = require(status, "process", CTD_FIXED, id);
    if (!error)
        *id = (ctid_t)record_number(record_of(status), "svc_ctid");
    return error;
}

int ct_pr_status_get_members(ct_stathdl_t status, pid_t **members, uint_t *count)
{
    return get_ids(status, MEMBERS, members, count);
}

int ct_pr_status_get_contracts(ct_stathdl_t status, ctid_t **contracts, uint_t *count)
{
    return get_ids(status, CONTRACTS, contracts, count);
}

int ct_pr_status_get_svc_fmri(ct_stathdl_t status, char **fmri)
{
    return get_text(status, "process", "fmri", fmri);
}

int ct_pr_status_get_svc_aux(ct_stathdl_t status, char **aux)
{
    return get_text(status, "process", "aux", aux);
}

int ct_pr_status_get_svc_creator(ct_stathdl_t status, char **creator)
{
    return get_text(status, "process", "creator", creator);
}

int ct_dev_status_get_dev_state(ct_stathdl_t status, uint_t *state)
{
    return get_set(status, "device", "dev_state", device_events, state);
}

int ct_dev_status_get_aset(ct_stathdl_t status, uint_t *states)
{
    return get_set(status, "device", "aset", device_events, states);
}

int ct_dev_status_get_noneg(ct_stathdl_t status, uint_t *noneg)
{
    return get_set(status, "device", "noneg", (names_t){"on", NULL}, noneg);
}

int ct_dev_status_get_minor(ct_stathdl_t status, char **path)
{
    return get_text(status, "device", "minor", path);
}
