/* Which leads a failure on firmware gives. */
#include "firmware/judge/exposure.h"
#include "firmware/triage/pmp.h"
#include "report/scent.h"

/* Only the end of a long trace is looked into. */
enum { MOST_STEPS = 24 };

static Span span_of(const Scent *scent, size_t step) {
    return span_of_step(scent->replay, step, scent->side);
}

static const Step *step_at(const Scent *scent, size_t step) {
    return &scent->replay->trace->steps[step - 1];
}

/* Null if this machine did not take the step. */
static const Entry *entry_at(const Scent *scent, size_t step) {
    return step && step_at(scent, step)->sides >> scent->side & 1
               ? &scent->replay->entries[step - 1][scent->side]
               : NULL;
}

static const Deed *deeds_at(const Scent *scent, size_t step) {
    return entry_at(scent, step) ? entry_at(scent, step)->deeds : NULL;
}

#define each_step_back(step, scent) \
    for (size_t step = (scent)->replay->length; \
         (step) && (step) + MOST_STEPS > (scent)->replay->length; (step)--)

/* From the firmware's first entry in the step to its second. */
static Span first_run(const Scent *scent, size_t step) {
    const Span whole = span_of(scent, step);
    Span run = {whole.first, LESSER(whole.first + 1, whole.end)};
    while (run.end < whole.end && !scent->course.moments[run.end].is_entry)
        run.end++;
    return run;
}

static size_t last_switch(const Scent *scent) {
    each_step_back (step, scent)
        each_deed (deed, deeds_at(scent, step))
            if (deed->ended && deed->then != deed->who)
                return step;
    return 0;
}

static void name_culprit(Scent *scent, uint32_t moment, const char *deed) {
    scent->has_culprit = true;
    scent->culprit = moment;
    begin_lead(&scent->ballot, SURE_LEAD);
    nominate(&scent->ballot, moment, 1, "%s", deed);
}

static uint32_t find_pc(const Scent *scent, uint64_t pc, uint64_t address) {
    const Span span = span_of(scent, scent->replay->length);
    uint32_t found = span.end;
    for (uint32_t moment = span.first; moment < span.end; moment++) {
        const Moment *now = &scent->course.moments[moment];
        found = pc_of(now) == pc ? moment : found;
        if (found == moment && (address ? frame_start(now->address) == frame_start(address)
                                        : has_trapped(&scent->course, moment)))
            break;
    }
    return found;
}

/* A program that cannot run leaves the firmware itself in order. */
static void follow_death(Scent *scent) {
    const Span span = span_of(scent, scent->replay->length);
    const uint64_t trap_pc = scent->hardware->effects->trap_pc;
    const uint32_t trap = find_pc(scent, trap_pc, 0);
    if (trap < span.end) {
        name_culprit(scent, trap, "traps");
        lead_from_address(&scent->ballot, FAIR_LEAD, trap);
    } else if (span.first < span.end &&
               code_of(&scent->course, span.end - 1)->kind != LEAVES_TRAP) {
        name_culprit(scent, span.end - 1, "never returns");
    } else {
        lead_from_pmp(&scent->ballot, FAIR_LEAD, scent->hardware->effects->agent, PMP_EXECUTE,
                      span.end);
    }
}

static void follow_register(Scent *scent, size_t word) {
    const StateLayout *layout = scent->hardware->exposure->layout;
    const char *name = layout->at[word].name;
    const size_t last = scent->replay->length;
    const size_t step =
        span_of(scent, last).first < span_of(scent, last).end && deeds_at(scent, last)
            ? last
            : last_switch(scent);
    const Span run = first_run(scent, step);
    json_set_string(scent->record, "register", name);
    if (!step || lead_from_register(&scent->ballot, STRONG_LEAD, layout, word, run))
        return;
    Text fact = {0};
    text_printf(&fact, "The firmware leaves %s untouched at step %zu.", name, step);
    json_include(json_at(scent->record, "facts"), fact.data);
    text_free(&fact);
    lead_from_switch(&scent->ballot, STRONG_LEAD, name, run);
    lead_from_class(&scent->ballot, FAIR_LEAD, layout, layout->at[word].class, run);
}

static void follow_verdict(Scent *scent, const Verdict *verdict) {
    const Span span = span_of(scent, scent->replay->length);
    const uint32_t moment = verdict->pc ? find_pc(scent, verdict->pc, verdict->address) : span.end;
    if (moment < span.end)
        name_culprit(scent, moment,
                     verdict->breach == BREACH_FENCE                  ? "last writes the PMP"
                     : code_of(&scent->course, moment)->kind == LOADS ? "makes the load"
                                                                      : "makes the store");
    if (moment < span.end && verdict->breach == BREACH_FENCE)
        lead_from_fences(&scent->ballot, SURE_LEAD, moment);
    if (verdict->address)
        json_set_hex(scent->record, "address", verdict->address);
    if (verdict->word)
        follow_register(scent, verdict->word);
    if (verdict->breach == BREACH_SECRET || verdict->breach == BREACH_SIDES_DIFFER ||
        verdict->breach == BREACH_UNCLEARED)
        if (in_ram(verdict->address))
            lead_from_memory(&scent->ballot, STRONG_LEAD, verdict->address, span.end);
}

