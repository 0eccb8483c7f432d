#include "monitor/child.h"

#include "base/clock.h"
#include "base/jobs.h"
#include "monitor/keeper.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { KEPT_ERROR_BYTES = 2000, FIRST_FREE_DESCRIPTOR = 3, MOST_INHERITED = 8 };

static void become_monitor(const Child *child, int input, int output, int errors) {
    const int count = (int)LESSER(child->inherited_count, (size_t)MOST_INHERITED);
    int moved[MOST_INHERITED];
    sigset_t none;
    sigemptyset(&none);
    setpgid(0, 0);
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    sigprocmask(SIG_SETMASK, &none, NULL);
    dup2(input, STDIN_FILENO);
    dup2(errors, STDOUT_FILENO);
    dup2(errors, STDERR_FILENO);
    /* First out of the way, since one may have the number that another is to get. */
    for (int i = 0; i < count; i++)
        moved[i] = fcntl(child->inherited[i], F_DUPFD, FIRST_FREE_DESCRIPTOR + 1 + count);
    dup2(output, FIRST_FREE_DESCRIPTOR);
    for (int i = 0; i < count; i++)
        dup2(moved[i], FIRST_FREE_DESCRIPTOR + 1 + i);
    closefrom(FIRST_FREE_DESCRIPTOR + 1 + count);
}

bool child_start(Child *child, void (*body)(void *context, int output), void *context) {
    int in[2], out[2], errors[2], lifeline[2];
    fflush(NULL);
    if (pipe2(in, O_CLOEXEC) || pipe2(out, O_CLOEXEC) || pipe2(errors, O_CLOEXEC) ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, lifeline) ||
        (child->keeper = fork()) < 0)
        return failed("cannot start the monitor: %s", strerror(errno));
    if (child->keeper == 0) {
        become_keeper();
        const pid_t monitor = fork_child();
        if (monitor > 0)
            keep(monitor, lifeline[0]);
        if (monitor == 0) {
            become_monitor(child, in[0], out[1], errors[1]);
            body(context, FIRST_FREE_DESCRIPTOR);
        } else {
            dprintf(errors[1], "%s\n", error_message());
        }
        _exit(EXIT_ERROR);
    }
    const int theirs[] = {in[0], out[1], errors[1], lifeline[0]};
    for (size_t i = 0; i < LENGTH(theirs); i++)
        close(theirs[i]);
    child->input = in[1];
    child->output = out[0];
    child->errors = errors[0];
    child->lifeline = lifeline[1];
    fcntl(child->input, F_SETFL, O_NONBLOCK);
    fcntl(child->errors, F_SETFL, O_NONBLOCK);
    text_cut(&child->to_send, 0);
    text_cut(&child->received, 0);
    text_cut(&child->last_errors, 0);
    child->taken = 0;
    return true;
}

/* False once the child has closed its standard error. */
static bool gather_errors(Child *child) {
    char block[1 << 16];
    const ssize_t got = read(child->errors, block, sizeof block);
    for (ssize_t i = 0; i < got; i++)
        block[i] = (char)(block[i] ? block[i] : ' ');
    Text *kept = &child->last_errors;
    text_append(kept, block, got > 0 ? (size_t)got : 0);
    text_drop_front(kept, kept->length - LESSER(kept->length, (size_t)KEPT_ERROR_BYTES));
    return got != 0;
}

static bool has_exited(const Child *child, int milliseconds) {
    return poll(&(struct pollfd){child->lifeline, POLLIN, 0}, 1, milliseconds) > 0;
}

int child_stop(Child *child, double patience) {
    if (child->keeper <= 0)
        return 0;
    close(child->input);
    for (const double end = clock_seconds() + patience;
         clock_seconds() < end && !has_exited(child, 1);)
        gather_errors(child);
    /* Unlike closing, this reaches the keeper while a job holds a copy of the descriptor. */
    shutdown(child->lifeline, SHUT_WR);
    int status = 0;
    while (waitpid(child->keeper, &status, 0) < 0 && errno == EINTR) {
    }
    /* A keeper that was killed took the monitor with it, and its own status stands. */
    recv(child->lifeline, &status, sizeof status, MSG_DONTWAIT);
    gather_errors(child);
    close(child->output);
    close(child->errors);
    close(child->lifeline);
    child->keeper = 0;
    return status;
}

void child_quote_errors(const Child *child) {
    if (child->last_errors.length)
        error_set("%s. Its standard error ends:\n%s", error_message(), child->last_errors.data);
}

static CallOutcome give_up(Child *child, CallOutcome outcome, double timeout) {
    const int status = child_stop(child, outcome == CRASHED ? 0.5 : 0);
    Text how = {0};
    describe_exit(&how, status);
    if (outcome == CRASHED)
        error_set("the monitor %s", how.data);
    else if (outcome == HUNG)
        error_set("the monitor gave no %s within %g s",
                  child->received.length ? "line break" : "answer", timeout);
    else if (stop_signal)
        error_set("interrupted");
    else
        error_set("the monitor's answer is longer than the limit of %d bytes", MAX_LINE_BYTES);
    text_free(&how);
    child_quote_errors(child);
    return outcome;
}

void child_send_some(Child *child) {
    const ssize_t wrote = write(child->input, child->to_send.data, child->to_send.length);
    if (wrote > 0 || errno == EPIPE)
        text_drop_front(&child->to_send, wrote > 0 ? (size_t)wrote : child->to_send.length);
}

static bool take_line(Child *child, const char **line, size_t *length) {
    Text *received = &child->received;
    char *end = child->taken < received->length
                    ? memchr(received->data + child->taken, '\n', received->length - child->taken)
                    : NULL;
    if (!end)
        return false;
    *end = '\0';
    *line = received->data + child->taken;
    *length = (size_t)(end - *line);
    child->taken += *length + 1;
    return true;
}

CallOutcome child_read_line(Child *child, double timeout, const char **line, size_t *length) {
    if (take_line(child, line, length))
        return ANSWERED;
    text_drop_front(&child->received, child->taken);
    child->taken = 0;
    bool errors_open = true;
    /* Counted in slices, so that the time for which tapc is suspended is not held against it. */
    for (double waited = 0; !take_line(child, line, length);) {
        if (child->received.length > MAX_LINE_BYTES || stop_signal)
            return give_up(child, BROKEN, timeout);
        if (waited >= timeout)
            return give_up(child, HUNG, timeout);
        if (child->to_send.length)
            child_send_some(child);
        struct pollfd ends[] = {{child->output, POLLIN, 0},
                                {errors_open ? child->errors : -1, POLLIN, 0},
                                {child->to_send.length ? child->input : -1, POLLOUT, 0}};
        const double start = clock_seconds();
        const int ready = poll(ends, LENGTH(ends), 20);
        const double passed = clock_seconds() - start;
        waited += LESSER(passed, 0.1) + 1e-6;
        if (ends[1].revents)
            errors_open = gather_errors(child);
        char block[1 << 16];
        const ssize_t got = ends[0].revents ? read(child->output, block, sizeof block) : -1;
        /* A process that the keeper may not kill can hold the pipe open. */
        if (got == 0 || (ready == 0 && has_exited(child, 0) && poll(ends, 1, 0) == 0))
            return give_up(child, CRASHED, timeout);
        text_append(&child->received, block, got > 0 ? (size_t)got : 0);
    }
    return ANSWERED;
}

const char *child_unread(const Child *child) {
    return text_string(&child->received) + child->taken;
}

void child_free(Child *child) {
    child_stop(child, 1);
    text_free(&child->to_send);
    text_free(&child->received);
    text_free(&child->last_errors);
}
