/* The command line of ctrun. */
#ifndef OPTIONS_H
#define OPTIONS_H

#include <libcontract.h>
#include <stdbool.h>

enum { KILLED = 123, FAILED = 124, USAGE = 125 };

/* How long ctrun stays. */
enum lifetime { CONTRACT = 1, CHILD, NONE };

struct options {
    enum lifetime lifetime;
    uint_t params, informative, fatal, critical;
    /* How many runs there may be in all, or 0 for no limit. */
    int runs;
    bool transfers, adopts, verbose, detailed;
    ctid_t adopted;
    const char *fmri, *aux;
    char **command;
};

/* Exits after --help, --version and bad usage. */
struct options parse_options(int argc, char **argv);

/* A set, in the words of the mount's files. */
struct names {
    char text[64];
};

struct names event_names(uint_t events);
struct names parameter_names(uint_t params);

#endif
