#include "message.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_MESSAGE = 2048, LONGEST_ESCAPE = 8, STRAY_BYTE = 0xdc00 };

const char *program_name = "ctfs";
int failure_status = 1;

/* Control, format and unusual space characters, and the codes that stand for stray bytes. */
static const unsigned HIDDEN[][2] = {
    {0, 0x1f},        {0x7f, 0xa0},     {0xad, 0xad},     {0x600, 0x605},   {0x61c, 0x61c},
    {0x1680, 0x1680}, {0x180e, 0x180e}, {0x2000, 0x200f}, {0x2028, 0x202f}, {0x205f, 0x206f},
    {0x3000, 0x3000}, {0xd800, 0xdfff}, {0xfeff, 0xfeff}, {0xfff9, 0xfffb}, {0xe0000, 0xe007f},
};

static bool is_hidden(unsigned code)
{
    for (size_t i = 0; i < sizeof HIDDEN / sizeof *HIDDEN; i++)
        if (code >= HIDDEN[i][0] && code <= HIDDEN[i][1])
            return true;
    return false;
}

/* Reads one character of UTF-8, or one stray byte, and returns its length. */
static int decode(const unsigned char *at, unsigned *code)
{
    static const unsigned SMALLEST[] = {0, 0, 0x80, 0x800, 0x10000};
    int length = *at >= 0xf8 ? 0 : *at >= 0xf0 ? 4 : *at >= 0xe0 ? 3 : *at >= 0xc0 ? 2 : 0;
    int read = 1;
    *code = *at & (0x7fu >> length);
    while (read < length && (at[read] & 0xc0) == 0x80)
        *code = *code << 6 | (at[read++] & 0x3fu);
    if (read == length && *code >= SMALLEST[length] && *code <= 0x10ffff)
        return length;
    *code = *at < 0x80 ? *at : STRAY_BYTE + *at;
    return 1;
}

static void print(const char *format, va_list arguments)
{
    static char raw[LONGEST_MESSAGE], shown[LONGEST_MESSAGE * LONGEST_ESCAPE];
    bool cut = vsnprintf(raw, sizeof raw, format, arguments) >= (int)sizeof raw;
    char *end = shown;
    for (const char *at = raw; *at;) {
        unsigned code;
        int length = decode((const unsigned char *)at, &code);
        end += is_hidden(code) ? sprintf(end, "\\u%04x", code) : sprintf(end, "%.*s", length, at);
        at += length;
    }
    *end = '\0';
    fprintf(stderr, "%s: %s%s\n", program_name, shown, cut ? "..." : "");
}

void complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print(format, arguments);
    va_end(arguments);
}

void fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print(format, arguments);
    va_end(arguments);
    exit(failure_status);
}

char *text(const char *format, ...)
{
    char *result;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&result, format, arguments);
    va_end(arguments);
    if (length < 0)
        fail("out of memory");
    return result;
}
