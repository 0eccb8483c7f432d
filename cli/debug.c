/* tapc debug: replays a trace to learn where to stop, and then runs it again under gdb. */
#include "cli/run.h"
#include "firmware/gdb.h"
#include "firmware/guest/harts.h"
#include "report/words.h"

#include <inttypes.h>
#include <stdlib.h>

static const char *const sides[] = {"left", "right"};

typedef struct {
    const Options *options;
    Replay replay;
    uint64_t (*entries)[2]; /* For each step from 1: where it entered the firmware, or 0. */
    uint64_t runs[2];
    size_t step;
    unsigned side;
    Gdb gdb;
    bool has_paused, gdb_has_run; /* On two harts. */
} Debugging;

static Guest *guest_on(const Debugging *all, unsigned side) {
    return guest_in(runner_monitor(all->replay.runner, side));
}

static void note_entries(void *context, const Replay *replay) {
    Debugging *all = context;
    each_side (side, ON_BOTH) {
        const Hart *hart = &guest_on(all, side)->hart;
        const Deed *deed = replay->length ? replay->entries[replay->length - 1][side].deeds : NULL;
        all->entries[replay->length][side] =
            !replay->length || (deed && deed->kind == DEED_REBOOT) ? RAM_BASE
            : hart->runs == all->runs[side]                        ? 0
                                                                   : hart_effects(hart)->entry_pc;
        all->runs[side] = hart->runs;
    }
}

static unsigned usual_side(const Replay *replay, uint64_t step) {
    if (step && step <= replay->length && replay->trace->steps[step - 1].sides != ON_BOTH)
        return replay->trace->steps[step - 1].sides != ON_LEFT;
    return replay->outcome == FAILED && runner_failure(replay->runner)->sides == 1U << RIGHT;
}

static bool choose_side(Debugging *all) {
    const Replay *replay = &all->replay;
    const char *name = all->options->side;
    const int side = name ? find_name(name, sides, LENGTH(sides), "side")
                          : (int)usual_side(replay, all->options->step);
    if (side < 0)
        return failed_in("--side");
    all->side = (unsigned)side;
    return sides_of(replay->trace) >> side & 1 || failed("--side: the trace has only one machine");
}

static bool choose_step(Debugging *all) {
    const Replay *replay = &all->replay;
    const uint64_t asked = all->options->step;
    if (asked == UNSET) {
        for (all->step = replay->length; !all->entries[all->step][all->side];)
            all->step--;
        return true;
    }
    if (asked > replay->length)
        return failed("--step: the trace ends after step %zu", replay->length);
    all->step = asked;
    return !asked || replay->trace->steps[asked - 1].sides >> all->side & 1 ||
           failed("--step: the %s machine does not take step %" PRIu64, sides[all->side], asked);
}

static uint64_t blamed_instruction(const Debugging *all) {
    const Guest *guest = guest_on(all, all->side);
    const struct link *link = guest->hart.board.link;
    if (all->replay.outcome != FAILED || all->step != all->replay.length)
        return 0;
    if (guest->hart.outcome == CRASHED || guest->hart.outcome == HUNG)
        return link->effects.trap_pc ? link->effects.trap_pc : link->in_firmware ? link->pc : 0;
    return has_breach(&guest->hardware.verdicts) ? guest->hardware.verdicts.at->pc : 0;
}

static void plan_stops(Debugging *all) {
    const Options *options = all->options;
    const Deed *deed = all->step ? all->replay.entries[all->step - 1][all->side].deeds : NULL;
    all->gdb = (Gdb){options->gdb ? options->gdb : "gdb-multiarch",
                     options->paths.paths + 1,
                     options->paths.count - 1,
                     all->entries[all->step][all->side],
                     deed && deed->kind == DEED_CALL,
                     blamed_instruction(all)};
}

static void print_after_headline(const Debugging *all, const char *paragraph) {
    Text headline = {0}, plain = {0};
    say_headline(&headline, &all->replay);
    text_add_paragraph(&plain, "", headline.data);
    text_add_paragraph(&plain, "", paragraph);
    text_flush(&plain, stdout);
    text_free(&plain);
    text_free(&headline);
}

static void announce(const Debugging *all) {
    Text text = {0};
    text_printf(&text, "gdb stops %s step %zu on the %s machine: ",
                all->gdb.stop_at ? "where the firmware is entered in" : "before", all->step,
                sides[all->side]);
    if (all->step)
        say_deed(&text, &all->replay, all->step - 1, all->side);
    text_add(&text, !all->step         ? "the boot."
                    : all->gdb.stop_at ? "."
                                       : ". That step does not enter the firmware.");
    if (all->gdb.blamed)
        text_add(&text, " The instruction that tapc blames has a breakpoint.");
    print_after_headline(all, text.data);
    text_free(&text);
}

static bool debug_boot(Debugging *all) {
    Hart *hart = all->gdb.hart;
    hart_power_on(hart, GARBAGE_RAM);
    if (!gdb_attach(&all->gdb))
        return false;
    hart_boot(hart);
    return true;
}

