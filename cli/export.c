/* tapc export: replays a finding, writes it as a test, and keeps that only if it shows the fault.
 */
#include "cli/run.h"
#include "export/test.h"
#include "report/words.h"

#include <stdlib.h>
#include <unistd.h>

typedef struct {
    const Options *options;
    Replay replay;
    Test test;
    Text output;  /* Of the test's trial. */
    Text why_not; /* Empty if there is a test. */
} Exporting;

static void follow_both(void *context, const Replay *replay) {
    Test *test = context;
    each_side (side, sides_of(replay->trace))
        script_follow(&test->scripts[side]);
}

/* Arguments tell an enclave which entry this is. They are the same on both machines. */
static void number_entries(Trace *trace, Arena *arena) {
    unsigned entries = 0;
    for (Step *step = trace->steps; step < trace->steps + trace->count; step++) {
        if (op_of(step) != TAPC_ENTER || !entries++)
            continue;
        each_side (side, step->sides) {
            Action *action = &step->action[side];
            uint32_t args[TAPC_MAX_REGISTERS] = {0},
                     *own = &args[(entries - 2) % trace->size.registers];
            for (uint32_t i = 0; i < action->arg_count; i++)
                args[i] = action->args[i];
            *own = *own ? *own : 1;
            action->args = arena_copy(arena, args, sizeof args);
            action->arg_count = trace->size.registers;
        }
    }
}

static bool record(Exporting *all) {
    Replay *replay = &all->replay;
    const Script *scripts = all->test.scripts;
    each_side (side, ON_BOTH)
        script_open(&all->test.scripts[side], replay, side);
    if (!replay_run(replay))
        return false;
    if (replay->outcome != FAILED || traits_of(replay->runner)->no_arguments ||
        (!scripts[LEFT].obstacle && !scripts[RIGHT].obstacle))
        return true;
    const Failure failure = *runner_failure(replay->runner);
    const char *obstacle =
        scripts[LEFT].obstacle ? scripts[LEFT].obstacle : scripts[RIGHT].obstacle;
    number_entries(replay->trace, &replay->arena);
    if (!replay_run(replay))
        return false;
    if (replay->outcome != FAILED || !same_symptom(&failure, runner_failure(replay->runner)))
        text_add(&all->why_not, obstacle);
    return true;
}

/* Null if the test does what it should. */
static const char *why_unfit(Exporting *all) {
    const Options *options = all->options;
    const MonitorSpec *spec = &options->monitor;
    if (spec->against && try_kit(options->out, spec, spec->against, &all->output) != TRIAL_PASSES)
        return "the program that tapc wrote does not pass on the image of --against";
    const Trial trial = try_kit(options->out, spec, spec->firmware, &all->output);
    if (trial == TRIAL_PASSES)
        return "the program that tapc wrote passes on this image, so the fault can be seen only "
               "from outside the machine";
    return trial == TRIAL_FAILS ? NULL
                                : "the program that tapc wrote came to no verdict on this image";
}

static bool write_and_try(Exporting *all) {
    const char *folder = all->options->out;
    const bool existed = is_directory(folder),
               ok = write_kit(&all->test, &all->options->monitor, folder);
    const char *why = ok ? why_unfit(all) : "";
    if (!why)
        return true;
    text_add(&all->why_not, why);
    remove_kit(folder);
    if (!existed)
        rmdir(folder);
    return ok;
}

static bool export(Exporting *all) {
    if (!record(all))
        return false;
    if (all->why_not.length)
        return true;
    if (all->replay.outcome != FAILED)
        text_add(&all->why_not,
                 all->replay.doubt ? all->replay.doubt : "the trace does not fail on this image");
    else if (!add_checks(&all->test))
        text_add(&all->why_not, error_message());
    return all->why_not.length || write_and_try(all);
}

static void tell(const Exporting *all) {
    Text text = {0}, words = {0};
    text_add_lines(&text, text_string(&all->output), "");
    text_add(&text, text.length ? "\n\n" : "");
    if (all->why_not.length)
        text_printf(
            &words,
            "not exported: %s. `tapc promote` keeps a trace as a regression test that tapc runs.",
            all->why_not.data);
    else
        text_printf(&words, "exported: the test fails on this image, as it should.%s%s",
                    all->test.caveat ? " " : "", all->test.caveat ? all->test.caveat : "");
    text_add_paragraph(&text, "", words.data);
    text_cut(&words, 0);
    text_add(&words, "make -C ");
    text_add_shell(&words, all->options->out);
    text_add(&words, " run FIRMWARE=");
    text_add_shell(&words, all->options->monitor.firmware);
    if (!all->why_not.length)
        text_add_command(&text, words.data);
    text_flush(&text, stdout);
    text_free(&text);
    text_free(&words);
}

static void tell_in_json(const Exporting *all) {
    Json *record = record_new();
    json_set_string(record, "verdict", verdict_names[all->replay.verdict]);
    json_set_string(record, all->why_not.length ? "not_exported" : "exported",
                    all->why_not.length ? all->why_not.data : all->options->out);
    json_set_string(record, "caveat", all->why_not.length ? NULL : all->test.caveat);
    json_set_string(record, "output", all->output.data);
    print_record(record);
    json_object_put(record);
}

static int export_file(const Options *options) {
    Trace trace = {0};
    Exporting *all = allocate(sizeof *all);
    all->options = options;
    all->replay = (Replay){options->paths.paths[0], &trace, NULL, follow_both, &all->test};
    all->test.replay = &all->replay;
    const bool ok =
        ((options->monitor.firmware && options->out) ||
         failed("export needs --firmware, --abi and --out")) &&
        is_free_for_kit(options->out) && read_for_replay(options, &all->replay) &&
        (!trace_needs_harts(all->replay.trace) ||
         failed("%s: it needs two harts under tapc's schedule, which no test can keep",
                all->replay.name)) &&
        (all->replay.runner = runner_open(&options->monitor, chosen_properties(options))) &&
        export(all);
    const int status = !ok ? EXIT_ERROR : all->why_not.length ? EXIT_INCONCLUSIVE : EXIT_HOLDS;
    if (ok)
        (options->json ? tell_in_json : tell)(all);
    each_side (side, ON_BOTH)
        script_close(&all->test.scripts[side]);
    runner_close(all->replay.runner);
    replay_free(&all->replay);
    trace_free(&trace);
    text_free(&all->test.checks);
    text_free(&all->output);
    text_free(&all->why_not);
    free(all);
    return status;
}

const Command export_command = {
    "export",
    "FILE",
    "Write a finding on firmware as a regression test that runs without tapc. It is a bare-metal C "
    "program and a Makefile, and is kept only if it fails on this image.",
    "tapc export finding.json --firmware fw_jump.elf --abi keystone --out leak-test",
    1,
    1,
    export_file};
