/* Starts one of the commands that are written in Java. */
#ifndef JAVA_H
#define JAVA_H

/* The class of the command with this name, or NULL if there is no such command. */
const char *main_class(const char *name);

/* Becomes the JVM of the command with this name, from the tree at home. The words end with NULL. */
__attribute__((noreturn)) void exec_java(const char *home, const char *name, char **words);

#endif
