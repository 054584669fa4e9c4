/* The text of the files: key=value records, sets of names, and percent-encoding. */
#ifndef RECORD_H
#define RECORD_H

#include <libcontract.h>
#include <stdbool.h>

/* The names of a set's members, lowest bit first, up to a null pointer. */
typedef const char *const names_t[];
extern names_t process_events, process_params, device_events, event_flags;

/* The event names of the type of contract with this name. */
const char *const *events_of(const char *type);

/* Turns a record into KEY\0VALUE\0...\0 in place, decoded. It needs a spare byte after its NUL. */
void record_parse(char *text);
/* The value, or null. */
char *record_text(char *record, const char *key);
/* The value, or 0. A negative one wraps, so a cast brings it back. */
uint64_t record_number(char *record, const char *key);
uint_t record_set(char *record, const char *key, names_t names);
bool record_is(char *record, const char *key, const char *value);

#define SET_SIZE 128
/* Names the bits. One that has no name becomes a word that the kernel refuses. */
void set_format(char out[SET_SIZE], uint_t bits, names_t names);

/* Needs room for three bytes for each of the text's, and a NUL. */
void percent_encode(char *out, const char *text);

#endif
