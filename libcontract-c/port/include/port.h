/*
 * illumos's event ports, for descriptors, over epoll. Build with `pkg-config ctfs-port`.
 *
 * A port is a descriptor: close(2) ends it. Each function returns -1 and sets errno on failure:
 * EBADF if the port is not open, and EBADFD if it is no port or the object is not open.
 */
#ifndef _PORT_H
#define _PORT_H

#include <poll.h>
#include <stdint.h>
#include <sys/time.h>
#include <sys/types.h>
#include <time.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PORT_SOURCE_FD 4

/* glibc hides it in strict C99. */
struct timespec;

typedef struct port_event {
    int portev_events; /* as poll(2) has them in revents */
    unsigned short portev_source;
    unsigned short portev_pad;
    uintptr_t portev_object; /* the descriptor */
    void *portev_user;
} port_event_t;

int port_create(void);

/* An association gives one event, and ends when that is retrieved. A second call replaces it. */
int port_associate(int port, int source, uintptr_t object, int events, void *user);
/* Gives ENOENT if there is no association. */
int port_dissociate(int port, int source, uintptr_t object);

/* These give ETIME when the timeout runs out, and EINTR. With a null one they wait for ever. */
int port_get(int port, port_event_t *event, const struct timespec *timeout);
/*
 * Waits for *count events, and retrieves up to max. It stores in *count how many it has retrieved,
 * also with ETIME and EINTR. If max is 0, it only counts those that are ready.
 */
int port_getn(int port, port_event_t events[], unsigned int max, unsigned int *count,
              const struct timespec *timeout);

#ifdef __cplusplus
}
#endif

#endif
