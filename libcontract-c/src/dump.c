/* An event in the words of ctwatch. */
#include <fcntl.h>
#include <inttypes.h>
#include <libcontract_priv.h>
#include <signal.h>
#include <string.h>
#include <sys/contract/device.h>
#include <sys/contract/process.h>
#include <sys/wait.h>
#include <unistd.h>

#include "record.h"

static void print_signal(FILE *out, int sig)
{
    const char *name = sigabbrev_np(sig);
    fprintf(out, "%d", sig);
    if (name) {
        fprintf(out, " (SIG%s)", name);
    } else if (sig >= SIGRTMIN && sig <= SIGRTMAX) {
        bool low = sig <= (SIGRTMIN + SIGRTMAX) / 2;
        int distance = sig - (low ? SIGRTMIN : SIGRTMAX);
        fputs(low ? " (SIGRTMIN" : " (SIGRTMAX", out);
        if (distance)
            fprintf(out, "%+d", distance);
        fputc(')', out);
    }
}

static void print_wait_status(FILE *out, int status)
{
    fprintf(out, "\twait status: 0x%x (", (uint_t)status);
    if (WIFEXITED(status)) {
        fprintf(out, "exited, code %d)\n", WEXITSTATUS(status));
    } else {
        fputs("signal ", out);
        print_signal(out, WTERMSIG(status));
        fputs(WCOREDUMP(status) ? ", core dumped)\n" : ")\n", out);
    }
}

/* A user chose the name, so no control character in it may reach a log or a terminal. */
static void print_core_file(FILE *out, const char *name)
{
    fputs("\tprocess core: ", out);
    for (const unsigned char *at = (const unsigned char *)name; *at; at++) {
        if (at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0)
            fprintf(out, "\\u%04x", *++at);
        else
            fprintf(out, *at < ' ' || *at == 0x7f ? "\\u%04x" : "%c", *at);
    }
    fputc('\n', out);
}

static void print_details(FILE *out, ct_evthdl_t event)
{
    int value;
    const char *name;
    if (ct_pr_event_get_pcorefile(event, &name) == 0)
        print_core_file(out, name);
    if (ct_pr_event_get_ppid(event, &value) == 0)
        fprintf(out, "\tparent pid: %d\n", value);
    if (ct_pr_event_get_exitstatus(event, &value) == 0)
        print_wait_status(out, value);
    if (ct_pr_event_get_signal(event, &value) == 0) {
        fputs("\tsignal: ", out);
        print_signal(out, value);
        fputc('\n', out);
    }
    if (ct_pr_event_get_sender(event, &value) == 0)
        fprintf(out, "\tsender pid: %d\n", value);
    if (ct_pr_event_get_senderct(event, &value) == 0)
        fprintf(out, "\tsender ctid: %d\n", value);
}

static void print_process_event(FILE *out, ct_evthdl_t event)
{
    uint_t type = ct_event_get_type(event);
    pid_t pid;
    if (type == CT_PR_EV_EMPTY) {
        fputs("contract empty\n", out);
    } else if (ct_pr_event_get_pid(event, &pid) != 0) {
        fputs("[bad event]\n", out);
    } else {
        fprintf(out, "process %d %s\n", pid,
                type == CT_PR_EV_FORK     ? "was created"
                : type == CT_PR_EV_EXIT   ? "exited"
                : type == CT_PR_EV_CORE   ? "dumped core"
                : type == CT_PR_EV_SIGNAL ? "received a fatal signal"
                : type == CT_PR_EV_HWERR  ? "was killed by a hardware error"
                                          : "sent an unknown event");
    }
}

static void print_device_event(FILE *out, ct_evthdl_t event)
{
    int fd = contract_open(ct_event_get_ctid(event), "device", "status", O_RDONLY);
    if (fd < 0) {
        fputs("[bad contract]\n", out);
        return;
    }
    ct_stathdl_t status;
    int error = ct_status_read(fd, CTD_ALL, &status);
    close(fd);
    if (error) {
        fputs("[status error]\n", out);
        return;
    }
    uint_t type = ct_event_get_type(event);
    char *minor;
    if (ct_dev_status_get_minor(status, &minor) != 0) {
        fputs("[bad status]\n", out);
    } else {
        fprintf(out, "device %s %s\n", minor,
                type == CT_DEV_EV_ONLINE     ? "online"
                : type == CT_DEV_EV_DEGRADED ? "degrading"
                : type == CT_DEV_EV_OFFLINE  ? "offlining"
                                             : "sent an unknown event");
    }
    ct_status_free(status);
}

void contract_negend_dump(FILE *out, ct_evthdl_t event)
{
    bool happened = record_number(event, "newct") != record_number(event, "ctid");
    fprintf(out, "negotiation %" PRIu64 " %s\n", record_number(event, "nevid"),
            happened ? "succeeded" : "failed");
}

void contract_event_dump(FILE *out, ct_evthdl_t event, int verbose)
{
    if (record_is(event, "type", "negend")) {
        contract_negend_dump(out, event);
    } else if (record_is(event, "cttype", "device")) {
        print_device_event(out, event);
    } else {
        print_process_event(out, event);
        if (verbose)
            print_details(out, event);
    }
}
