/* How the contract of one run begins and ends. */
#ifndef CONTRACT_H
#define CONTRACT_H

#include "options.h"

struct contract {
    ctid_t id;
    /* Its terms. Those of an adopted one are not the options'. */
    uint_t params, fatal, critical;
    /* Whether its members are known to be followed with ptrace. */
    bool traced;
    /* Its ctl file, or -1 while that is not open. */
    int ctl;
};

/* Forks the command into a new contract, which takes over from the old one unless that is 0. */
struct contract create_contract(const struct options *options, ctid_t old);

struct contract adopt_contract(ctid_t id);

/* These return 0 or an error number. */
int acknowledge(struct contract *contract, ctevid_t event);
int abandon(struct contract *contract);

void close_ctl(struct contract *contract);

/* If ctrun's exit would kill the members, does that now, and waits until they are dead. */
void end_members(struct contract *contract);

#endif
