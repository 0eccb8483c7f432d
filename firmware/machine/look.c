#include "firmware/machine/look.h"

#include "tapc_abi.h"

/* The guard keeps CSRs in s1 to s9, where a difference would be blamed on the wrong class. */
#define GUARD_REGISTERS UINT32_C(0x03fc0200)
/* FS, VS and SD, which follow the use of the units; and the timer's and the devices' interrupts. */
#define UNIT_STATES UINT64_C(0x8000000000006600)
#define UNIT_MARKS UINT64_C(0x2200)
#define PENDING_FROM_OUTSIDE UINT64_C(0x220)

enum { FIRST_FLOAT_WORD = HART_REGISTERS, FIRST_CSR_WORD = FIRST_FLOAT_WORD + 1 + HART_REGISTERS };
enum { GUARDED_CSRS = 2, INTEGER_WORDS = HART_REGISTERS - 1 };

/* Every board of a process has the same CPU. */
static StateLayout layout;
static size_t first_vector_word;

static struct StateWord *add_word(const char *class, const char *name, int index) {
    struct StateWord *word = &layout.at[layout.count++];
    *word = (struct StateWord){.class = class, .judged = UINT64_MAX};
    if (index < 0)
        snprintf(word->name, sizeof word->name, "%s", name);
    else
        snprintf(word->name, sizeof word->name, "%s%d", name, index);
    return word;
}

static void add_csr(const Csr *csr) {
    struct StateWord *word = add_word(csr->class, csr->name, -1);
    word->csr = csr->number;
    word->judged = csr->judged;
    word->dirty_marks = csr->number == CSR_SSTATUS ? UNIT_MARKS : 0;
    word->drifting = csr->number == CSR_SSTATUS ? UNIT_STATES
                     : csr->number == CSR_SIP   ? PENDING_FROM_OUTSIDE
                                                : 0;
}

static void lay_out(const Csrs *csrs) {
    static const char *const integers[HART_REGISTERS] = {
        "zero", "ra", "sp", "gp", "tp",  "t0",  "t1", "t2", "s0", "s1", "a0",
        "a1",   "a2", "a3", "a4", "a5",  "a6",  "a7", "s2", "s3", "s4", "s5",
        "s6",   "s7", "s8", "s9", "s10", "s11", "t3", "t4", "t5", "t6"};
    static const char *const of_vectors[VECTOR_CSRS] = {"vstart", "vcsr", "vl", "vtype"};
    for (int i = 0; i < HART_REGISTERS; i++)
        add_word("integer", integers[i], -1);
    add_word("float", "fcsr", -1)->csr = CSR_FCSR;
    for (int i = 0; i < HART_REGISTERS; i++)
        add_word("float", "f", i);
    add_csr(csr_numbered(csrs, CSR_STVEC));
    add_csr(csr_numbered(csrs, CSR_SSTATUS));
    for (unsigned stub = AGENT_STUBS; stub < csrs->looked_stubs_end; stub += STUB_BYTES)
        for (const Csr *csr = csrs->all; csr < csrs->all + csrs->count; csr++)
            if (csr->reader == stub)
                add_csr(csr);
    first_vector_word = layout.count;
    for (size_t i = 0; csrs->vector_bytes && i < VECTOR_CSRS; i++)
        add_word("vector", of_vectors[i], -1);
    for (size_t at = 0; at < HART_REGISTERS * csrs->vector_bytes; at += sizeof(uint64_t))
        add_word("vector", "v", (int)(at / csrs->vector_bytes));
}

static void put_look(Hart *hart, uint64_t *command, Routine routine, unsigned guard, uint64_t end) {
    const uint64_t operands[] = {AGENT_STUBS, end, hart_routine(hart, routine), guard};
    command[0] = hart_routine(hart, ROUTINE_try);
    memcpy(command + TAPC_A0, operands, sizeof operands);
}

const StateLayout *prepare_looks(Hart *hart, const Csrs *csrs, bool enclaves_are_supervisors) {
    struct link *link = hart->board.link;
    if (!layout.count)
        lay_out(csrs);
    for (unsigned is_os = 0; is_os < LENGTH(link->looks); is_os++) {
        const unsigned guard = is_os || enclaves_are_supervisors ? hart->guard : 0;
        const unsigned with_units = guard ? GUARD_SUPERVISOR | GUARD_UNITS | guard : 0;
        const uint64_t end = guard ? csrs->looked_stubs_end : csrs->user_stubs_end;
        AgentCommand *looks = link->looks[is_os];
        looks[LOOK_INTEGERS][0] = hart_routine(hart, ROUTINE_look_at_integers);
        if (csr_numbered(csrs, CSR_FCSR))
            put_look(hart, looks[LOOK_FLOATS], ROUTINE_look_at_floats, with_units, 0);
        if (end > AGENT_STUBS)
            put_look(hart, looks[LOOK_CSRS], ROUTINE_look_at_csrs, guard, end);
        if (guard)
            put_look(hart, looks[LOOK_STATUS], ROUTINE_look_at_csrs, guard, AGENT_STUBS);
        if (csrs->vector_bytes)
            put_look(hart, looks[LOOK_VECTORS], ROUTINE_look_at_vectors, with_units, 0);
    }
    link->looks_at_all = true;
    return &layout;
}

/* The CSRs that a trap reports after the integer registers. */
static const uint16_t of_trap[] = {CSR_SSTATUS, CSR_SEPC,  CSR_STVAL,
                                   CSR_HSTATUS, CSR_HTVAL, CSR_HTINST};

