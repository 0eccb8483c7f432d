/* A monitor in a process of its own: a command, or a library that a child of tapc serves. */
#include "base/clock.h"
#include "base/jobs.h"
#include "monitor/child.h"
#include "monitor/noise.h"

#include <stdlib.h>
#include <unistd.h>

/* Starting is slower than answering, so a short timeout for hangs does not apply to it. */
#define START_SECONDS 5.0
enum { MOST_NOISY_LINES = 100 };

typedef struct {
    bool exported;
    struct tapc_state state;
} Window;

typedef struct {
    Monitor monitor;
    MonitorSpec spec;
    Child child;
    size_t ahead;   /* Requests that were sent ahead and are not yet answered. */
    Window *window; /* Shared with the child that serves a library. */
} Process;

static void run_monitor(void *context, int output) {
    Process *process = context;
    if (process->spec.command) {
        dup2(output, STDOUT_FILENO);
        close(output);
        execl("/bin/sh", "sh", "-c", process->spec.command, (char *)NULL);
        perror("/bin/sh");
        return;
    }
    signal(SIGTERM, SIG_DFL);
    signal(SIGINT, SIG_DFL);
    setvbuf(stdout, NULL, _IONBF, 0);
    Monitor *library = open_library(process->spec.library);
    if (library && (process->window->exported = library->state))
        library->state = &process->window->state;
    if (!library || !serve(library, STDIN_FILENO, output, false))
        dprintf(output, "%s\n", error_message());
}

static CallOutcome refuse_answer(Process *process, const char *request, const char *line) {
    /* The child that serves a library puts its error in place of an answer. */
    if (process->spec.library && *line != '{')
        error_set("%s", line);
    else
        error_set("the monitor's answer to %s is wrong (%s): %.120s%s", request, error_message(),
                  line, remedy_for(line));
    child_stop(&process->child, 0.1);
    child_quote_errors(&process->child);
    return BROKEN;
}

/* Noise without end is given up on, and so comes to the caller as a wrong answer. */
static CallOutcome read_past_noise(Process *process, double timeout, const char **line,
                                   size_t *length) {
    CallOutcome outcome = child_read_line(&process->child, timeout, line, length);
    for (size_t skipped = 0; outcome == ANSWERED && process->spec.command &&
                             skipped < MOST_NOISY_LINES + process->ahead && is_blank_or_echo(*line);
         skipped++)
        outcome = child_read_line(&process->child, timeout, line, length);
    return outcome;
}

/* One line too many would shift every later answer, and each would look like a violation. */
static CallOutcome read_answer(Process *process, double timeout, const char **line,
                               size_t *length) {
    const CallOutcome outcome = read_past_noise(process, timeout, line, length);
    const char *more = child_unread(&process->child);
    if (outcome != ANSWERED || process->ahead || **line != '{' || *more != '{')
        return outcome;
    error_set("the monitor answered one request twice: %.120s", *line);
    child_stop(&process->child, 0);
    child_quote_errors(&process->child);
    return BROKEN;
}

/* A board prints what it likes while it boots. */
static CallOutcome read_greeting(Process *process, double timeout, const char **line,
                                 size_t *length) {
    const double deadline = clock_seconds() + timeout;
    char last[121] = "";
    CallOutcome outcome;
    while ((outcome = child_read_line(&process->child, timeout, line, length)) == ANSWERED) {
        const char *greeting = find_greeting(*line, *length);
        if (greeting) {
            *length -= (size_t)(greeting - *line);
            *line = greeting;
        }
        if (greeting || clock_seconds() > deadline)
            return ANSWERED;
        if ((*line)[strspn(*line, " \t\r")])
            snprintf(last, sizeof last, "%s", *line);
    }
    if (*last)
        error_set("%s\nIts last line was no answer, as it has no \"status\": %s", error_message(),
                  last);
    return outcome;
}

static bool start(Process *process, bool *pipelining) {
    const char *line;
    size_t length;
    if (!child_start(&process->child, run_monitor, process))
        return false;
    text_printf(&process->child.to_send, "{\"op\": \"hello\", \"version\": %d}\n",
                PROTOCOL_VERSION);
    const double timeout = GREATER(process->spec.timeout, START_SECONDS);
    const CallOutcome outcome = process->spec.command
                                    ? read_greeting(process, timeout, &line, &length)
                                    : read_answer(process, timeout, &line, &length);
    if (outcome == HUNG && process->spec.command)
        return failed_in("hello (flush each answer, or raise --monitor-timeout)");
    if (outcome != ANSWERED)
        return failed_in("hello");
    return parse_hello(line, length, &process->monitor, pipelining) ||
           refuse_answer(process, "hello", line) == ANSWERED;
}

static CallOutcome process_reset(Monitor *monitor, const struct tapc_size *size) {
    Process *process = (Process *)monitor;
    const char *line;
    size_t length;
    for (; process->ahead && process->child.keeper; process->ahead--)
        read_past_noise(process, monitor->timeout, &line, &length);
    bool pipelining;
    process->ahead = 0;
    if (!process->child.keeper && !start(process, &pipelining))
        return BROKEN;
    text_add(&process->child.to_send, "{\"op\": \"reset\", \"size\": ");
    text_add_size(&process->child.to_send, size);
    text_add(&process->child.to_send, "}\n");
    const CallOutcome outcome = read_answer(process, monitor->timeout, &line, &length);
    return outcome != ANSWERED || parse_reset(line, length) ? outcome
                                                            : refuse_answer(process, "reset", line);
}

static void process_send_ahead(Monitor *monitor, const Action *action) {
    Process *process = (Process *)monitor;
    text_add_action(&process->child.to_send, action);
    text_add(&process->child.to_send, "\n");
    /* Both machines can then work while tapc reads one of them. */
    if (++process->ahead % 32 == 0)
        child_send_some(&process->child);
}

static CallOutcome process_act(Monitor *monitor, const Action *action, Result *result) {
    Process *process = (Process *)monitor;
    const char *line;
    size_t length;
    if (!process->ahead)
        process_send_ahead(monitor, action);
    process->ahead--;
    const double start_time = clock_seconds();
    const CallOutcome outcome = read_answer(process, monitor->timeout, &line, &length);
    if (outcome != ANSWERED)
        return outcome;
    const double took = clock_seconds() - start_time;
    monitor->slowest_answer = GREATER(monitor->slowest_answer, took);
    if (!parse_result(line, length, monitor, action->op, result))
        return refuse_answer(process, action_kinds[action->op].name, line);
    return ANSWERED;
}

static void process_close(Monitor *monitor) {
    Process *process = (Process *)monitor;
    child_free(&process->child);
    shared_free(process->window, sizeof *process->window);
    free(process);
}

Monitor *open_process(const MonitorSpec *spec) {
    Process *process = allocate(sizeof *process);
    process->spec = *spec;
    process->window = shared_allocate(sizeof *process->window);
    process->monitor = (Monitor){.timeout = spec->timeout,
                                 .reset = process_reset,
                                 .act = process_act,
                                 .close = process_close};
    bool pipelining = true;
    if (!start(process, &pipelining)) {
        error_locate("cannot start %s", spec->command ? spec->command : spec->library);
        process_close(&process->monitor);
        return NULL;
    }
    if (process->window->exported)
        process->monitor.state = &process->window->state;
    else if (pipelining)
        process->monitor.send_ahead = process_send_ahead;
    return &process->monitor;
}
