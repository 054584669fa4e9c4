/* The events and parameters of process contracts. */
#ifndef _SYS_CONTRACT_PROCESS_H
#define _SYS_CONTRACT_PROCESS_H

#include <sys/contract.h>
#include <sys/time.h>

typedef struct ctmpl_process ctmpl_process_t;
typedef struct cont_process cont_process_t;

#define CT_PR_EV_EMPTY 0x1
#define CT_PR_EV_FORK 0x2
#define CT_PR_EV_EXIT 0x4
#define CT_PR_EV_CORE 0x8
#define CT_PR_EV_SIGNAL 0x10
#define CT_PR_EV_HWERR 0x20
#define CT_PR_ALLEVENT 0x3f
#define CT_PR_ALLFATAL 0x38

#define CT_PR_INHERIT 0x1
#define CT_PR_NOORPHAN 0x2
#define CT_PR_PGRPONLY 0x4
#define CT_PR_REGENT 0x8
#define CT_PR_ALLPARAM 0xf

#define CT_PR_SVC_DEFAULT "inherit:"
#define CT_PR_SVC_FMRI_ZONE_ENTER "svc:/system/zone_enter:default"

#endif
