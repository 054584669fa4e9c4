/* Event ports: on pipes, between threads, and on a contract's events. */
#include <port.h>
#include <stdatomic.h>

#include "check.h"

static const timespec_t at_once = {0, 0}, soon = {0, 20000000};
static int port;

static void associate(int fd, int events, void *user)
{
    OK(port_associate(port, PORT_SOURCE_FD, fd, events, user));
}

static void expect_on_port(int fd, int events, void *user)
{
    port_event_t event;
    OK(port_get(port, &event, NULL));
    CHECK(event.portev_source == PORT_SOURCE_FD && event.portev_object == (uintptr_t)fd);
    CHECK(event.portev_events == events && event.portev_user == user);
}

static void expect_nothing(void)
{
    port_event_t event;
    MINUS_ONE(port_get(port, &event, &at_once), ETIME);
}

static void readable_pipe(int ends[2])
{
    CHECK(pipe(ends) == 0 && write(ends[1], "x", 1) == 1);
}

static void an_association_gives_one_event(void)
{
    int ends[2];
    readable_pipe(ends);
    associate(ends[0], POLLOUT, NULL);
    expect_nothing();
    associate(ends[0], POLLIN, &port);
    expect_on_port(ends[0], POLLIN, &port);
    expect_nothing();
    MINUS_ONE(port_dissociate(port, PORT_SOURCE_FD, ends[0]), ENOENT);

    associate(ends[0], POLLIN, NULL);
    OK(port_dissociate(port, PORT_SOURCE_FD, ends[0]));
    expect_nothing();

    int other = port_create();
    associate(ends[0], POLLIN, &port);
    OK(port_associate(other, PORT_SOURCE_FD, ends[0], POLLIN, &other));
    close(ends[1]);
    expect_on_port(ends[0], POLLIN | POLLHUP, &port);
    close(other);
    close(ends[0]);
}

static void closing_ends_an_association_though_a_duplicate_lives(void)
{
    int old[2], fresh[2];
    readable_pipe(old);
    OK(pipe(fresh));
    int duplicate = dup(old[0]);
    associate(old[0], POLLIN, old);
    CHECK(dup2(fresh[0], old[0]) == old[0]);
    associate(old[0], POLLIN, fresh);
    expect_nothing();
    CHECK(write(fresh[1], "x", 1) == 1);
    expect_on_port(old[0], POLLIN, fresh);
    associate(duplicate, POLLIN, NULL);
    close(duplicate);
    expect_nothing();
}

enum { MANY = 150 };

static void several_at_once(void)
{
    port_event_t events[MANY + 1];
    int ends[2], seen[MANY] = {0};
    readable_pipe(ends);
    for (int at = 0; at < MANY; at++)
        associate(dup(ends[0]), POLLIN, &seen[at]);
    uint_t count = 0;
    CHECK(port_getn(port, NULL, 0, &count, NULL) == 0 && count == MANY);
    count = 1;
    CHECK(port_getn(port, events, 100, &count, NULL) == 0 && count == 100);
    count = MANY - 100 + 1;
    hrtime_t before = gethrtime();
    MINUS_ONE(port_getn(port, events + 100, count, &count, &soon), ETIME);
    CHECK(count == MANY - 100 && gethrtime() - before >= soon.tv_nsec);
    for (int at = 0; at < MANY; at++)
        CHECK(++*(int *)events[at].portev_user == 1 && close((int)events[at].portev_object) == 0);
    count = 0;
    CHECK(port_getn(port, events, 1, &count, NULL) == 0 && count == 0);
}

static void ignore(int sig)
{
    (void)sig;
}

static void mistakes(void)
{
    port_event_t event;
    int ends[2];
    uint_t count = 2;
    OK(pipe(ends));
    MINUS_ONE(port_associate(-1, PORT_SOURCE_FD, ends[0], POLLIN, NULL), EBADF);
    MINUS_ONE(port_associate(ends[1], PORT_SOURCE_FD, ends[0], POLLIN, NULL), EBADFD);
    MINUS_ONE(port_associate(port, PORT_SOURCE_FD, -1, POLLIN, NULL), EBADFD);
    MINUS_ONE(port_associate(port, 1, ends[0], POLLIN, NULL), EINVAL);
    MINUS_ONE(port_associate(port, PORT_SOURCE_FD, opened("/dev/null", O_RDONLY), POLLIN, NULL), EPERM);
    MINUS_ONE(port_get(-1, &event, NULL), EBADF);
    MINUS_ONE(port_get(ends[0], &event, NULL), EBADFD);
    MINUS_ONE(port_get(port, NULL, NULL), EFAULT);
    MINUS_ONE(port_get(port, &event, &(timespec_t){.tv_nsec = NANOSEC}), EINVAL);
    MINUS_ONE(port_getn(port, &event, 1, NULL, NULL), EFAULT);
    MINUS_ONE(port_getn(port, &event, 1, &count, NULL), EINVAL);
    signal(SIGALRM, ignore);
    ualarm(2000, 2000);
    MINUS_ONE(port_get(port, &event, &(timespec_t){.tv_sec = INT64_MAX}), EINTR);
    ualarm(0, 0);
}

enum { THREADS = 4, TURNS = 4000 };
static atomic_int turns, holders;

/* One association goes round. Each thread ends at one of the last turns. */
static void *take_turns(void *unused)
{
    for (int turn = 0; turn <= TURNS - THREADS;) {
        port_event_t event;
        OK(port_get(port, &event, &(timespec_t){.tv_sec = 20}));
        CHECK(++holders == 1);
        turn = ++turns;
        holders--;
        if (turn < TURNS)
            associate((int)event.portev_object, POLLIN, NULL);
    }
    return unused;
}

static void each_event_goes_to_one_thread(void)
{
    pthread_t threads[THREADS];
    int ends[2];
    readable_pipe(ends);
    for (int at = 0; at < THREADS; at++)
        OK(pthread_create(&threads[at], NULL, take_turns, NULL));
    associate(ends[0], POLLIN, NULL);
    for (int at = 0; at < THREADS; at++)
        OK(pthread_join(threads[at], NULL));
    CHECK(turns == TURNS);
}

static void events_of_a_contract(void)
{
    ctid_t id;
    int tmpl = opened(CTFS_ROOT "/device/template", O_RDWR);
    OK(ct_dev_tmpl_set_minor(tmpl, DISK ":a"));
    OK(ct_tmpl_create(tmpl, &id));
    int events = contract_open(id, NULL, "events", O_RDONLY);
    associate(events, POLLIN, &id);
    expect_nothing();
    put("/system/devices" DISK "/ctl", "degrade");
    expect_on_port(events, POLLIN, &id);
    ct_event_free(expect(events, CT_DEV_EV_DEGRADED, CTE_INFO));
    associate(events, POLLIN, &id);
    expect_nothing();
    put("/system/devices" DISK "/ctl", "undegrade");
}

int main(void)
{
    port = port_create();
    an_association_gives_one_event();
    closing_ends_an_association_though_a_duplicate_lives();
    several_at_once();
    mistakes();
    each_event_goes_to_one_thread();
    events_of_a_contract();
    puts("ports passed");
    return 0;
}
