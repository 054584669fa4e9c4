/*
 * A port is an epoll descriptor, and an association is an entry in it, so closing either descriptor
 * ends the association. An entry holds 64 bits, too few for a descriptor and the user's pointer:
 * it holds the descriptor and a serial number, by which the rest is found here.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <port.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/epoll.h>

#define BATCH 64
#define FOR_EVER LLONG_MAX

/* The last association of one descriptor with one port. It is used again, and never freed. */
struct association {
    struct association *next;
    int port, fd, events;
    uint32_t serial;
    void *user;
};

/* It also makes one step of taking an event and ending its association. Nobody waits under it. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct association *by_descriptor[1024];
static size_t associations;
static uint32_t last_serial;

static struct association **chain_of(int fd)
{
    return &by_descriptor[(size_t)fd % (sizeof by_descriptor / sizeof *by_descriptor)];
}

static struct association *find_or_add(int port, int fd)
{
    struct association *found = *chain_of(fd);
    while (found && (found->port != port || found->fd != fd))
        found = found->next;
    if (!found && (found = malloc(sizeof *found))) {
        *found = (struct association){.next = *chain_of(fd), .port = port, .fd = fd};
        *chain_of(fd) = found;
        associations++;
    }
    return found;
}

/* Null if the entry has outlived its descriptor, as it does while a duplicate is open. */
static const struct association *find(const struct epoll_event *entry)
{
    const struct association *found = *chain_of((int)(uint32_t)entry->data.u64);
    while (found && found->serial != entry->data.u64 >> 32)
        found = found->next;
    return found;
}

static int arm(int port, int operation, const struct association *association)
{
    struct epoll_event entry = {(uint16_t)association->events | EPOLLONESHOT,
                                {.u64 = (uint64_t)association->serial << 32 | (uint32_t)association->fd}};
    return epoll_ctl(port, operation, association->fd, &entry) == 0 ? 0 : errno;
}

static int result(int error)
{
    if (error)
        errno = error;
    return error ? -1 : 0;
}

static int check_object(int port, int source, uintptr_t object)
{
    if (fcntl(port, F_GETFD) < 0)
        return EBADF;
    if (source != PORT_SOURCE_FD)
        return EINVAL;
    return object > INT_MAX || fcntl((int)object, F_GETFD) < 0 ? EBADFD : 0;
}

/* epoll says EINVAL of a descriptor that is not its own, and ENOSPC at its limit. */
static int port_error(int epoll_error)
{
    return epoll_error == EINVAL ? EBADFD : epoll_error == ENOSPC ? EAGAIN : epoll_error;
}

int port_create(void)
{
    return epoll_create1(EPOLL_CLOEXEC);
}

static int associate(int port, int fd, int events, void *user)
{
    struct association *kept = find_or_add(port, fd);
    if (!kept)
        return ENOMEM;
    /* 0 is the serial number of one that has never been armed. */
    last_serial = last_serial == UINT32_MAX ? 1 : last_serial + 1;
    struct association wanted = {kept->next, port, fd, events, last_serial, user};
    int error = arm(port, EPOLL_CTL_ADD, &wanted);
    if (error == EEXIST)
        error = arm(port, EPOLL_CTL_MOD, &wanted);
    if (!error)
        *kept = wanted;
    return port_error(error);
}

int port_associate(int port, int source, uintptr_t object, int events, void *user)
{
    int error = check_object(port, source, object);
    if (!error) {
        pthread_mutex_lock(&lock);
        error = associate(port, (int)object, events, user);
        pthread_mutex_unlock(&lock);
    }
    return result(error);
}

int port_dissociate(int port, int source, uintptr_t object)
{
    int error = check_object(port, source, object);
    if (!error) {
        pthread_mutex_lock(&lock);
        if (epoll_ctl(port, EPOLL_CTL_DEL, (int)object, NULL) != 0)
            error = errno == EPERM ? ENOENT : port_error(errno);
        pthread_mutex_unlock(&lock);
    }
    return result(error);
}

/* Adds to the list what is ready now. */
static int retrieve(int port, port_event_t *events, unsigned int max, unsigned int *count)
{
    struct epoll_event ready[BATCH];
    for (bool more = true; more && *count < max;) {
        int room = max - *count < BATCH ? (int)(max - *count) : BATCH;
        int found = epoll_wait(port, ready, room, 0);
        if (found < 0)
            return port_error(errno);
        for (int at = 0; at < found; at++) {
            const struct association *ended = find(&ready[at]);
            if (ended && epoll_ctl(port, EPOLL_CTL_DEL, ended->fd, NULL) == 0) {
                events[(*count)++] = (port_event_t){(int)ready[at].events, PORT_SOURCE_FD, 0,
                                                    (uintptr_t)ended->fd, ended->user};
            }
        }
        more = found == room;
    }
    return 0;
}

/* epoll cannot be asked without taking the events, so each is armed again. */
static int count_ready(int port, unsigned int *count)
{
    struct epoll_event *ready = calloc(associations + 1, sizeof *ready);
    if (!ready)
        return ENOMEM;
    int found = epoll_wait(port, ready, (int)associations + 1, 0);
    int error = found < 0 ? port_error(errno) : 0;
    for (int at = 0; at < found; at++) {
        const struct association *taken = find(&ready[at]);
        *count += taken && arm(port, EPOLL_CTL_MOD, taken) == 0;
    }
    free(ready);
    return error;
}

static hrtime_t deadline_of(const struct timespec *timeout)
{
    hrtime_t now = gethrtime();
    if (!timeout || timeout->tv_sec >= (FOR_EVER - now) / NANOSEC - 1)
        return FOR_EVER;
    return now + timeout->tv_sec * NANOSEC + timeout->tv_nsec;
}

static int await_event(int port, hrtime_t deadline)
{
    hrtime_t left = deadline - gethrtime();
    if (left <= 0)
        return ETIME;
    struct pollfd readable = {port, POLLIN, 0};
    struct timespec timeout = {(time_t)(left / NANOSEC), (long)(left % NANOSEC)};
    return ppoll(&readable, 1, deadline == FOR_EVER ? NULL : &timeout, NULL) < 0 ? errno : 0;
}

int port_getn(int port, port_event_t events[], unsigned int max, unsigned int *count,
              const struct timespec *timeout)
{
    if (!count || (max > 0 && !events))
        return result(EFAULT);
    unsigned int least = max > 0 ? *count : 0;
    if (least > max ||
        (timeout && (timeout->tv_sec < 0 || timeout->tv_nsec < 0 || timeout->tv_nsec >= NANOSEC)))
        return result(EINVAL);
    hrtime_t deadline = deadline_of(timeout);
    int error, cancellation;
    *count = 0;
    do {
        /* A thread that was cancelled in epoll_wait would keep the lock. */
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
        pthread_mutex_lock(&lock);
        error = max > 0 ? retrieve(port, events, max, count) : count_ready(port, count);
        pthread_mutex_unlock(&lock);
        pthread_setcancelstate(cancellation, NULL);
    } while (!error && *count < least && !(error = await_event(port, deadline)));
    return result(error);
}

int port_get(int port, port_event_t *event, const struct timespec *timeout)
{
    unsigned int count = 1;
    return port_getn(port, event, 1, &count, timeout);
}

hrtime_t gethrtime(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * NANOSEC + now.tv_nsec;
}
