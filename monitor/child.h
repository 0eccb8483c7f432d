/* A child process that is spoken to in lines, and that cannot outlive this one. */
#pragma once

#include "monitor/monitor.h"

#include <sys/types.h>

typedef struct {
    /* Optional: descriptors that the child gets too, as 4 and on. */
    const int *inherited;
    size_t inherited_count;

    pid_t keeper; /* 0 while none runs. */
    int input, output, errors, lifeline;
    Text to_send, received, last_errors;
    size_t taken; /* How much of `received` has been handed out. */
} Child;

/* Runs `body` in a new process, which reads descriptor 0 and writes to `output`. */
bool child_start(Child *child, void (*body)(void *context, int output), void *context);

/* Sends as much of `to_send` as the child takes without waiting. */
void child_send_some(Child *child);

/* Sends `to_send` while it waits for a line. After any outcome but ANSWERED the child is gone. */
CallOutcome child_read_line(Child *child, double timeout, const char **line, size_t *length);

/* What has arrived after the last line that was read. */
const char *child_unread(const Child *child);

/* Closes its input, waits up to `patience` seconds, and kills all that it started. */
int child_stop(Child *child, double patience);

/* Appends the end of its standard error to the error message. */
void child_quote_errors(const Child *child);

void child_free(Child *child);
