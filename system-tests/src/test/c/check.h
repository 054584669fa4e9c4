/* What the C tests share. They run as root, with a fresh sample machine at /system. */
#include <errno.h>
#include <fcntl.h>
#include <libcontract_priv.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/contract/device.h>
#include <sys/contract/process.h>
#include <sys/ctfs.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(claim)                                                                     \
    do {                                                                                 \
        if (!(claim)) {                                                                  \
            fprintf(stderr, "%s:%d: %s (errno %d)\n", __FILE__, __LINE__, #claim, errno); \
            _exit(1);                                                                    \
        }                                                                                \
    } while (0)
#define OK(call) CHECK((call) == 0)
/* The three ways to fail: with errno also set, with errno untouched, and with -1. */
#define FAILS(call, error) CHECK((errno = EDOM, (call) == (error)) && errno == (error))
#define RETURNS(call, error) CHECK((errno = EDOM, (call) == (error)) && errno == EDOM)
#define MINUS_ONE(call, error) CHECK((errno = EDOM, (call) == -1) && errno == (error))

#define DISK "/pci@0/scsi@1/sd@1,0"

static inline int opened(const char *path, int flags)
{
    int fd = open64(path, flags | O_CLOEXEC);
    CHECK(fd >= 0);
    return fd;
}

static inline void put(const char *path, const char *text)
{
    int fd = opened(path, O_WRONLY);
    CHECK(write(fd, text, strlen(text)) > 0);
    close(fd);
}

/* Its file is closed before the handle is used. */
static inline ct_stathdl_t status_of(ctid_t id, int detail)
{
    ct_stathdl_t status;
    int fd = contract_open(id, NULL, "status", O_RDONLY);
    OK(ct_status_read(fd, detail, &status));
    close(fd);
    return status;
}

static inline ct_evthdl_t expect(int events, uint_t type, uint_t flags)
{
    ct_evthdl_t event;
    OK(ct_event_read(events, &event));
    CHECK(ct_event_get_type(event) == type);
    CHECK(ct_event_get_flags(event) == flags);
    return event;
}

static inline int dump_has(ct_evthdl_t event, const char *words)
{
    char text[512] = "";
    FILE *out = fmemopen(text, sizeof text, "w");
    contract_event_dump(out, event, 1);
    fclose(out);
    return strstr(text, words) != NULL;
}
