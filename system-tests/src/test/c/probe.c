/* Writes all that it has inherited to the file that its first argument names. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <termios.h>
#include <unistd.h>

enum { DESCRIPTORS = 1024 };

/* Copies the lines that start with one of these, or all lines. */
static void copy(FILE *out, const char *file, const char *const *starts)
{
    char line[4096];
    FILE *in = fopen(file, "r");
    while (in && fgets(line, sizeof line, in)) {
        int wanted = !starts;
        for (const char *const *start = starts; start && *start; start++)
            wanted |= strncmp(line, *start, strlen(*start)) == 0;
        if (wanted)
            fprintf(out, "%s %s", file, line);
    }
    if (in)
        fclose(in);
}

static void describe_descriptor(FILE *out, int fd, int flags)
{
    char link[32], target[PATH_MAX] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, target, sizeof target - 1) > 0)
        fprintf(out, "descriptor %d %s flags %o offset %ld\n", fd, isatty(fd) ? "terminal" : target,
                (unsigned)flags, (long)lseek(fd, 0, SEEK_CUR));
}

int main(int argc, char **argv, char **environment)
{
    static const char *const STATUS[] = {"Umask", "Uid",    "Gid",    "SigPnd",     "ShdPnd",
                                         "SigBlk", "SigIgn", "Cap",    "NoNewPrivs", NULL};
    int flags[DESCRIPTORS];
    for (int fd = 0; fd < DESCRIPTORS; fd++)
        flags[fd] = fcntl(fd, F_GETFL);

    /* The limit may leave no room for the report. */
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    FILE *out = argc > 1 ? fopen(argv[1], "w") : NULL;
    if (!out)
        return 1;
    fprintf(out, "open files %llu\n", (unsigned long long)files.rlim_cur);

    for (int i = 0; i < argc; i++)
        fprintf(out, "argument %s\n", argv[i]);
    while (*environment)
        fprintf(out, "variable %s\n", *environment++);
    for (int fd = 0; fd < DESCRIPTORS; fd++)
        if (flags[fd] >= 0)
            describe_descriptor(out, fd, flags[fd]);
    copy(out, "/proc/self/status", STATUS);
    copy(out, "/proc/self/limits", NULL);
    copy(out, "/proc/self/coredump_filter", NULL);
    copy(out, "/proc/self/oom_score_adj", NULL);

    char folder[PATH_MAX];
    fprintf(out, "folder %s\n", getcwd(folder, sizeof folder) ? folder : "gone");
    fprintf(out, "nice %d\n", getpriority(PRIO_PROCESS, 0));
    int at_parents_death = 0, subreaper = 0;
    prctl(PR_GET_PDEATHSIG, &at_parents_death);
    prctl(PR_GET_CHILD_SUBREAPER, &subreaper);
    fprintf(out, "parent's death %d subreaper %d\n", at_parents_death, subreaper);
    /* The test knows which process it started, and puts a name in place of that pid. */
    fprintf(out, "group <%d> session <%d>\n", getpgrp(), getsid(0));
    struct termios modes;
    int terminal = open("/dev/tty", O_RDONLY);
    if (terminal >= 0 && tcgetattr(terminal, &modes) == 0)
        fprintf(out, "foreground <%d> modes %o\n", tcgetpgrp(terminal), modes.c_lflag);
    return fclose(out) == 0 ? 42 : 1;
}
