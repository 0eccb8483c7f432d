/* The part of the probe that hands the agent its commands, and reads its answers. */
#include "firmware/machine/probe.h"
#include "firmware/machine/probe_code.h"

static OF_HART uint64_t word, word_bits; /* The one that the agent is reporting. */
static OF_HART bool command_waits;       /* The agent has been given one, and has not taken it. */
static OF_HART AnswerSpan *answering;    /* Of the command that it has taken, or null. */
static OF_HART bool os_was_last, trap_was_reported;

void forget_answer(void) {
    word = word_bits = 0;
    answering = NULL;
}

static void end_word(void) {
    if (shared->events.answer_count < MAX_ANSWERS)
        shared->answers[shared->events.answer_count++] = word;
    if (answering)
        answering->end = shared->events.answer_count;
    word = word_bits = 0;
}

static void on_piece(unsigned cpu, uint32_t about, uint64_t address, void *data) {
    word |= (address & ((1 << PIECE_BITS) - 1)) << word_bits % 64;
    word_bits += PIECE_BITS;
    if (address >> PIECE_BITS & 1)
        end_word();
}

static bool is_due(unsigned look) {
    const Effects *effects = &shared->effects;
    const bool arrived = shared->events.arrived;
    const bool all = effects->arrival == ENTERED || os_was_last != (effects->agent == OS_AGENT);
    /* A trap that the firmware passes on has reported the CSRs that tell of it. */
    const bool csrs =
        all || written >> LOOK_CSRS & 1 || (written & TRAP_CSRS && !trap_was_reported);
    if (look == LOOK_INTEGERS)
        return !arrived && !trap_was_reported && effects->entry_pc;
    return look == LOOK_CSRS ? csrs : look == LOOK_STATUS ? !csrs : all || written >> look & 1;
}

static const uint64_t *next_look(void) {
    struct events *events = &shared->events;
    const bool is_os = shared->effects.agent == OS_AGENT;
    if (!shared->looks_at_all || events->look_was_cut ||
        (!shared->looks_wanted && !shared->effects.entry_pc))
        return NULL;
    written |= shared->looks_wanted;
    while (events->looks_considered < LOOK_COMMANDS) {
        const uint32_t look = events->looks_considered++;
        if (!*shared->looks[is_os][look] || !is_due(look))
            continue;
        events->looks_taken |= 1U << look;
        answering = &events->of_look[look];
        return shared->looks[is_os][look];
    }
    os_was_last = is_os;
    written = trap_was_reported = 0;
    return NULL;
}

/* After an arrival, the commands that are left were meant for another program. */
static const uint64_t *next_command(void) {
    struct events *events = &shared->events;
    if (events->arrived || events->commands_taken == shared->command_count)
        return next_look();
    answering = &shared->of_command[events->commands_taken];
    return shared->commands[events->commands_taken++];
}

static void give_command(uint8_t *page) {
    const uint64_t *command = NULL;
    while (!links[0]->draining && !command) {
        shared->effects.agent = RAM_BASE + (uint64_t)(page - ram);
        if (!(command = next_command()))
            stop(STOP_ASKS);
    }
    if (!command)
        return;
    *answering = (AnswerSpan){shared->events.answer_count, shared->events.answer_count};
    memcpy(page + AGENT_COMMAND, command, sizeof(AgentCommand));
    command_waits = true;
}

static void note_arrival(Arrival arrival) {
    struct events *events = &shared->events;
    shared->effects.arrival = arrival;
    /* A program that is stopped before it can load a command cannot run at all. */
    if (events->looks_considered && command_waits)
        stop(STOP_SPINS);
    events->look_was_cut = events->looks_considered;
    events->arrived = true;
    events->answer_count = 0;
    forget_answer();
}

static void on_mark(unsigned cpu, void *instruction) {
    uint8_t *page = (uint8_t *)instruction - (uintptr_t)instruction % FRAME_BYTES;
    uint32_t bits;
    /* QEMU may still have a translation of an agent that tapc has since cleared away. */
    memcpy(&bits, instruction, sizeof bits);
    const uint32_t mark = bits >> 20;
    /* Each hart comes to a mark before anything else. */
    shared = links[cpu];
    program_ran = true;
    if (mark == MARK_ZERO || mark == MARK_ONE) {
        word |= (uint64_t)(mark == MARK_ONE) << (63 - word_bits++ % 64);
        return;
    }
    shared->progress++;
    idle_returns = 0;
    if (mark == MARK_REST_ZERO) {
        end_word();
    } else if (mark == MARK_ASK) {
        give_command(page);
    } else if (mark == MARK_TAKEN) {
        memset(page + AGENT_COMMAND, 0, sizeof *shared->commands);
        command_waits = false;
    } else if (mark == MARK_ENTERED || mark == MARK_RETURNED) {
        note_arrival(mark == MARK_ENTERED ? ENTERED : RETURNED);
    } else if (mark == MARK_TRAPPED) {
        trap_was_reported = true;
    } else if (mark == MARK_RESET) {
        halt(STOP_AT_RESET);
    } else {
        stop(mark == MARK_HOLD ? STOP_HOLDS : STOP_SPINS);
    }
}

static void on_agent_access(unsigned cpu, uint32_t about, uint64_t address, void *data) {
    const uint64_t reached = shared->effects.reached = physical(about, address);
    if (shared->hart_count > 1)
        note_program_access(cpu);
    if (!qemu_plugin_mem_is_store(about))
        return;
    for (uint64_t at = reached; at < reached + 2 * sizeof at; at += sizeof at)
        if (in_ram(at))
            add_frame(&links[0]->dirty, at);
}

static void on_blank(unsigned cpu, void *address) {
    shared->effects.reached = (uint64_t)address;
}

void watch_agent(Instruction *at, uint32_t bits, uint64_t address) {
    const uint32_t opcode = bits & OPCODE;
    const bool is_access = (opcode == OP_LOAD || opcode == OP_STORE) && (bits >> 15 & 31) == A0;
    if (is_access && links[0]->hart_count > 1)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_program_access, NO_REGISTERS, NULL);
    if ((bits & 0xfffff) == SLTI_ZERO)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_mark, NO_REGISTERS,
                                               qemu_plugin_insn_haddr(at));
    else if ((bits & 0xfffff) == LB_ZERO_T1)
        qemu_plugin_register_vcpu_mem_cb(at, on_piece, NO_REGISTERS, LOADS_AND_STORES, NULL);
    else if (is_access)
        qemu_plugin_register_vcpu_mem_cb(at, on_agent_access, NO_REGISTERS, LOADS_AND_STORES, NULL);
    else if (address % FRAME_BYTES == AGENT_BLANK)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_blank, NO_REGISTERS, as_data(address));
}
