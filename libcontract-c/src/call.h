/* Sends commands to an open ctfs file. Each function returns 0 or an error number, also in errno. */
#ifndef CALL_H
#define CALL_H

#include <errno.h>

/* The ioctl's smallest buffer, which holds any event, and its largest. */
#define SMALL_BUFFER 1024
#define LARGE_BUFFER 16383

/* Puts a failure in errno, and returns it. */
static inline int fail(int error)
{
    errno = error;
    return error;
}

/* Sends a command of any length, and drops the reply. It allocates nothing and takes no lock. */
int tell(int fd, const char *command);

/* Sends a short command, and parses its short reply. */
int ask(int fd, const char *command, char reply[SMALL_BUFFER + 1]);

/* Gives all of a template or status, not yet parsed, for the caller to free. */
int read_all(int fd, char **text);

/* Gives EINVAL for any other kind of ctfs file. */
int template_type(int fd, const char **type);

/* The same in one request, for a descriptor that is taken to be a template. */
const char *type_by_terms(int fd);

#endif
