/* Letting a hart run, and waiting until it stops or is lost. */
#include "firmware/machine/board_parts.h"

#include "base/clock.h"
#include "base/jobs.h"

#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

/*
 * A hart that uses this much processor time, and runs neither the firmware nor the agent, is lost.
 * Where that would be no finding, a wrong guess costs only the trace.
 */
#define IDLE_SECONDS 0.1
#define IMPATIENT_IDLE_SECONDS 0.01

static CallOutcome note_exit(Board *board) {
    Text how = {0};
    describe_exit(&how, child_stop(&board->qemu, 1));
    error_set("QEMU %s", how.data);
    text_free(&how);
    child_quote_errors(&board->qemu);
    board_power_off(board);
    return CRASHED;
}

static double processor_seconds(const Board *board) {
    clockid_t clock;
    struct timespec used = {0};
    if (board->links[0]->process && clock_getcpuclockid(board->links[0]->process, &clock) == 0)
        clock_gettime(clock, &used);
    return (double)used.tv_sec + (double)used.tv_nsec / 1e9;
}

static bool has_ended(pid_t child) {
    siginfo_t about = {0};
    return waitid(P_PID, (id_t)child, &about, WEXITED | WNOHANG | WNOWAIT) != 0 || about.si_pid;
}

/* A short timeout counts QEMU's processor time too, so that a loaded machine makes no hang. */
static bool may_wait(const Board *board, double waited, double timeout, double *began) {
    enum { LONG_ENOUGH_SECONDS = 5 };
    if (waited > 0 && *began == 0)
        *began = processor_seconds(board);
    return !stop_signal && (waited < timeout || (waited < LONG_ENOUGH_SECONDS &&
                                                 processor_seconds(board) - *began < timeout));
}

static CallOutcome await_stop_or_debugger(Board *board) {
    char byte;
    while (!has_ended(board->debugger))
        if (poll(&(struct pollfd){board->qemu.output, POLLIN, 0}, 1, 20) > 0)
            return read(board->qemu.output, &byte, 1) == 1 ? ANSWERED : note_exit(board);
    error_set("the debugger has ended");
    board_power_off(board);
    return BROKEN;
}

/* Counted in slices, so that the time for which tapc is suspended is not held against it. */
CallOutcome await_stop(Board *board, double timeout) {
    const int slice_milliseconds = board->impatient ? 4 : 20;
    struct link *link = board->link;
    uint64_t progress = UINT64_MAX;
    uint32_t recorded = link->trail.count;
    double moved = 0;
    if (board->debugger)
        return await_stop_or_debugger(board);
    for (double waited = 0, since = 0, began = 0; may_wait(board, waited, timeout, &began);
         waited += slice_milliseconds / 1e3) {
        char byte;
        if (poll(&(struct pollfd){board->qemu.output, POLLIN, 0}, 1, slice_milliseconds) > 0)
            return read(board->qemu.output, &byte, 1) == 1 ? ANSWERED : note_exit(board);
        /* Keeping a trail slows the firmware down, and ends by itself in a run that does not. */
        waited = recorded == link->trail.count ? waited : 0;
        recorded = link->trail.count;
        if (progress != link->progress || !progress) {
            progress = link->progress;
            moved = waited;
            since = processor_seconds(board);
        } else if (processor_seconds(board) - since > (board->impatient && !link->in_firmware
                                                           ? IMPATIENT_IDLE_SECONDS
                                                           : IDLE_SECONDS)) {
            link->events.stop = STOP_SPINS;
            board->still_runs = true;
            return ANSWERED;
        }
    }
    /* It may need both harts to stand still, as for an atomic access to a device. */
    const bool stalls = board->hart_count > 1 && moved < timeout / 2 && !stop_signal;
    board->has_stalled |= stalls;
    if (stop_signal)
        error_set("interrupted");
    else if (stalls)
        error_set("QEMU itself hangs while one of its harts is held");
    else
        error_set("it gave no answer within %g s", timeout);
    board_power_off(board);
    return stop_signal ? BROKEN : stalls ? LOST : HUNG;
}

void wake(Board *board) {
    if (board_hart(board))
        sem_post(&board->link->turns.wake);
    /* If QEMU is gone, the wait that follows shows it. */
    else if (write(board->qemu.input, "", 1) != 1)
        board->link->progress++;
}

CallOutcome board_run_on(Board *board) {
    wake(board);
    return await_stop(board, board->timeout);
}

CallOutcome board_run(Board *board) {
    board->link->events = (struct events){0};
    return board_run_on(board);
}

void board_serve_debugger(Board *board, int listener) {
    board_power_off(board);
    *descriptor(board, FD_DEBUGGER) = listener;
}

bool board_start_run(Board *board) {
    const uint64_t progress = board->link->progress;
    board->link->events = (struct events){0};
    wake(board);
    for (const double end = clock_seconds() + START_SECONDS; board->link->progress == progress;)
        if (clock_seconds() > end ||
            poll(&(struct pollfd){board->qemu.output, POLLIN, 0}, 1, 1) > 0)
            return failed("the hart does not run");
    return true;
}

CallOutcome board_finish_run(Board *board) {
    return await_stop(board, board->timeout);
}
