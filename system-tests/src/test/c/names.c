/* The names that pass between illumos's library and its kernel have illumos's values and layouts. */
#include <stddef.h>

#include "check.h"

#define RISING_FROM(first, ...)                                       \
    do {                                                              \
        const long values[] = {__VA_ARGS__};                          \
        for (size_t at = 0; at < sizeof values / sizeof *values; at++) \
            CHECK(values[at] == (first) + (long)at);                  \
    } while (0)

/* The keys are given as words, and as the macros of the same names. */
#define KEYS(...) keys(#__VA_ARGS__, (const char *[]){__VA_ARGS__, NULL})

static void keys(const char *names, const char **values)
{
    for (; *values; values++) {
        size_t length = strcspn(names, ",");
        CHECK(strlen(*values) == length && strncasecmp(names, *values, length) == 0);
        CHECK(strspn(*values, "abcdefghijklmnopqrstuvwxyz_") == length);
        names += length + strspn(names + length, ", ");
    }
}

int main(void)
{
    RISING_FROM(100, CTP_EV_CRITICAL, CTP_EV_INFO, CTP_COOKIE);
    RISING_FROM(0, CTPP_EV_FATAL, CTPP_PARAMS, CTPP_SUBSUME, CTPP_SVC_FMRI, CTPP_SVC_CTID,
                CTPP_SVC_CREATOR, CTPP_CREATOR_AUX);
    RISING_FROM(0, CTDP_NONEG_CLEAR, CTDP_NONEG_SET);
    RISING_FROM(1, CT_ACK, CT_NACK, CT_NONE);
    RISING_FROM(0x63747400, CT_TACTIVATE, CT_TCLEAR, CT_TCREATE, CT_TSET, CT_TGET);
    RISING_FROM(0x63746300, CT_CABANDON, CT_CACK, CT_CQREQ, CT_CADOPT, CT_CNEWCT, CT_CNACK);
    RISING_FROM(0x63747300, CT_SSTATUS);
    RISING_FROM(0x63746501, CT_ERECV, CT_ECRECV, CT_ENEXT);
    CHECK(CTDP_ACCEPT == 1 && CTDP_NONEG == 2 && CTDP_MINOR == 4 && CTDP_ALLPARAMS == 7);
    KEYS(CTS_NEWCT, CTS_NEVID, CTDS_STATE, CTDS_ASET, CTDS_NONEG, CTDS_MINOR);
    KEYS(CTPS_PARAMS, CTPS_EV_FATAL, CTPS_MEMBERS, CTPS_CONTRACTS, CTPS_SVC_FMRI, CTPS_SVC_CTID,
         CTPS_SVC_CREATOR, CTPS_CREATOR_AUX);
    KEYS(CTPE_PID, CTPE_PPID, CTPE_ZCOREFILE, CTPE_GCOREFILE, CTPE_PCOREFILE, CTPE_SIGNAL,
         CTPE_SENDER, CTPE_SENDCT, CTPE_EXITSTATUS);
    CHECK(offsetof(ct_param_t, ctpm_value) == 8 && offsetof(ct_event_t, ctev_buffer) == 40);
    CHECK(offsetof(ct_status_t, ctst_nevid) == 32 && offsetof(ct_status_t, ctst_buffer) == 72);
    puts("names passed");
    return 0;
}
