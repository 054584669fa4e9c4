/* The C library's <sys/time.h>, and the clock that illumos has there. */
#ifndef _CTFS_PORT_SYS_TIME_H
#define _CTFS_PORT_SYS_TIME_H

/* -pedantic would object to #include_next. */
#pragma GCC system_header
#include_next <sys/time.h>

/* OpenZFS's libspl has all of this, whether it comes before or after on the include path. */
#ifndef _LIBSPL_SYS_TIME_H

#ifdef __cplusplus
extern "C" {
#endif

#define MILLISEC 1000
#define MICROSEC 1000000
#define NANOSEC 1000000000LL

typedef long long hrtime_t;
typedef struct timespec timespec_t;

/* Nanoseconds since some moment in the past. Setting the date does not change it. */
hrtime_t gethrtime(void);

#ifdef __cplusplus
}
#endif

#endif
#endif
