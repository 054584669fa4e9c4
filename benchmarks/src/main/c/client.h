/* What the clients share. Each prints its times in seconds, and fails if its work was not done. */
#ifndef CLIENT_H
#define CLIENT_H

#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { RECORD_SIZE = 1024 };

static inline double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static inline void report(double seconds)
{
    printf("%.9f\n", seconds);
}

__attribute__((format(printf, 2, 3))) static inline int open_at(int flags, const char *format, ...)
{
    char path[PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path, sizeof path, format, arguments);
    va_end(arguments);
    int fd = open(path, flags | O_CLOEXEC);
    if (fd < 0)
        err(1, "%s", path);
    return fd;
}

/* Sends a command through the ioctl, as libcontract does. The reply lasts until the next call. */
__attribute__((format(printf, 2, 3))) static inline const char *call(int fd, const char *format, ...)
{
    static _Thread_local char buffer[RECORD_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(buffer, sizeof buffer, format, arguments);
    va_end(arguments);
    if (ioctl(fd, _IOWR('c', 1, char[RECORD_SIZE]), buffer) != 0)
        err(1, "%s: %s", format, buffer);
    return buffer;
}

/* The text lasts until the next call. */
static inline const char *read_record(int fd)
{
    static _Thread_local char buffer[RECORD_SIZE];
    ssize_t length = read(fd, buffer, sizeof buffer - 1);
    if (length < 0)
        err(1, "read");
    buffer[length] = '\0';
    return buffer;
}

static inline const char *expect(const char *record, const char *text)
{
    const char *found = strstr(record, text);
    if (!found)
        errx(1, "expected '%s' in '%s'", text, record);
    return found;
}

/* The key includes its "=". */
static inline long number(const char *record, const char *key)
{
    return atol(expect(record, key) + strlen(key));
}

static inline pid_t fork_or_fail(void)
{
    pid_t child = fork();
    if (child < 0)
        err(1, "fork");
    return child;
}

static inline void reap(pid_t child)
{
    int status;
    if (waitpid(child, &status, 0) != child || status != 0)
        errx(1, "process %d failed", child);
}

#endif
