#include "call.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "record.h"

static int exchange(int fd, const char *command, char *buffer, size_t size)
{
    for (;;) {
        strncpy(buffer, command, size - 1);
        buffer[size - 1] = '\0';
        if (ioctl(fd, _IOC(_IOC_READ | _IOC_WRITE, 'c', 1, size), buffer) == 0)
            return 0;
        /* An interrupted command has done nothing yet, and FUSE cannot restart it. */
        if (errno != EINTR)
            return errno;
    }
}

/* Not inlined, so that only long commands need this much stack. */
__attribute__((noinline)) static int tell_long(int fd, const char *command)
{
    char buffer[LARGE_BUFFER];
    size_t length = strlen(command);
    if (length < sizeof buffer)
        return exchange(fd, command, buffer, sizeof buffer);
    return TEMP_FAILURE_RETRY(pwrite(fd, command, length, 0)) < 0 ? errno : 0;
}

int tell(int fd, const char *command)
{
    char buffer[SMALL_BUFFER];
    return strlen(command) < sizeof buffer ? exchange(fd, command, buffer, sizeof buffer)
                                           : tell_long(fd, command);
}

int ask(int fd, const char *command, char reply[SMALL_BUFFER + 1])
{
    int error = exchange(fd, command, reply, SMALL_BUFFER);
    if (!error)
        record_parse(reply);
    return error;
}

/* A file takes its snapshot at offset 0, so each try is one read from there. */
static int read_large(int fd, char **text)
{
    for (size_t size = 4 * LARGE_BUFFER;; size *= 2) {
        char *larger = realloc(*text, size + 2);
        if (!larger)
            return fail(ENOMEM);
        *text = larger;
        ssize_t length = TEMP_FAILURE_RETRY(pread(fd, larger, size, 0));
        if (length < 0)
            return errno;
        larger[length] = '\0';
        if ((size_t)length < size)
            return 0;
    }
}

int read_all(int fd, char **text)
{
    *text = malloc(LARGE_BUFFER + 1);
    if (!*text)
        return fail(ENOMEM);
    int error = exchange(fd, "get", *text, LARGE_BUFFER);
    if (error == EOVERFLOW)
        error = read_large(fd, text);
    if (error) {
        free(*text);
        *text = NULL;
        return fail(error);
    }
    return 0;
}

const char *type_by_terms(int fd)
{
    return tell(fd, "get aset") == 0 ? "device" : "process";
}

int template_type(int fd, const char **type)
{
    /* A status has every key of a template, and an id. */
    int error = tell(fd, "get id");
    if (error != ENOENT)
        return fail(error ? error : EINVAL);
    *type = type_by_terms(fd);
    return 0;
}