static size_t trap_words(unsigned guard) {
    return INTEGER_WORDS + (guard & GUARD_HYPERVISOR ? LENGTH(of_trap)
                            : guard                  ? LENGTH(of_trap) / 2
                                                     : 0);
}

static void forget_words(HartState *state, size_t first, size_t end) {
    for (size_t i = first; i < end; i++)
        state->words[i] = UNREADABLE;
}

/* Gives how many it took. */
static size_t take_words(HartState *state, size_t first, size_t end, Attempt look, unsigned guard) {
    const size_t reported =
        look.word_count - LESSER(look.word_count, look.trapped ? trap_words(guard) : 0);
    const size_t count = LESSER(reported, end - first);
    for (size_t i = 0; i < count; i++)
        state->words[first + i] = look.words[i] & layout.at[first + i].judged;
    return count;
}

/* A CSR that traps must not hide those after it. */
static void take_csrs(Hart *hart, const Csrs *csrs, unsigned guard, HartState *state) {
    const uint64_t end = guard ? csrs->looked_stubs_end : csrs->user_stubs_end;
    Attempt look = hart_answers(hart, hart->board.link->events.of_look[LOOK_CSRS]);
    forget_words(state, FIRST_CSR_WORD, first_vector_word);
    if (guard)
        take_words(state, FIRST_CSR_WORD, FIRST_CSR_WORD + GUARDED_CSRS, look, guard);
    for (size_t next = 0; look.word_count >= GUARDED_CSRS;) {
        look.words += GUARDED_CSRS;
        look.word_count -= GUARDED_CSRS;
        next += 1 + take_words(state, FIRST_CSR_WORD + GUARDED_CSRS + next, first_vector_word, look,
                               guard);
        if (!look.trapped || AGENT_STUBS + next * STUB_BYTES >= end)
            return;
        const unsigned usual = hart->guard;
        hart->guard = guard;
        hart_queue(hart, ROUTINE_look_at_csrs, AGENT_STUBS + next * STUB_BYTES, end);
        hart->guard = usual;
        hart->board.link->looks_at_all = false;
        hart_run_on(hart);
        hart->board.link->looks_at_all = true;
        look = hart_attempt(hart, 0);
    }
}

static void take_scratch_integers(HartState *state, const uint64_t *reported, unsigned guard) {
    sort_integers(reported, state->words);
    each_bit (reg, guard ? GUARD_REGISTERS : 0)
        state->words[reg] = 0;
}

/* Null if no command of the run trapped. */
static const uint64_t *last_trap(const Hart *hart, unsigned guard) {
    const struct events *events = &hart->board.link->events;
    for (unsigned place = events->arrived ? 0 : events->commands_taken; place-- > 0;) {
        const Attempt attempt = hart_attempt(hart, place);
        if (attempt.trapped && attempt.word_count >= trap_words(guard))
            return attempt.words + attempt.word_count - trap_words(guard);
    }
    return NULL;
}

static void overlay_trap(HartState *state, const uint64_t *reported, unsigned guard) {
    take_scratch_integers(state, reported, guard);
    for (size_t i = 0; INTEGER_WORDS + i < trap_words(guard); i++)
        for (size_t word = FIRST_CSR_WORD; word < first_vector_word; word++)
            if (layout.at[word].csr == of_trap[i])
                state->words[word] = reported[INTEGER_WORDS + i] & layout.at[word].judged;
}

static void take_unit(const Hart *hart, unsigned look, size_t first, size_t end, unsigned guard,
                      HartState *state) {
    const struct events *events = &hart->board.link->events;
    if (!*hart->board.link->looks[hart_runs_os(hart)][look] && look != LOOK_STATUS)
        forget_words(state, first, end);
    if (!(events->looks_taken >> look & 1))
        return;
    const Attempt answers = hart_answers(hart, events->of_look[look]);
    /* A routine that comes to its end leaves out only zeros. */
    for (size_t i = first; i < end; i++)
        state->words[i] = answers.trapped ? UNREADABLE : 0;
    take_words(state, first, end, answers, guard);
}

bool take_look(Hart *hart, const Csrs *csrs, HartState *state, HartState *trap) {
    const struct link *link = hart->board.link;
    const unsigned guard = (unsigned)link->looks[hart_runs_os(hart)][LOOK_STATUS][TAPC_A3];
    const uint64_t *reported = last_trap(hart, guard);
    uint64_t at_trap[INTEGER_WORDS + LENGTH(of_trap)];
    if (reported)
        memcpy(at_trap, reported, trap_words(guard) * sizeof *at_trap);
    if (link->events.arrived)
        memcpy(state->words, hart->registers, sizeof hart->registers);
    else if (link->events.looks_taken >> LOOK_INTEGERS & 1)
        take_scratch_integers(state, &link->answers[link->events.of_look[LOOK_INTEGERS].first],
                              guard);
    take_unit(hart, LOOK_FLOATS, FIRST_FLOAT_WORD, FIRST_CSR_WORD, guard, state);
    take_unit(hart, LOOK_VECTORS, first_vector_word, layout.count, guard, state);
    take_unit(hart, LOOK_STATUS, FIRST_CSR_WORD, FIRST_CSR_WORD + GUARDED_CSRS, guard, state);
    if (link->events.looks_taken >> LOOK_CSRS & 1)
        take_csrs(hart, csrs, guard, state);
    else if (!*link->looks[hart_runs_os(hart)][LOOK_CSRS])
        forget_words(state, FIRST_CSR_WORD, first_vector_word);
    memcpy(trap, state, layout.count * sizeof *state->words);
    if (reported)
        overlay_trap(trap, at_trap, guard);
    return hart->outcome == ANSWERED;
}
