/* Messages for people, on the standard error. */
#ifndef MESSAGE_H
#define MESSAGE_H

/* Starts each message. */
extern const char *program_name;

/* The status with which fail exits. */
extern int failure_status;

/* Prints one line, in which nobody's text can start another line or steer a terminal. */
__attribute__((format(printf, 1, 2))) void complain(const char *format, ...);

/* Complains, and exits. */
__attribute__((format(printf, 1, 2), noreturn)) void fail(const char *format, ...);

/* Formats a string that lasts as long as the process. */
__attribute__((format(printf, 1, 2))) char *text(const char *format, ...);

#endif
