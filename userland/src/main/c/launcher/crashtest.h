/*
 * ctfs crashtest: a throwaway machine as for `ctfs run`, whose daemon also conducts the test. The
 * keeper's command is the runner, which starts the user's commands when the daemon asks.
 */
#ifndef CRASHTEST_H
#define CRASHTEST_H

/* Both lists end with NULL. Returns the exit status. */
int crashtest(const char *home, char **options, char **work);

#endif
