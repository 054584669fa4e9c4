/*
 * The baseline: a file system that does no work, with the caching of ctfs. Every name exists. A few
 * are files, and the rest are folders. A write to any file wakes the one reader of "events".
 */
#define FUSE_USE_VERSION 35

#include <err.h>
#include <fuse_lowlevel.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

/* The low bits of an inode number. */
enum kind { FOLDER = FUSE_ROOT_ID, PLAIN, EVENTS, KINDS };

static const char STATUS[] =
    "id=2\ntype=device\nzoneid=0\nstate=owned\nholder=10000\nnevents=0\nntime=-1\nqtime=-1\n"
    "nevid=0\ncookie=0\ninformative=degraded\ncritical=offline\ndev_state=online\n"
    "aset=online,degraded\nnoneg=off\nminor=/pci@0/scsi@1/sd@0,0:a\n";
static const char EVENT[] = "ctid=2 evid=1 cttype=device type=degraded flags=info\n";

static atomic_ulong last_inode, last_id;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static fuse_req_t blocked_read;
static int unread_events;

static struct stat attributes(fuse_ino_t inode)
{
    mode_t mode = inode % KINDS == FOLDER ? S_IFDIR | 0755 : S_IFREG | 0644;
    return (struct stat){.st_ino = inode, .st_mode = mode, .st_nlink = 1};
}

static enum kind kind_of(const char *name)
{
    static const char *const plain[] = {"status", "template", "latest", "ctl"};
    for (size_t i = 0; i < sizeof plain / sizeof *plain; i++)
        if (strcmp(name, plain[i]) == 0)
            return PLAIN;
    return strcmp(name, "events") == 0 ? EVENTS : FOLDER;
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    fuse_ino_t inode = ++last_inode * KINDS + kind_of(name);
    struct fuse_entry_param entry = {.ino = inode, .attr = attributes(inode), .entry_timeout = 3600};
    fuse_reply_entry(request, &entry);
}

static void on_getattr(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    struct stat found = attributes(inode);
    fuse_reply_attr(request, &found, 0);
}

static void on_open(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    file->direct_io = 1;
    fuse_reply_open(request, file);
}

static void on_read(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
                    struct fuse_file_info *file)
{
    if (inode % KINDS != EVENTS) {
        fuse_reply_buf(request, STATUS, offset == 0 ? sizeof STATUS - 1 : 0);
        return;
    }
    pthread_mutex_lock(&lock);
    int ready = unread_events > 0;
    if (ready)
        unread_events--;
    else
        blocked_read = request;
    pthread_mutex_unlock(&lock);
    if (ready)
        fuse_reply_buf(request, EVENT, sizeof EVENT - 1);
}

static void on_write(fuse_req_t request, fuse_ino_t inode, const char *data, size_t size,
                     off_t offset, struct fuse_file_info *file)
{
    pthread_mutex_lock(&lock);
    fuse_req_t reader = blocked_read;
    blocked_read = NULL;
    if (!reader)
        unread_events++;
    pthread_mutex_unlock(&lock);
    if (reader)
        fuse_reply_buf(reader, EVENT, sizeof EVENT - 1);
    fuse_reply_write(request, size);
}

/* Each reply has a new id, so a client looks up a new folder as it would for a new contract. */
static void on_ioctl(fuse_req_t request, fuse_ino_t inode, unsigned command, void *argument,
                     struct fuse_file_info *file, unsigned flags, const void *in, size_t in_size,
                     size_t out_size)
{
    char reply[1024] = "";
    snprintf(reply, sizeof reply, "ctid=%lu", ++last_id);
    fuse_reply_ioctl(request, 0, reply, out_size < sizeof reply ? out_size : sizeof reply);
}

static void on_close(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *file)
{
    fuse_reply_err(request, 0);
}

int main(int argc, char **argv)
{
    struct fuse_lowlevel_ops operations = {
        .lookup = on_lookup, .getattr = on_getattr, .open = on_open,   .read = on_read,
        .write = on_write,   .ioctl = on_ioctl,     .flush = on_close, .release = on_close};
    if (argc < 2)
        errx(2, "usage: emptyfs FOLDER [noflush]");
    /* Linux stops sending flushes to a file system that has declined one. */
    if (argc > 2)
        operations.flush = NULL;

    struct fuse_args arguments = FUSE_ARGS_INIT(1, argv);
    struct fuse_session *session = fuse_session_new(&arguments, &operations, sizeof operations, NULL);
    if (!session || fuse_set_signal_handlers(session) || fuse_session_mount(session, argv[1]))
        errx(1, "cannot mount %s", argv[1]);
    struct fuse_loop_config threads = {.max_idle_threads = 10};
    fuse_session_loop_mt(session, &threads);
    fuse_session_unmount(session);
    return 0;
}
