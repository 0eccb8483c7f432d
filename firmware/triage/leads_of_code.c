/* Leads that look at which instructions ran. */
#include "firmware/triage/flow.h"
#include "firmware/triage/leads.h"

unsigned register_of(const StateLayout *layout, size_t word) {
    const struct StateWord *named = &layout->at[word];
    if (named->csr || word < HART_REGISTERS)
        return named->csr ? 0 : (unsigned)word;
    return strcmp(named->class, "float") == 0
               ? FIRST_FLOAT + (unsigned)strtoul(named->name + 1, NULL, 10) % HART_REGISTERS
               : VECTORS;
}

/* Every trap moves the integer registers, so that says nothing. */
static bool touches(const Code *code, const StateLayout *layout, size_t word) {
    const unsigned csr = layout->at[word].csr;
    if (csr)
        return code->kind == USES_CSR && code->csr == whole_csr(csr);
    return word >= HART_REGISTERS &&
           (code->rd == register_of(layout, word) || code->rs2 == register_of(layout, word));
}

void lead_from_class(Ballot *ballot, double weight, const StateLayout *layout, const char *class,
                     Span span) {
    begin_lead(ballot, weight);
    for (uint32_t moment = span.end; moment-- > span.first;) {
        const Code *code = code_of(ballot->course, moment);
        if (code->kind != USES_CSR && code->rd < FIRST_FLOAT && code->rs2 < FIRST_FLOAT)
            continue;
        for (size_t word = 0; word < layout->count; word++)
            if (strcmp(layout->at[word].class, class) == 0 && touches(code, layout, word))
                nominate(ballot, moment, 1, "%s %s",
                         changes_csr(code) || code->rd >= FIRST_FLOAT ? "writes" : "reads",
                         layout->at[word].name);
    }
}

/* Where the other registers of a program are put in place is where a forgotten one belongs. */
void lead_from_switch(Ballot *ballot, double weight, const char *name, Span run) {
    begin_lead(ballot, weight);
    for (uint32_t moment = run.first; moment < run.end; moment++) {
        const Code *code = code_of(ballot->course, moment);
        const bool is_programs =
            changes_csr(code) ? level_of(code->csr) != MACHINE_LEVEL : code->rd >= FIRST_FLOAT;
        if (is_programs || code->kind == LEAVES_TRAP)
            nominate(ballot, moment, is_programs ? 1 : 0.3, "switches, and leaves %s untouched",
                     name);
    }
}

void lead_from_fences(Ballot *ballot, double weight, uint32_t write) {
    const Course *course = ballot->course;
    begin_lead(ballot, weight);
    for (uint32_t moment = write + 1; moment < course->count && !course->moments[moment].is_entry;
         moment++) {
        const Code *code = code_of(course, moment), *before = code_of(course, moment - 1);
        if (code->kind == PRIVILEGED)
            nominate(ballot, moment, 1, "fences, but not enough");
        else if (before->kind == JUMPS && course->node_of[moment] > course->node_of[moment - 1])
            nominate(ballot, moment, 0.8, "runs after the PMP is written");
    }
}

void lead_from_rarity(Ballot *ballot, double weight, const char *step_name, Span span,
                      const Span *others, size_t other_count) {
    const Moment *moments = ballot->course->moments;
    bool *is_common = allocate(HALFWORDS * sizeof *is_common);
    for (const Span *other = others; other < others + other_count; other++)
        for (uint32_t moment = other->first; moment < other->end; moment++)
            is_common[moments[moment].offset / 2] = true;
    begin_lead(ballot, weight);
    for (uint32_t moment = span.first; moment < span.end; moment++) {
        const Code *code = code_of(ballot->course, moment);
        const bool acts =
            code->kind == STORES || code->kind == USES_CSR || (code->kind == JUMPS && code->rd);
        if (!is_common[moments[moment].offset / 2] && !uses_stack(code))
            nominate(ballot, moment, acts ? 1 : 0.7, "runs only for %s", step_name);
    }
    free(is_common);
}
