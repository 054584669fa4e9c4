/*
 * Starts the command that this file is named after, from the tree that it is in, wherever that has
 * been moved or linked. Only `ctfs run` and `ctfs crashtest` stay in C.
 */
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

#include "crashtest.h"
#include "java.h"
#include "message.h"
#include "run.h"

static bool is_one_of(const char *word, const char *const *list)
{
    while (*list && strcmp(word, *list) != 0)
        list++;
    return *list;
}

/* Cuts the last name off a path, and returns that name. */
static const char *cut_last(char *path)
{
    char *slash = strrchr(path, '/');
    if (!slash)
        fail("this program must stay in the bin folder of its installation");
    *slash = '\0';
    return slash + 1;
}

int main(int argc, char **argv)
{
    static const char *const QUESTIONS[] = {"-h", "--help", "-V", "--version", NULL};
    static const char *const PARENTS[] = {"run", "crashtest", NULL};

    char *home = realpath("/proc/self/exe", NULL);
    if (!home && !(home = realpath((const char *)getauxval(AT_EXECFN), NULL)))
        fail("cannot find its own installation: %s", strerror(errno));
    const char *name = cut_last(home);
    cut_last(home);
    if (main_class(name))
        program_name = name;

    /* Java answers the questions, and explains the usage if no command follows a --. */
    if (strcmp(program_name, "ctfs") == 0 && argc > 1 && is_one_of(argv[1], PARENTS)) {
        for (int i = 2; i + 1 < argc && !is_one_of(argv[i], QUESTIONS); i++) {
            if (strcmp(argv[i], "--") == 0) {
                argv[i] = NULL;
                return (strcmp(argv[1], "run") == 0 ? run : crashtest)(home, argv + 2, argv + i + 1);
            }
        }
    }
    exec_java(home, program_name, argv + (argc > 0));
}
