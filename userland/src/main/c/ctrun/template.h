/* The template of ctrun's contracts. Each request carries as many commands as it can. */
#ifndef TEMPLATE_H
#define TEMPLATE_H

#include "options.h"

struct template {
    int fd;
    /* Whether the daemon follows members with ptrace. */
    bool traces;
};

/* Makes the next fork write a contract, which takes over from the old one unless that is 0. */
struct template activate_template(const struct options *options, ctid_t old);

/* Comes after that fork. Clears and closes the template, and returns the new contract's id. */
ctid_t finish_template(struct template template);

#endif
