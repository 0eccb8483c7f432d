/* Whether the fuzzer got far enough for a run without findings to mean anything. */
#include "cli/run.h"

#include <inttypes.h>

/* Below these numbers a share is mostly chance, and a short run on a slow monitor stays below. */
enum { ENOUGH_REQUESTS = 24, ENOUGH_TRACES = 12 };

static void judge_actions(Run *run, const Coverage *coverage) {
    Text never = {0};
    for (unsigned op = 0; op < TAPC_OP_COUNT; op++)
        if (!coverage->statuses[op][OK] && !lacks(traits_of(run->runner), op))
            text_printf(&never, "%s%s", never.length ? ", " : "", action_kinds[op].label);
    if (never.length)
        record_doubt(run->record, PROPERTY_COUNT, "%s never succeeded; fuzz for longer%s",
                     coverage->actions ? never.data : "an action",
                     monitor_of(run->runner) ? ", or have the monitor declare what it lacks"
                                             : " or on a larger machine");
    text_free(&never);
}

static bool lacks_every_read(const struct tapc_traits *traits) {
    for (unsigned op = 0; op < TAPC_OP_COUNT; op++)
        if (action_kinds[op].answers == ANSWERS_VALUE && !lacks(traits, op))
            return false;
    return true;
}

static void judge_property(Run *run, const Coverage *coverage, PropertyId property) {
    const uint64_t tried = coverage->tried[property], cut = coverage->cut_short[property];
    if (!coverage->exercised[property] && !cut)
        record_doubt(run->record, property, "its obligations were never exercised%s",
                     lacks_every_read(traits_of(run->runner))
                         ? ", as the monitor lacks every action that could show a value"
                         : "");
    else if (2 * cut > tried && (tried >= ENOUGH_TRACES || cut == tried))
        record_doubt(
            run->record, property,
            "findings%s cut short %" PRIu64 " of its %" PRIu64 " traces, and may hide others",
            hardware_of(run->runner) ? ", or traps and calls that tapc could not follow," : "", cut,
            tried);
}

/* A monitor need not take scattered pages, so only requests for an unbroken run tell against it. */
static void judge_requests(Run *run, const Coverage *coverage, unsigned kind) {
    const Requests *all = &coverage->requests[kind], *unbroken = &coverage->unbroken_requests[kind];
    const uint64_t granted = all->asked - all->declined;
    const bool mostly = 10 * unbroken->declined >= 9 * unbroken->asked;
    const bool starved = kind == ANY_LAUNCH || kind == ANY_CLONE || 50 * granted < unbroken->asked;
    if (unbroken->asked >= ENOUGH_REQUESTS && mostly && starved)
        record_doubt(run->record, PROPERTY_COUNT,
                     "the monitor declined %" PRIu64 " of %" PRIu64 " valid %s, so what follows "
                     "them went untested; a limit of its design is declared as a trait",
                     all->declined, all->asked, request_words[kind]);
    else if (all->asked && !granted)
        record_untested(run->record, UNTESTED_DECLINED, "%s", request_words[kind]);
}

static void note_situations(Run *run, const Coverage *coverage) {
    Text never = {0};
    for (unsigned i = 0; i < SITUATION_COUNT && run->properties >> CONFIDENTIALITY & 1; i++)
        if (!coverage->situations[i])
            text_printf(&never, "%s%s", never.length ? ", " : "", situation_names[i]);
    if (never.length)
        record_untested(run->record, UNTESTED_SITUATIONS, "the situations %s", never.data);
    text_free(&never);
}

static void note_raw_steps(Run *run, const Coverage *coverage) {
    static const char *const words[RAW_KIND_COUNT] = {
        [RAW_PREEMPT] = "interrupts, since the timer never preempted an enclave",
        [RAW_REBOOT] = "what outlasts a reset"};
    for (unsigned kind = 0; kind < RAW_KIND_COUNT; kind++)
        if (words[kind] && coverage->raw_steps[kind].asked == coverage->raw_steps[kind].declined)
            record_untested(run->record, UNTESTED_OTHER, "%s", words[kind]);
}

static void judge_harts(Run *run, const Coverage *coverage) {
    const Requests *races = &coverage->raw_steps[RAW_RACE];
    if (hardware_of(run->runner)->harts.count == 1)
        record_untested(
            run->record, UNTESTED_OTHER,
            "a second hart, with races and requests that change: --harts 2 tries those");
    else if (races->asked == races->declined && run->options->shard.count <= 1)
        record_doubt(run->record, CONFORMANCE, "no call was paused in a race");
    if (coverage->stalls)
        record_doubt(run->record, PROPERTY_COUNT,
                     "QEMU itself hung in %" PRIu64 " traces, while one of its harts was held",
                     coverage->stalls);
}

static void judge_sweep(Run *run, const SweepCounts *sweep) {
    if (sweep->finished < sweep->cases)
        record_doubt(run->record, PROPERTY_COUNT,
                     "the sweep was stopped after %" PRIu64 " of its %" PRIu64 " cases",
                     sweep->finished, sweep->cases);
    if (!sweep->cases)
        record_untested(run->record, UNTESTED_OTHER, "the sweep, which %s",
                        run->options->command == COMMAND_CHECK ? "has no case for this run"
                                                               : "only check runs");
}

/* They are judged with the record, where those of several shards add up. */
static void record_hostile_forms(Run *run, const Coverage *coverage) {
    const struct tapc_abi *abi = hardware_of(run->runner)->abi;
    each_function (function, abi) {
        if (!is_tried(abi, function) || !(run->properties >> CONFORMANCE & 1))
            continue;
        const uint64_t *forms = &coverage->forms[first_form(abi, function)];
        Json *about = json_object_in(
            json_object_in(json_object_in(run->record, "coverage"), "hostile"), function->name);
        json_set_count(about, "calls", *forms);
        each_field (field, function)
            json_set_count(json_object_in(about, "fields"), field->name, *++forms);
    }
}

void judge_sufficiency(Run *run, const Campaign *campaign) {
    const Coverage *coverage = &campaign->coverage;
    if (campaign->stopped_early) {
        record_doubt(run->record, PROPERTY_COUNT,
                     "fuzzing stopped at its first finding; --keep-going goes on");
        return;
    }
    judge_actions(run, coverage);
    each_bit (property, run->properties)
        judge_property(run, coverage, (PropertyId)property);
    for (unsigned kind = 0; kind < REQUEST_COUNT; kind++)
        judge_requests(run, coverage, kind);
    if (campaign->steps_avoided)
        record_untested(run->record, UNTESTED_OTHER,
                        "most steps like those at which the findings happen");
    if (campaign->sizes_refused)
        record_untested(run->record, UNTESTED_OTHER,
                        "machines of other sizes, which the monitor refuses");
    if (hardware_of(run->runner)) {
        note_raw_steps(run, coverage);
        judge_harts(run, coverage);
        judge_sweep(run, &campaign->sweep);
        record_hostile_forms(run, coverage);
        if (!run->options->shard.count)
            record_untried_forms(run->record);
    }
    note_situations(run, coverage);
}
