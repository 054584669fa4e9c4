/* ctfs run: a command with a throwaway machine at /system, which it alone sees. */
#ifndef RUN_H
#define RUN_H

/* Both lists end with NULL. Returns the exit status. */
int run(const char *home, char **options, char **command);

#endif
