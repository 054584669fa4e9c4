/*
 * Process and device contracts. Link with -lcontract.
 *
 * Unless a comment says otherwise, a function that takes a descriptor returns 0 or an error number,
 * which it also puts in errno. A function that takes a handle leaves errno alone. A handle is a
 * snapshot: it outlives its descriptor, and owns the strings and arrays that it gives out.
 *
 * A null place for a result gives EFAULT with a descriptor, and EINVAL with a handle.
 */
#ifndef _LIBCONTRACT_H
#define _LIBCONTRACT_H

#include <sys/contract.h>
#include <sys/procset.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef void *ct_stathdl_t;
typedef void *ct_evthdl_t;

/* fork, under the name that illumos also has for it. */
pid_t fork1(void);

/* Any template. ct_tmpl_clear is safe in the child of a vfork or of a threaded program. */
int ct_tmpl_activate(int fd);
int ct_tmpl_clear(int fd);
int ct_tmpl_create(int fd, ctid_t *id);
int ct_tmpl_set_cookie(int fd, uint64_t cookie);
int ct_tmpl_get_cookie(int fd, uint64_t *cookie);
int ct_tmpl_set_critical(int fd, uint_t events);
int ct_tmpl_get_critical(int fd, uint_t *events);
int ct_tmpl_set_informative(int fd, uint_t events);
int ct_tmpl_get_informative(int fd, uint_t *events);

/* A process template. */
int ct_pr_tmpl_set_fatal(int fd, uint_t events);
int ct_pr_tmpl_get_fatal(int fd, uint_t *events);
int ct_pr_tmpl_set_param(int fd, uint_t params);
int ct_pr_tmpl_get_param(int fd, uint_t *params);
int ct_pr_tmpl_set_transfer(int fd, ctid_t id);
int ct_pr_tmpl_get_transfer(int fd, ctid_t *id);
int ct_pr_tmpl_set_svc_fmri(int fd, const char *fmri);
int ct_pr_tmpl_set_svc_aux(int fd, const char *aux);
/* These two return the length + 1, also if the copy is cut short; or -1, and set errno. */
int ct_pr_tmpl_get_svc_fmri(int fd, char *fmri, size_t size);
int ct_pr_tmpl_get_svc_aux(int fd, char *aux, size_t size);

/* A device template. */
int ct_dev_tmpl_set_aset(int fd, uint_t states);
int ct_dev_tmpl_get_aset(int fd, uint_t *states);
int ct_dev_tmpl_set_minor(int fd, char *path);
/* With less room than the length + 2, returns EOVERFLOW and stores that in *size. */
int ct_dev_tmpl_get_minor(int fd, char *path, size_t *size);
int ct_dev_tmpl_set_noneg(int fd);
int ct_dev_tmpl_clear_noneg(int fd);
int ct_dev_tmpl_get_noneg(int fd, uint_t *noneg);

/* A contract's ctl file. */
int ct_ctl_adopt(int fd);
int ct_ctl_abandon(int fd);
int ct_ctl_ack(int fd, ctevid_t event);
int ct_ctl_nack(int fd, ctevid_t event);
int ct_ctl_qack(int fd, ctevid_t event);
int ct_ctl_newct(int fd, ctevid_t event, int template_fd);

/* A status or latest file. */
int ct_status_read(int fd, int detail, ct_stathdl_t *status);
void ct_status_free(ct_stathdl_t status);
ctid_t ct_status_get_id(ct_stathdl_t status);
zoneid_t ct_status_get_zoneid(ct_stathdl_t status);
const char *ct_status_get_type(ct_stathdl_t status);
ctstate_t ct_status_get_state(ct_stathdl_t status);
id_t ct_status_get_holder(ct_stathdl_t status);
int ct_status_get_nevents(ct_stathdl_t status);
int ct_status_get_ntime(ct_stathdl_t status);
int ct_status_get_qtime(ct_stathdl_t status);
ctevid_t ct_status_get_nevid(ct_stathdl_t status);
uint64_t ct_status_get_cookie(ct_stathdl_t status);
uint_t ct_status_get_informative(ct_stathdl_t status);
uint_t ct_status_get_critical(ct_stathdl_t status);

/* These need CTD_FIXED. They return EINVAL for the other type, and ENOENT for too little detail. */
int ct_pr_status_get_param(ct_stathdl_t status, uint_t *params);
int ct_pr_status_get_fatal(ct_stathdl_t status, uint_t *events);
int ct_pr_status_get_svc_ctid(ct_stathdl_t status, ctid_t *id);
int ct_dev_status_get_dev_state(ct_stathdl_t status, uint_t *state);
int ct_dev_status_get_aset(ct_stathdl_t status, uint_t *states);
int ct_dev_status_get_noneg(ct_stathdl_t status, uint_t *noneg);
/* These need CTD_ALL. */
int ct_pr_status_get_members(ct_stathdl_t status, pid_t **members, uint_t *count);
int ct_pr_status_get_contracts(ct_stathdl_t status, ctid_t **contracts, uint_t *count);
int ct_pr_status_get_svc_fmri(ct_stathdl_t status, char **fmri);
int ct_pr_status_get_svc_aux(ct_stathdl_t status, char **aux);
int ct_pr_status_get_svc_creator(ct_stathdl_t status, char **creator);
int ct_dev_status_get_minor(ct_stathdl_t status, char **path);

/* An events, bundle or pbundle file. A read never returns EINTR. */
int ct_event_read(int fd, ct_evthdl_t *event);
int ct_event_read_critical(int fd, ct_evthdl_t *event);
/* Passes over one event. It never waits: with none there, it returns EAGAIN. */
int ct_event_next(int fd);
int ct_event_reset(int fd);
int ct_event_reliable(int fd);
void ct_event_free(ct_evthdl_t event);
ctid_t ct_event_get_ctid(ct_evthdl_t event);
ctevid_t ct_event_get_evid(ct_evthdl_t event);
uint_t ct_event_get_type(ct_evthdl_t event);
uint_t ct_event_get_flags(ct_evthdl_t event);

/* These return EINVAL for the wrong type of event, and ENOENT if the event lacks the item. */
int ct_event_get_nevid(ct_evthdl_t event, ctevid_t *proposal);
int ct_event_get_newct(ct_evthdl_t event, ctid_t *successor);
int ct_pr_event_get_pid(ct_evthdl_t event, pid_t *pid);
int ct_pr_event_get_ppid(ct_evthdl_t event, pid_t *parent);
int ct_pr_event_get_exitstatus(ct_evthdl_t event, int *wait_status);
int ct_pr_event_get_signal(ct_evthdl_t event, int *sig);
int ct_pr_event_get_sender(ct_evthdl_t event, pid_t *sender);
int ct_pr_event_get_senderct(ct_evthdl_t event, ctid_t *id);
int ct_pr_event_get_pcorefile(ct_evthdl_t event, const char **name);
int ct_pr_event_get_gcorefile(ct_evthdl_t event, const char **name);
int ct_pr_event_get_zcorefile(ct_evthdl_t event, const char **name);

#ifdef __cplusplus
}
#endif

#endif
