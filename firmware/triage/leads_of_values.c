/* Leads that follow a value. */
#include "firmware/triage/leads.h"
#include "firmware/triage/pmp.h"

#include <inttypes.h>

typedef struct {
    Ballot *ballot;
    const char *name; /* Of the value. */
    Span span;
    bool was_written; /* In the span. */
} Pursuit;

/* Saving and restoring a value seldom goes wrong, but making it or putting it somewhere does. */
static void on_source(void *context, uint32_t moment) {
    Pursuit *pursuit = context;
    const Code *code = code_of(pursuit->ballot->course, moment);
    const bool is_last = !pursuit->was_written && moment >= pursuit->span.first;
    const bool only_carries = is_move(code) || uses_stack(code) || code->kind == LOADS;
    pursuit->was_written |= is_last;
    if (is_last)
        nominate(pursuit->ballot, moment, only_carries ? 0.6 : 1, "last writes %s", pursuit->name);
    else
        nominate(pursuit->ballot, moment, only_carries ? 0.45 : 1, "%s what goes into %s",
                 code->kind == STORES                            ? "stores"
                 : code->kind == LOADS || code->kind == USES_CSR ? "reads"
                                                                 : "computes",
                 pursuit->name);
}

static bool pursue(Ballot *ballot, double weight, Followed *followed, const char *name, Span span) {
    Pursuit pursuit = {ballot, name, span};
    begin_lead(ballot, weight);
    follow_back(ballot->course, followed, span.end, on_source, &pursuit);
    return pursuit.was_written;
}

static void on_use(void *context, uint32_t moment) {
    const Pursuit *pursuit = context;
    const Code *code = code_of(pursuit->ballot->course, moment);
    const bool compares =
        code->kind == BRANCHES || (code->kind == ARITHMETIC && !code->variant &&
                                   (code->operation == DO_LESS || code->operation == DO_BELOW));
    if (!is_move(code) && !uses_stack(code))
        nominate(pursuit->ballot, moment, compares ? 1 : 0.6, "%s %s", compares ? "tests" : "uses",
                 pursuit->name);
}

static void follow_word(Followed *followed, const Deed *call, size_t index) {
    if (index < call->argument_count)
        followed->registers[TAPC_A0 + index] = UINT64_MAX;
    for (size_t i = 0; index >= call->argument_count && i < call->argument_count; i++)
        if (call->words[i].word.field->kind == TAPC_REQUEST)
            follow_bytes(followed,
                         call->words[i].word.value +
                             (index - call->argument_count) * sizeof(uint64_t),
                         sizeof(uint64_t));
}

void lead_from_arguments(Ballot *ballot, double weight, const Deed *call, Span span) {
    Followed *followed = followed_new();
    const char *name = NULL;
    for (size_t i = 0; i < call->word_count; i++)
        if (is_changed(&call->words[i].word)) {
            name = name ? name : call->words[i].word.field->name;
            follow_word(followed, call, i);
        }
    for (size_t i = 0; !name && i < call->word_count; i++)
        follow_word(followed, call, i);
    begin_lead(ballot, weight);
    follow_on(ballot->course, followed, span, on_use,
              &(Pursuit){ballot, name ? name : "an argument"});
}

bool lead_from_register(Ballot *ballot, double weight, const StateLayout *layout, size_t word,
                        Span run) {
    Followed *followed = followed_new();
    if (layout->at[word].csr)
        followed->csrs[whole_csr(layout->at[word].csr)] = UINT64_MAX;
    else
        followed->registers[register_of(layout, word)] = UINT64_MAX;
    return pursue(ballot, weight, followed, layout->at[word].name, run);
}

static bool stores_in(const Course *course, uint32_t moment, uint64_t start, uint64_t bytes) {
    return course->moments[moment].address - start < bytes &&
           code_of(course, moment)->kind == STORES;
}

bool lead_from_memory(Ballot *ballot, double weight, uint64_t address, uint32_t end) {
    Followed *followed = followed_new();
    char name[48];
    snprintf(name, sizeof name, "the word at 0x%" PRIx64, address);
    follow_bytes(followed, address, sizeof(uint64_t));
    const bool was_written = pursue(ballot, weight, followed, name, (Span){0, end});
    begin_lead(ballot, weight);
    for (uint32_t moment = end; moment-- > 0;)
        if (stores_in(ballot->course, moment, frame_start(address), FRAME_BYTES))
            nominate(ballot, moment, 1, "writes the page at 0x%" PRIx64, frame_start(address));
    return was_written;
}

void lead_from_answer(Ballot *ballot, double weight, uint32_t registers, Span span) {
    const Course *course = ballot->course;
    Followed *followed = followed_new();
    each_bit (reg, registers)
        followed->registers[reg] = UINT64_MAX;
    for (uint32_t moment = span.first; moment < span.end; moment++)
        if (stores_in(course, moment, RAM_BASE + MONITOR_BYTES, RAM_BYTES))
            follow_bytes(followed, course->moments[moment].address, code_of(course, moment)->bytes);
    pursue(ballot, weight, followed, "the answer", span);
}

void lead_from_address(Ballot *ballot, double weight, uint32_t moment) {
    Followed *followed = followed_new();
    followed->registers[code_of(ballot->course, moment)->rs1] = UINT64_MAX;
    pursue(ballot, weight, followed, "the address", (Span){moment, moment});
}

static uint64_t distance_to(const PmpEntry *entry, uint64_t address) {
    return address < entry->start ? entry->start - address
           : address < entry->end ? 0
                                  : address - entry->end + 1;
}

static void pursue_entry(Ballot *ballot, double weight, const PmpEntry *entry, unsigned index,
                         bool with_rights, uint32_t end) {
    Followed *followed = followed_new();
    char name[48];
    snprintf(name, sizeof name, "PMP entry %u's %s", index, with_rights ? "rights" : "bounds");
    if (with_rights)
        follow_pmp_config(followed, index);
    else
        follow_pmp_bounds(followed, entry, index);
    pursue(ballot, weight, followed, name, (Span){0, end});
}

void lead_from_pmp(Ballot *ballot, double weight, uint64_t address, unsigned right, uint32_t end) {
    PmpEntry entries[PMP_ENTRIES + 1] = {0};
    Reckoning *reckoning = allocate(sizeof *reckoning);
    unsigned decides = PMP_ENTRIES, nearest = PMP_ENTRIES;
    reckon_until(reckoning, ballot->course, end);
    for (unsigned i = PMP_ENTRIES; i-- > 0;) {
        entries[i] = pmp_entry(reckoning, i);
        decides = entries[i].is_on && !distance_to(&entries[i], address) ? i : decides;
    }
    free(reckoning);
    for (unsigned i = 0; i < PMP_ENTRIES; i++)
        if (entries[i].is_on && (entries[i].config ^ entries[decides].config) & right &&
            (nearest == PMP_ENTRIES ||
             distance_to(&entries[i], address) < distance_to(&entries[nearest], address)))
            nearest = i;
    if (decides < PMP_ENTRIES) {
        pursue_entry(ballot, weight, &entries[decides], decides, true, end);
        pursue_entry(ballot, weight * 0.8, &entries[decides], decides, false, end);
    }
    if (nearest < decides)
        pursue_entry(ballot, weight, &entries[nearest], nearest, false, end);
}
