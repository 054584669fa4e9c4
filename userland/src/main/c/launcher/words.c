#include "words.h"

#include <stdlib.h>
#include <string.h>

#include "message.h"

static const char BLANKS[] = " \t\n\r";

void add_word(struct words *words, const char *word)
{
    char **longer = reallocarray(words->list, words->count + 2, sizeof *longer);
    if (!longer)
        fail("out of memory");
    longer[words->count++] = (char *)word;
    longer[words->count] = NULL;
    words->list = longer;
}

void add_words(struct words *words, char *const *more)
{
    while (*more)
        add_word(words, *more++);
}

void add_split(struct words *words, const char *line)
{
    char *to = text("%s", line);
    for (const char *from = line; *(from += strspn(from, BLANKS));) {
        char quote = 0;
        add_word(words, to);
        for (; *from && (quote || !strchr(BLANKS, *from)); from++) {
            if (*from == quote)
                quote = 0;
            else if (!quote && (*from == '"' || *from == '\''))
                quote = *from;
            else
                *to++ = *from;
        }
        if (quote)
            fail("a quote is not closed in these options: %s", line);
        *to++ = '\0';
    }
}
