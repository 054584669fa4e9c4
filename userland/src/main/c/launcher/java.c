#include "java.h"

#include <errno.h>
#include <fnmatch.h>
#include <langinfo.h>
#include <limits.h>
#include <locale.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "message.h"
#include "words.h"

const char *main_class(const char *name)
{
    static const struct {
        const char *name, *main_class;
    } COMMANDS[] = {
        {"ctfs", "io.ctfs.cli.Main"},
        {"ctstat", "io.ctfs.cli.contract.Ctstat"},
        {"ctwatch", "io.ctfs.cli.contract.Ctwatch"},
        {"prtconf", "io.ctfs.cli.device.Prtconf"},
        {"cfgadm", "io.ctfs.cli.device.Cfgadm"},
        {"fmadm", "io.ctfs.cli.fault.Fmadm"},
        {"fmdump", "io.ctfs.cli.fault.Fmdump"},
    };
    for (size_t i = 0; i < sizeof COMMANDS / sizeof *COMMANDS; i++) {
        if (strcmp(name, COMMANDS[i].name) == 0)
            return COMMANDS[i].main_class;
    }
    return NULL;
}

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static bool is_program(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && S_ISREG(file.st_mode) && access(path, X_OK) == 0;
}

static const char *find_java(void)
{
    const char *home = variable("JAVA_HOME"), *path = variable("PATH");
    char *folders = home || !path ? NULL : text("%s", path);
    for (const char *folder; (folder = strsep(&folders, ":"));) {
        const char *found = text("%s/java", *folder ? folder : ".");
        if (is_program(found))
            return found;
    }
    const char *java = text("%s/bin/java", home ? home : "/usr");
    if (!is_program(java))
        fail("cannot find %s; install Java 17 or later, or set JAVA_HOME", java);
    return java;
}

static void prepare_environment(void)
{
    /* These are meant for the user's own programs. */
    unsetenv("JAVA_TOOL_OPTIONS");
    unsetenv("JDK_JAVA_OPTIONS");
    unsetenv("_JAVA_OPTIONS");

    /* Java takes the encoding of file names from the locale, and in C cannot open non-ASCII ones. */
    if (!setlocale(LC_ALL, "") || strcmp(nl_langinfo(CODESET), "UTF-8") != 0)
        setenv("LC_ALL", "C.UTF-8", 1);
    setlocale(LC_ALL, "C");
}

/* An archive that does not fit is worse than none: see libexec/share-classes. */
static bool fits(const char *archive, const char *home, const char *java)
{
    char place[PATH_MAX + 1] = "";
    FILE *file = fopen(text("%s.home", archive), "re");
    if (!file)
        return false;
    bool here = fgets(place, sizeof place, file) && strcmp(place, text("%s\n", home)) == 0;
    fclose(file);
    struct stat made, used;
    return here && stat(archive, &made) == 0 && stat(java, &used) == 0 &&
           made.st_mtim.tv_sec == used.st_mtim.tv_sec && made.st_mtim.tv_nsec == used.st_mtim.tv_nsec;
}

static void add_archive(struct words *command, const char *home, const char *java)
{
    const char *archive = text("%s/lib/classes.jsa", home), *lists = variable("CTFS_CLASS_LISTS");
    if (lists) {
        add_word(command, text("-XX:DumpLoadedClassList=%s/%d.list", lists, getpid()));
    } else if (fits(archive, home, java)) {
        add_word(command, text("-XX:SharedArchiveFile=%s", archive));
        add_word(command, "-Xlog:cds*=off");
    }
}

/* They come last, and so win. But Java refuses a second collector. */
static void add_chosen_options(struct words *command)
{
    const char *chosen = variable("CTFS_JAVA_OPTIONS");
    size_t first = command->count;
    bool collector = false;
    add_split(command, chosen ? chosen : "");
    for (size_t i = first; i < command->count; i++) {
        if (command->list[i][0] != '-' && command->list[i][0] != '@' &&
            strncmp(command->list[i - 1], "--", 2) != 0)
            fail("CTFS_JAVA_OPTIONS: '%s' is not an option of Java", command->list[i]);
        collector |= fnmatch("-XX:+Use@(Serial|Parallel|G1|Z|Shenandoah|Epsilon)GC", command->list[i],
                             FNM_EXTMATCH) == 0;
    }
    if (!collector)
        add_word(command, "-XX:+UseSerialGC");
}

void exec_java(const char *home, const char *name, char **words)
{
    const char *java = find_java(), *temporary = variable("TMPDIR");
    bool is_ctfs = strcmp(name, "ctfs") == 0;
    struct words command = {0};
    prepare_environment();

    add_word(&command, java);
    if (is_ctfs && *words && (strcmp(*words, "mount") == 0 || strcmp(*words, "crashtest") == 0)) {
        /* With a smaller young generation, a collection would delay one event in a hundred. */
        add_split(&command, "-Xms24m -Xmn16m");
        /* Only start-up generates classes. To optimize that code takes up to 25 MB, which malloc keeps. */
        add_split(&command, "-XX:CompileCommand=quiet -XX:CompileCommand=MaxNodeLimit,*asm.*::*,3000 "
                            "-XX:CompileCommand=MaxNodeLimit,java.lang.invoke.MethodType::*,3000");
    } else {
        /* A command is over before the optimizing compiler, or jnr-ffi's generated code, would pay. */
        add_split(&command, "-Xms16m -XX:TieredStopAtLevel=1 -Djnr.ffi.asm.enabled=false");
    }
    add_archive(&command, home, java);
    /* The first three keep newer JVMs from warning about jnr-ffi, and older ones from minding that. */
    add_split(&command, "-XX:+IgnoreUnrecognizedVMOptions --enable-native-access=ALL-UNNAMED "
                        "--sun-misc-unsafe-memory-access=allow -XX:-UsePerfData");
    add_word(&command, text("-Djava.io.tmpdir=%s", temporary ? temporary : "/tmp"));
    add_word(&command, text("-Djffi.boot.library.path=%s/lib/jni", home));
    add_word(&command, text("-Dctfs.home=%s", home));
    /* picocli looks only at the standard output, and would send its colours down a 2> pipe. */
    if (!isatty(STDOUT_FILENO) || !isatty(STDERR_FILENO))
        add_word(&command, "-Dpicocli.ansi=false");
    add_chosen_options(&command);
    add_word(&command, "-cp");
    add_word(&command, text("%s/lib/*", home));
    add_word(&command, main_class(name));
    add_words(&command, words);

    execv(java, command.list);
    fail("cannot execute %s: %s", java, strerror(errno));
}
