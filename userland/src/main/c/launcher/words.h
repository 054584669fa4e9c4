/* A growing list of arguments. */
#ifndef WORDS_H
#define WORDS_H

#include <stddef.h>

/* Once it has a word, the list ends with NULL. */
struct words {
    char **list;
    size_t count;
};

void add_word(struct words *words, const char *word);

/* Adds each word of a list that ends with NULL. */
void add_words(struct words *words, char *const *more);

/* Adds the words of a text, which white space separates except between quotes. */
void add_split(struct words *words, const char *line);

#endif