/* The first register that the failing step read differently on the two machines, or 0. */
static size_t word_read_differently(const Scent *scent) {
    const Hardware *own = scent->hardware,
                   *other = runner_monitor(scent->replay->runner, !scent->side)->hardware;
    const StateLayout *layout = own->exposure->layout;
    for (size_t i = 0; i < LESSER(own->reading_count, other->reading_count); i++) {
        const Reading *reading = &own->readings[i];
        for (size_t word = 1; reading->value != other->readings[i].value && word < layout->count;
             word++)
            if (strncmp(layout->at[word].name, reading->name, strlen(reading->name)) == 0)
                return word;
    }
    return 0;
}

/* An access that went wrong: allowed or denied against the model, or with another word. */
static void follow_access(Scent *scent, const Deed *access) {
    static const uint8_t rights[] = {
        [DEED_LOAD] = PMP_READ, [DEED_STORE] = PMP_WRITE, [DEED_FETCH] = PMP_EXECUTE};
    const size_t step = scent->replay->length;
    const uint32_t end = span_of(scent, step).end;
    const bool is_about_rights = entry_at(scent, step)->surprises ||
                                 is_check(scent->failure, ISOLATES) ||
                                 is_check(scent->failure, KEEPS_OWN);
    if (!in_ram(access->reached))
        return;
    json_set_hex(scent->record, "address", access->reached);
    lead_from_pmp(&scent->ballot, is_about_rights ? STRONG_LEAD : FAINT_LEAD, access->reached,
                  rights[access->kind], end);
    if (!is_about_rights)
        lead_from_memory(&scent->ballot, STRONG_LEAD, access->reached, end);
}

static void follow_last_step(Scent *scent) {
    const size_t step = scent->replay->length, word = word_read_differently(scent);
    const Deed *deed = deeds_at(scent, step);
    const Verdict *breach = runner_evidence(scent->replay->runner).breach,
                  *verdict = breach->ruling == BREACHED ? breach : &(Verdict){HELD};
    if (verdict->ruling == BREACHED)
        follow_verdict(scent, verdict);
    else if (word && is_raw(step_at(scent, step)->raw, RAW_READ_STATE))
        follow_register(scent, word);
    else if (op_of(step_at(scent, step)) == TAPC_READ_REG)
        follow_register(scent, hart_register(step_at(scent, step)->action[scent->side].reg));
    while (deed && is_access(deed) && deed->trapped && deed->next)
        deed = deed->next;
    if (deed && is_access(deed) && !scent->has_culprit && !verdict->word)
        follow_access(scent, deed);
    else if (deed && deed->kind == DEED_CALL && !verdict->word && !verdict->address &&
             !scent->has_culprit)
        lead_from_answer(&scent->ballot, FAIR_LEAD,
                         results_of(scent->hardware->abi, &deed->function), first_run(scent, step));
}

/* The state that a shrunk trace still writes is needed for its failure. */
static void follow_written_state(Scent *scent) {
    const StateLayout *layout = scent->hardware->exposure->layout;
    each_step_back (step, scent)
        if (is_raw(step_at(scent, step)->raw, RAW_WRITE_STATE))
            lead_from_class(&scent->ballot, FAIR_LEAD, layout, step_at(scent, step)->raw->name,
                            (Span){span_of(scent, step).first, scent->course.count});
}

/* What follows a changed call may well surprise the model, so that call comes first. */
static void follow_arguments(Scent *scent) {
    const double of_surprise = scent->failure->argument.step ? WEAK_LEAD : STRONG_LEAD;
    each_step_back (step, scent) {
        const Raw *raw = step_at(scent, step)->raw;
        const Deed *call = deeds_at(scent, step);
        const bool is_hostile = raw && changes_call(raw);
        if (call && call->kind == DEED_CALL && (is_hostile || entry_at(scent, step)->surprises))
            lead_from_arguments(&scent->ballot, is_hostile ? STRONG_LEAD : of_surprise, call,
                                span_of(scent, step));
    }
}

static bool is_blamed(const Scent *scent, size_t step) {
    const char *subject = blamed_departure(scent->failure)->subject;
    return subject && strcmp(subject, name_of(step_at(scent, step))) == 0;
}

/* The code that only one kind of step runs. Each step of a shrunk trace has a part in its failure.
 */
static void follow_steps(Scent *scent) {
    Span others[MOST_STEPS + 1];
    double weight = WEAK_LEAD;
    each_step_back (step, scent) {
        const char *name = name_of(step_at(scent, step));
        size_t count = 0;
        if (span_of(scent, step).first == span_of(scent, step).end)
            continue;
        each_step_back (other, scent)
            if (strcmp(name, name_of(step_at(scent, other))) != 0)
                others[count++] = span_of(scent, other);
        lead_from_rarity(&scent->ballot, is_blamed(scent, step) ? FAIR_LEAD : weight, name,
                         span_of(scent, step), others, count);
        weight = FAINT_LEAD;
    }
}

void follow_leads(Scent *scent) {
    if (is_fatal(scent->failure->check->name))
        follow_death(scent);
    else if (scent->replay->length)
        follow_last_step(scent);
    follow_arguments(scent);
    follow_written_state(scent);
    follow_steps(scent);
}
