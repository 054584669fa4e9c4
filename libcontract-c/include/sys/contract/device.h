/* The events and states of device contracts. */
#ifndef _SYS_CONTRACT_DEVICE_H
#define _SYS_CONTRACT_DEVICE_H

#include <sys/contract.h>

typedef struct ctmpl_device ctmpl_device_t;
typedef struct cont_device cont_device_t;

#define CT_DEV_EV_ONLINE 0x1
#define CT_DEV_EV_DEGRADED 0x2
#define CT_DEV_EV_OFFLINE 0x4
#define CT_DEV_ALLEVENT 0x7

/* A state has the number of the event that announces it. */
#define CT_DEV_ST_ONLINE CT_DEV_EV_ONLINE
#define CT_DEV_ST_DEGRADED CT_DEV_EV_DEGRADED
#define CT_DEV_ST_OFFLINE CT_DEV_EV_OFFLINE

/* The seconds that a holder has to answer, unless the mount has another --ack-timeout. */
#define CT_DEV_ACKTIME 60

/* What ct_dev_tmpl_get_noneg and ct_dev_status_get_noneg give. */
#define CTDP_NONEG_CLEAR 0
#define CTDP_NONEG_SET 1

/* illumos's kernel has these for the terms, the keys of a status, and a negotiation's outcome. */
#define CTDP_ACCEPT 0x1
#define CTDP_NONEG 0x2
#define CTDP_MINOR 0x4
#define CTDP_ALLPARAMS 0x7

#define CTDS_STATE "ctds_state"
#define CTDS_ASET "ctds_aset"
#define CTDS_NONEG "ctds_noneg"
#define CTDS_MINOR "ctds_minor"

#define CT_ACK 1
#define CT_NACK 2
#define CT_NONE 3

#endif
