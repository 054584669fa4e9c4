#include "record.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

names_t process_events = {"empty", "fork", "exit", "core", "signal", "hwerr", NULL};
names_t process_params = {"inherit", "noorphan", "pgrponly", "regent", NULL};
names_t device_events = {"online", "degraded", "offline", NULL};
names_t event_flags = {"ack", "info", "neg", NULL};

const char *const *events_of(const char *type)
{
    return type && strcmp(type, "device") == 0 ? device_events : process_events;
}

void record_parse(char *text)
{
    char *out = text;
    for (const char *in = text; *in; in++) {
        if (*in == '%' && in[1] && in[2]) {
            const char digits[] = {in[1], in[2], '\0'};
            *out++ = (char)strtoul(digits, NULL, 16);
            in += 2;
        } else {
            *out++ = strchr("= \n", *in) ? '\0' : *in;
        }
    }
    out[0] = out[1] = '\0';
}

char *record_text(char *record, const char *key)
{
    while (*record) {
        char *value = record + strlen(record) + 1;
        if (strcmp(record, key) == 0)
            return value;
        record = value + strlen(value) + 1;
    }
    return NULL;
}

uint64_t record_number(char *record, const char *key)
{
    const char *value = record_text(record, key);
    return value ? strtoull(value, NULL, 10) : 0;
}

uint_t record_set(char *record, const char *key, names_t names)
{
    uint_t bits = 0;
    const char *word = record_text(record, key);
    while (word && *word) {
        size_t length = strcspn(word, ",");
        for (int bit = 0; names[bit]; bit++) {
            if (strlen(names[bit]) == length && strncmp(names[bit], word, length) == 0)
                bits |= 1U << bit;
        }
        word += length + (word[length] == ',');
    }
    return bits;
}

bool record_is(char *record, const char *key, const char *value)
{
    const char *found = record_text(record, key);
    return found && strcmp(found, value) == 0;
}

void set_format(char out[SET_SIZE], uint_t bits, names_t names)
{
    char *end = out;
    strcpy(out, "none");
    for (int bit = 0; names[bit]; bit++) {
        if (bits & (1U << bit))
            end += sprintf(end, "%s%s", end == out ? "" : ",", names[bit]);
        bits &= ~(1U << bit);
    }
    if (bits)
        sprintf(end, "%s%#x", end == out ? "" : ",", bits);
}

void percent_encode(char *out, const char *text)
{
    for (const unsigned char *in = (const unsigned char *)text; *in; in++) {
        if (*in > ' ' && *in < 0x7f && *in != '%')
            *out++ = (char)*in;
        else
            out += sprintf(out, "%%%02X", *in);
    }
    *out = '\0';
}
