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

#endif
