#include "options.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/contract/process.h>

#include "about.h"
#include "message.h"

/* A word can be cut short: the first in its table that it starts is meant. */
struct word {
    const char *name;
    uint_t value;
};

static const struct word LIFETIMES[] = {{"contract", CONTRACT}, {"child", CHILD}, {"none", NONE}, {0}};
static const struct word PARAMETERS[] = {
    {"noorphan", CT_PR_NOORPHAN}, {"pgrponly", CT_PR_PGRPONLY}, {"regent", CT_PR_REGENT},
    {"inherit", CT_PR_INHERIT},   {0},
};
static const struct word EVENTS[] = {
    {"core", CT_PR_EV_CORE},   {"signal", CT_PR_EV_SIGNAL}, {"hwerr", CT_PR_EV_HWERR},
    {"empty", CT_PR_EV_EMPTY}, {"fork", CT_PR_EV_FORK},     {"exit", CT_PR_EV_EXIT},
    {0},
};

__attribute__((noreturn)) static void refuse(const char *why)
{
    complain("%s", why);
    fputs("Try 'ctrun --help'.\n", stderr);
    exit(USAGE);
}

__attribute__((noreturn)) static void show(const char *answer)
{
    if (fputs(answer, stdout) < 0 || fflush(stdout) != 0)
        fail("cannot write: %s", strerror(errno));
    exit(0);
}

static bool starts(const char *word, const char *name)
{
    return *word && strncmp(name, word, strlen(word)) == 0;
}

/* Looks among the entries whose values lie within the mask. Returns 0 if none fits. */
static uint_t find(const char *word, const struct word *table, uint_t mask)
{
    for (; table->name; table++)
        if ((table->value & mask) && starts(word, table->name))
            return table->value;
    return 0;
}

static uint_t parse_word(int flag, const char *word, const struct word *table, uint_t mask)
{
    uint_t value = find(word, table, mask);
    if (value)
        return value;
    const char *names = table->name;
    while ((++table)->name)
        if (table->value & mask)
            names = text("%s, %s", names, table->name);
    refuse(text("-%c: unknown word '%s' (expected one of: %s)", flag, word, names));
}

static uint_t parse_list(int flag, const char *list, const struct word *table, uint_t mask)
{
    uint_t chosen = 0;
    bool none = false;
    char *rest = text("%s", list);
    for (const char *word; (word = strsep(&rest, ", "));) {
        if (!*word) {
            complain("warning: -%c has an empty word", flag);
        } else if (starts(word, "none") && !find(word, table, mask)) {
            none = true;
        } else {
            uint_t value = parse_word(flag, word, table, mask);
            if (chosen & value)
                complain("warning: -%c has %s twice", flag, word);
            chosen |= value;
        }
    }
    if (none && chosen)
        refuse(text("-%c: none cannot be mixed with other words", flag));
    return chosen;
}

static int parse_number(int flag, const char *word, int base, int least)
{
    char *end;
    long long number = strtoll(word, &end, base);
    if (end == word || *end || isspace((unsigned char)*word) || number < least || number > INT_MAX)
        refuse(text("-%c: '%s' is not a %s", flag, word, flag == 'r' ? "count" : "contract id"));
    return (int)number;
}

static void require_consistent(const struct options *options, bool restarts)
{
    if (!*options->command)
        refuse("the COMMAND is missing");
    if (options->lifetime == NONE && (options->params & CT_PR_NOORPHAN))
        refuse("-o noorphan with -l none would kill the command at once");
    if (restarts && (options->lifetime != CONTRACT || (options->params & CT_PR_PGRPONLY)))
        refuse("-r takes a count, and goes with neither -o pgrponly nor any lifetime but contract");
    if (options->transfers && !restarts)
        refuse("-t needs -r");
}

struct options parse_options(int argc, char **argv)
{
    enum { SHOW_HELP = UCHAR_MAX + 1, SHOW_VERSION };
    static const struct option LONG[] = {
        {"help", no_argument, NULL, SHOW_HELP}, {"version", no_argument, NULL, SHOW_VERSION}, {0}};
    struct options options = {
        .lifetime = CONTRACT, .informative = CT_PR_EV_CORE, .fatal = CT_PR_EV_HWERR, .runs = 1};
    bool restarts = false;

    for (int flag; (flag = getopt_long(argc, argv, "+:l:o:i:f:c:r:tF:A:a:vV", LONG, NULL)) != -1;) {
        /* As in the other commands, -r=2 is -r 2. */
        const char *value = optarg && optarg != argv[optind - 1] && *optarg == '=' ? optarg + 1 : optarg;
        switch (flag) {
        case 'l': options.lifetime = parse_word(flag, value, LIFETIMES, UINT_MAX); break;
        case 'o': options.params = parse_list(flag, value, PARAMETERS, CT_PR_ALLPARAM); break;
        case 'i': options.informative = parse_list(flag, value, EVENTS, CT_PR_ALLEVENT); break;
        case 'f': options.fatal = parse_list(flag, value, EVENTS, CT_PR_ALLFATAL); break;
        case 'c': options.critical = parse_list(flag, value, EVENTS, CT_PR_ALLEVENT); break;
        case 'r': options.runs = parse_number(flag, value, 0, 0); restarts = true; break;
        case 'a': options.adopted = parse_number(flag, value, 10, INT_MIN); options.adopts = true; break;
        case 't': options.transfers = true; break;
        case 'F': options.fmri = value; break;
        case 'A': options.aux = value; break;
        case 'V': options.detailed = options.verbose = true; break;
        case 'v': options.verbose = true; break;
        case SHOW_HELP: show(HELP);
        case SHOW_VERSION: show(VERSION);
        case ':': refuse(text("-%c needs a value", optopt));
        default:
            refuse(text("unknown option '%s'",
                        optopt && optopt < SHOW_HELP ? text("-%c", optopt) : argv[optind - 1]));
        }
    }
    options.command = argv + optind;
    require_consistent(&options, restarts);
    options.critical =
        CT_PR_EV_EMPTY | ((options.params & CT_PR_PGRPONLY) ? 0 : options.fatal | options.critical);
    return options;
}

static struct names names_of(uint_t set, const struct word *table)
{
    struct names names = {"none"};
    for (int length = 0; table->name; table++)
        if (table->value & set)
            length += sprintf(names.text + length, "%s%s", length ? "," : "", table->name);
    return names;
}

struct names event_names(uint_t events)
{
    return names_of(events, EVENTS);
}

struct names parameter_names(uint_t params)
{
    return names_of(params, PARAMETERS);
}