/* Nothing is judged, since the user may change anything. */
static bool debug_steps(Debugging *all) {
    Runner *runner = all->replay.runner;
    const Trace *trace = all->replay.trace;
    runner_settings(runner)->properties = 0;
    Outcome outcome = runner_start(runner, trace);
    size_t taken = 0;
    for (; outcome == TAKEN && taken < all->replay.length; taken++) {
        if (taken + 1 == all->step && !gdb_attach(&all->gdb))
            return false;
        outcome = runner_step(runner, &trace->steps[taken]);
    }
    return taken >= all->step || failed("a second run of the trace ends at step %zu", taken);
}

/* The race that the step is part of, from 1; or 0. */
static size_t race_of(const Trace *trace, size_t step) {
    for (size_t race = step; race && race + 2 >= step; race--)
        if (is_raw(trace->steps[race - 1].raw, RAW_RACE))
            return race;
    return 0;
}

static bool choose_step_on_harts(Debugging *all) {
    const Replay *replay = &all->replay;
    const uint64_t asked = all->options->step;
    if (asked != UNSET && (!asked || asked > replay->length))
        return failed("--step: on two harts it is from 1 to %zu", replay->length);
    all->step = asked == UNSET ? replay->length : asked;
    for (size_t step = replay->length; asked == UNSET && step; step--)
        if (race_of(replay->trace, step)) {
            all->step = step;
            break;
        }
    all->step = race_of(replay->trace, all->step) ? race_of(replay->trace, all->step) : all->step;
    return all->step || failed("%s: it has no step", replay->name);
}

static void take_over(void *context) {
    Debugging *all = context;
    all->has_paused = true;
    all->gdb_has_run = gdb_take_over(&all->gdb);
}

static void announce_on_harts(const Debugging *all, bool races) {
    Text text = {0};
    text_printf(&text, "gdb stops in step %zu, ", all->step);
    if (races)
        say_pause(&text, &all->replay, all->step - 1);
    else
        text_add(&text, "at the firmware's first access that is not to its stack");
    text_add(&text, ". Thread 1 is hart 0, and tapc steers neither hart from there on.");
    print_after_headline(all, text.data);
    text_free(&text);
}

/* QEMU lets gdb in only while no hart is held, so the schedule ends where gdb begins. */
static bool debug_harts(Debugging *all) {
    Runner *runner = all->replay.runner;
    const Trace *trace = all->replay.trace;
    Guest *guest = guest_on(all, LEFT);
    if (!choose_step_on_harts(all))
        return false;
    const bool races = race_of(trace, all->step);
    plan_stops(all);
    if (!gdb_prepare(&all->gdb, &guest->hart))
        return false;
    announce_on_harts(all, races);
    runner_settings(runner)->properties = 0;
    Outcome outcome = runner_start(runner, trace);
    for (size_t step = 1; outcome == TAKEN && step <= all->step + 2 * (size_t)races; step++) {
        if (step == all->step) {
            guest->harts->debugger.takes_over = take_over;
            guest->harts->debugger.context = all;
            guest->hart.board.links[trace->steps[step - 1].hart]->turns.pause.after = !races;
        }
        outcome = runner_step(runner, &trace->steps[step - 1]);
    }
    return gdb_finish(&all->gdb) &&
           (all->has_paused ? all->gdb_has_run
                            : failed("the firmware is never paused in step %zu", all->step));
}

static bool debug(Debugging *all) {
    Replay *replay = &all->replay;
    all->entries = allocate((replay->trace->count + 1) * sizeof *all->entries);
    if (!replay_run(replay))
        return false;
    if (!all->entries[0][LEFT])
        return failed("%s: %s", replay->name, replay->doubt ? replay->doubt : "it does not start");
    if (!choose_side(all))
        return false;
    if (trace_needs_harts(replay->trace))
        return debug_harts(all);
    if (!choose_step(all))
        return false;
    plan_stops(all);
    if (!gdb_prepare(&all->gdb, &guest_on(all, all->side)->hart))
        return false;
    announce(all);
    const bool ran = all->step ? debug_steps(all) : debug_boot(all);
    return gdb_finish(&all->gdb) && ran;
}

static Runner *open_for(const Options *options, const Trace *trace) {
    MonitorSpec spec = options->monitor;
    spec.harts = trace_needs_harts(trace) ? MOST_HARTS : 1;
    return runner_open(&spec, chosen_properties(options));
}

static int debug_file(const Options *options) {
    Trace trace = {0};
    Debugging all = {options, {options->paths.paths[0], &trace, NULL, note_entries, &all}};
    const bool ok = (options->monitor.firmware || failed("debug needs --firmware and --abi")) &&
                    read_for_replay(options, &all.replay) &&
                    (all.replay.runner = open_for(options, &trace)) && debug(&all);
    runner_close(all.replay.runner);
    replay_free(&all.replay);
    trace_free(&trace);
    free(all.entries);
    return ok ? all.replay.verdict : EXIT_ERROR;
}

const Command debug_command = {
    "debug",
    "FILE [-- GDB-OPTION...]",
    "Run a trace on firmware as far as the failing call, and open gdb there. What follows -- goes "
    "to gdb.",
    "tapc debug finding.json --firmware fw_jump.elf --abi keystone",
    1,
    SIZE_MAX,
    debug_file};
