/* The events of ctrun's contracts, and what -v says of them. */
#ifndef EVENTS_H
#define EVENTS_H

#include "contract.h"

/* Comes before the first contract, so that no event is missed. */
void open_events(void);

/* Returns when the contract is empty, or at an ending signal. True if it has had a fatal event. */
bool await_empty(struct contract *contract, const struct options *options, bool adopted);

/* With -v, prints these words. */
__attribute__((format(printf, 2, 3))) void report(const struct options *options, const char *format, ...);

#endif
