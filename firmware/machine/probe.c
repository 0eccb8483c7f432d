/*
 * The probe: a plug-in inside QEMU that the guest cannot see. It hands the agent its commands,
 * reads its answers, watches what the firmware runs and writes, and holds the hart while tapc
 * thinks.
 */
#include "firmware/machine/probe.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Encodings, from the RISC-V instruction set manual. */
enum {
    OPCODE = 0x7f,
    OP_LOAD = 0x03,
    OP_STORE = 0x23,
    OP_BRANCH = 0x63,
    OP_FLOAT_LOAD = 0x07,
    OP_FIRST_FUSED = 0x43,
    OP_VECTOR = 0x57,
    OP_VECTOR_CRYPTO = 0x77,
    OP_SYSTEM = 0x73,
    OP_FLOAT_STORE = 0x27,
    SLTI_ZERO = 0x2013,
    LB_ZERO_T1 = 0x30003,
    MRET = 0x30200073,
    SRET = 0x10200073,
    /* With x0 for both operands, these four cover every address and every address space. */
    SFENCE_VMA = 0x12000073,
    SINVAL_VMA = 0x16000073,
    HFENCE_GVMA = 0x62000073,
    HINVAL_GVMA = 0x66000073,
    WFI = 0x10500073,
    JUMP_TO_SELF = 0x6f,
    SHORT_JUMP_TO_SELF = 0xa001,
    FIRST_PMP_CSR = 0x3a0,
    LAST_PMP_CSR = 0x3ef,
    A0 = 10,
};

/* Firmware may recover from a trap into itself, but not from this many in one run. */
enum { MOST_IDLE_RETURNS = 1000, MOST_OWN_TRAPS = 10000 };

int qemu_plugin_version = 1;
MemoryLayout memory_layout;

struct link *links[MOST_HARTS];
OF_HART struct link *shared;
uint8_t *ram;
static struct reach *reach;
static OF_HART uint64_t trap_vector, last_pmp_write, idle_returns, own_traps;
static OF_HART uint64_t word, word_bits; /* The one that the agent is reporting. */
static OF_HART bool program_ran = true;  /* Since the firmware last did. */
static OF_HART Moment *moment; /* The firmware's instruction under way, if it is in the trail. */
static OF_HART bool command_waits;    /* The agent has been given one, and has not taken it. */
static OF_HART AnswerSpan *answering; /* Of the command that it has taken, or null. */

/* Since the firmware was entered, a bit each. */
typedef unsigned __int128 PmpCsrs;
static OF_HART PmpCsrs pmp_written, pmp_fenced_for_guests;

/* Since the last look: the parts of it that the firmware may have written, a bit each. */
enum { TRAP_CSRS = 1 << LOOK_COMMANDS };
static OF_HART uint32_t written;
static OF_HART bool os_was_last, trap_was_reported;

/* What finds a frame among the loads, or among the stores. */
static struct TouchIndex {
    uint64_t last_page; /* A virtual one. */
    Touch *last;
    uint32_t place[MOST_RAM_FRAMES]; /* An entry counts only if the list has that frame there. */
} indexes_of[MOST_HARTS][2];
static OF_HART struct TouchIndex *indexes;

static void *as_data(uint64_t number) {
    return (void *)number; /* NOLINT(performance-no-int-to-ptr) */
}

static void stop(enum stop why) {
    if (!hold(why))
        return;
    idle_returns = own_traps = 0;
    indexes[0].last = indexes[1].last = NULL;
    answering = NULL;
}

static void on_stop(unsigned cpu, void *why) {
    word = word_bits = last_pmp_write = 0;
    stop((enum stop)(uintptr_t)why);
}

/* The agent. */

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
    word = word_bits = 0;
    answering = NULL;
}

static void on_mark(unsigned cpu, void *instruction) {
    uint8_t *page = (uint8_t *)instruction - (uintptr_t)instruction % FRAME_BYTES;
    uint32_t bits;
    /* QEMU may still have a translation of an agent that tapc has since cleared away. */
    memcpy(&bits, instruction, sizeof bits);
    const uint32_t mark = bits >> 20;
    /* Each hart comes to a mark before anything else. */
    shared = links[cpu];
    indexes = indexes_of[cpu];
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
        on_stop(cpu, as_data(STOP_AT_RESET));
    } else {
        stop(mark == MARK_HOLD ? STOP_HOLDS : STOP_SPINS);
    }
}

static uint64_t physical(uint32_t about, uint64_t address) {
    const Target *target = qemu_plugin_get_hwaddr(about, address);
    return target && !qemu_plugin_hwaddr_is_io(target) ? qemu_plugin_hwaddr_phys_addr(target)
                                                       : SOME_DEVICE;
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

static void watch_agent(Instruction *at, uint32_t bits, uint64_t address) {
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

/* The firmware. */

static void note_own_trap(void) {
    if (!shared->effects.trap_pc)
        shared->effects.trap_pc = shared->pc;
    if (++own_traps > MOST_OWN_TRAPS)
        stop(STOP_HALTS);
}

/* `block` has its offset in the firmware, and above bit 32 the number of its instructions. */
static void on_block(unsigned cpu, void *block) {
    const uint64_t offset = (uint32_t)(uintptr_t)block;
    if (!shared->in_firmware) {
        shared->in_firmware = true;
        shared->effects.entries++;
        trap_vector = offset;
        pmp_written = pmp_fenced_for_guests = 0;
        if (!shared->effects.entry_pc)
            shared->effects.entry_pc = RAM_BASE + offset;
    } else if (offset == trap_vector) {
        note_own_trap();
    }
    shared->progress++;
    shared->instructions += (uintptr_t)block >> 32;
    shared->pc = RAM_BASE + offset;
}

static void on_instruction(unsigned cpu, void *pc) {
    static OF_HART uint32_t in_run;
    Trail *trail = &shared->trail;
    shared->pc = (uint64_t)pc;
    in_run = program_ran ? 0 : in_run;
    moment = NULL;
    if (trail->is_kept && trail->count < MOST_MOMENTS && in_run < MOST_MOMENTS_OF_A_RUN) {
        moment = &shared->moments[trail->count++];
        *moment = (Moment){(uint64_t)pc - RAM_BASE, !in_run++};
    }
    program_ran = false;
}

static void on_return(unsigned cpu, void *data) {
    shared->in_firmware = false;
    shared->progress++;
    if (last_pmp_write)
        shared->effects.unfenced = last_pmp_write;
    last_pmp_write = 0;
    if (++idle_returns > MOST_IDLE_RETURNS)
        stop(STOP_SPINS);
}

/* `write` has the instruction's address, and above bit 32 which of the PMP's CSRs it writes. */
static void on_pmp_write(unsigned cpu, void *write) {
    const PmpCsrs csr = (PmpCsrs)1 << ((uintptr_t)write >> 32);
    last_pmp_write = (uint32_t)(uintptr_t)write;
    pmp_written |= csr;
    if (!(pmp_fenced_for_guests & csr))
        shared->effects.guests_unfenced = last_pmp_write;
}

static void on_fence(unsigned cpu, void *data) {
    last_pmp_write = 0;
}

/* Firmware often sets up the whole PMP once more on its way out, with the same values. */
static void on_guest_fence(unsigned cpu, void *data) {
    pmp_fenced_for_guests = pmp_written;
    shared->effects.guests_unfenced = 0;
}

static Touch *touch_of(bool stores, uint64_t address, uint64_t pc) {
    Touches *touches = stores ? &shared->effects.stores : &shared->effects.loads;
    uint32_t *place = &indexes[stores].place[frame_of(address)];
    if (stores)
        add_frame(&links[0]->dirty, address);
    if (*place >= touches->count || frame_of(touches->at[*place].start) != frame_of(address)) {
        *place = touches->count++;
        touches->at[*place] = (Touch){address, address, pc};
    }
    return &touches->at[*place];
}

static void widen(Touch *touch, uint64_t start, uint64_t end) {
    touch->start = LESSER(touch->start, start);
    touch->end = GREATER(touch->end, end);
}

static __attribute__((noinline)) void note_access(uint32_t about, uint64_t address, uint64_t pc) {
    /* Asking QEMU takes longer than all the rest, and a loop makes the same kind again. */
    static struct {
        uint32_t about, bytes;
        bool stores;
    } kinds[64];
    __typeof__(*kinds) *kind = &kinds[about * 0x9e3779b1U >> 26];
    if (kind->about != about || !kind->bytes)
        *kind = (__typeof__(*kind)){about, 1U << qemu_plugin_mem_size_shift(about),
                                    qemu_plugin_mem_is_store(about)};
    const bool stores = kind->stores;
    struct TouchIndex *index = &indexes[stores];
    if (!index->last || index->last_page != address / FRAME_BYTES) {
        const uint64_t target = physical(about, address);
        shared->progress++;
        shared->effects.wrote_device |= stores && !in_ram(target);
        if (!in_ram(target))
            return;
        if (shared->overshoots_ram && shared->effects.stores.count == MOST_VAIN_FRAMES) {
            stop(STOP_RUNS_ON);
            return;
        }
        index->last = touch_of(stores, target, pc);
        index->last_page = address / FRAME_BYTES;
    }
    const uint64_t start = frame_start(index->last->start) + address % FRAME_BYTES,
                   end = start + kind->bytes, border = frame_start(start) + FRAME_BYTES;
    widen(index->last, start, LESSER(end, border));
    if (end > border && in_ram(border))
        widen(touch_of(stores, border, pc), border, end);
}

/* Nearly all are to the firmware's own memory. One at its very end may run over into the OS's. */
static void on_access(unsigned cpu, uint32_t about, uint64_t address, void *pc) {
    if (address - RAM_BASE > MONITOR_BYTES - sizeof address ||
        address - shared->watched.start < shared->watched.bytes)
        note_access(about, address, (uint64_t)pc);
    else
        links[0]->used[frame_of(address)] = true;
}

static void on_precise_access(unsigned cpu, uint32_t about, uint64_t address, void *pc) {
    const uint64_t target = moment && !moment->address ? physical(about, address) : 0;
    if (moment && in_ram(target)) {
        moment->address = (uint32_t)target;
        memcpy(&moment->value, ram + (target - RAM_BASE),
               LESSER(sizeof moment->value, RAM_BASE + RAM_BYTES - target));
    }
    on_access(cpu, about, address, pc);
}

static void on_access_in_turns(unsigned cpu, uint32_t about, uint64_t address, void *pc) {
    (shared->precise ? on_precise_access : on_access)(cpu, about, address, pc);
    note_for_turns(cpu, about, address, (uint64_t)pc);
}

static bool writes_csr(uint32_t bits) {
    const uint32_t kind = bits >> 12 & 3, source = bits >> 15 & 31;
    return (bits & OPCODE) == OP_SYSTEM && (kind == 1 || (kind && source));
}

static bool writes_pmp(uint32_t bits) {
    return writes_csr(bits) && bits >> 20 >= FIRST_PMP_CSR && bits >> 20 <= LAST_PMP_CSR;
}

static uint32_t parts_behind_csr(uint32_t csr) {
    /* mstatus, which every look covers; and mtvec, mscratch, mepc, mcause and mtval. */
    if (csr == 0x300 || csr == 0x305 || (csr >= 0x340 && csr <= 0x343))
        return 0;
    /* sepc, scause, stval, hstatus, htval and htinst. */
    if ((csr >= 0x141 && csr <= 0x143) || csr == 0x600 || csr == 0x643 || csr == 0x64a)
        return TRAP_CSRS;
    return 1U << LOOK_CSRS | (csr < 0x100 ? 1U << LOOK_FLOATS | 1U << LOOK_VECTORS : 0);
}

/* Any instruction of the two units counts for both. Of the short ones, only a load writes. */
static uint32_t parts_written(uint32_t bits) {
    const uint32_t opcode = bits & OPCODE, units = 1U << LOOK_FLOATS | 1U << LOOK_VECTORS;
    if ((bits & 3) != 3)
        return (bits & 1) == 0 && bits >> 13 == 1 ? units : 0;
    if (writes_csr(bits))
        return writes_pmp(bits) ? 0 : parts_behind_csr(bits >> 20);
    return opcode == OP_FLOAT_LOAD || opcode == OP_FLOAT_STORE || opcode == OP_VECTOR_CRYPTO ||
                   (opcode >= OP_FIRST_FUSED && opcode <= OP_VECTOR)
               ? units
               : 0;
}

static void on_write(unsigned cpu, void *parts) {
    written |= (uint32_t)(uintptr_t)parts;
}

/* All of their opcode but a hypervisor's loads and stores. */
static bool is_privileged(uint32_t bits) {
    return (bits & OPCODE) == OP_SYSTEM && (bits >> 12 & 7) != 4;
}

/* QEMU knows which instructions reach memory, so tapc keeps no list of them. */
static void watch_firmware(Instruction *at, uint32_t bits, uint64_t pc) {
    if (links[0]->precise)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_instruction, NO_REGISTERS, as_data(pc));
    if (bits == MRET || bits == SRET)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_return, NO_REGISTERS, NULL);
    else if (bits == WFI && links[0]->hart_count > 1)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_sleep, NO_REGISTERS, NULL);
    else if (bits == WFI || bits == JUMP_TO_SELF || bits == SHORT_JUMP_TO_SELF)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_stop, NO_REGISTERS, as_data(STOP_HALTS));
    else if (writes_pmp(bits))
        qemu_plugin_register_vcpu_insn_exec_cb(
            at, on_pmp_write, NO_REGISTERS,
            as_data(pc | ((bits >> 20) - (uint64_t)FIRST_PMP_CSR) << 32));
    else if (bits == SFENCE_VMA || bits == SINVAL_VMA)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_fence, NO_REGISTERS, NULL);
    else if (bits == HFENCE_GVMA || bits == HINVAL_GVMA)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_guest_fence, NO_REGISTERS, NULL);
    else if (!is_privileged(bits) && links[0]->hart_count > 1 && !is_on_stack(bits))
        qemu_plugin_register_vcpu_mem_cb(at, on_access_in_turns, NO_REGISTERS, LOADS_AND_STORES,
                                         as_data(pc));
    else if (!is_privileged(bits))
        qemu_plugin_register_vcpu_mem_cb(at, links[0]->precise ? on_precise_access : on_access,
                                         NO_REGISTERS, LOADS_AND_STORES, as_data(pc));
}

static bool is_plain_access(uint32_t bits) {
    return (bits & 3) == 0 ? (bits >> 14 & 1) != 0
                           : (bits & OPCODE) == OP_LOAD || (bits & OPCODE) == OP_STORE;
}

/* How far a conditional branch goes back, or 0. */
static uint32_t bytes_back(uint32_t bits) {
    if ((bits & OPCODE) == OP_BRANCH && bits >> 31)
        return 0x1000 - ((bits << 4 & 0x800) | (bits >> 20 & 0x7e0) | (bits >> 7 & 0x1e));
    if ((bits & 0xd003) == 0xd001)
        return 0x100 -
               ((bits << 1 & 0xc0) | (bits << 3 & 0x20) | (bits >> 7 & 0x18) | (bits >> 2 & 6));
    return 0;
}

/* The firmware's first block is translated before it has changed any of its memory. */
static uint8_t usual_byte(uint64_t offset) {
    static uint8_t image[MOST_MONITOR_BYTES];
    static bool copied;
    if (RAM_BASE + offset >= OS_CSR_STUBS && RAM_BASE + offset < OS_END)
        return ram[offset];
    if (offset >= MONITOR_BYTES)
        return links[0]->agent[offset % FRAME_BYTES];
    if (!copied)
        memcpy(image, ram, MONITOR_BYTES);
    copied = true;
    return image[offset];
}

static void on_translation(void *id_or_block, void *block_or_data) {
    Block *block = links[0]->newest_interface ? id_or_block : block_or_data;
    const Instruction *first = qemu_plugin_tb_get_insn(block, 0);
    uint8_t *code = qemu_plugin_insn_haddr(first);
    /* Each hart starts in RAM, without translation. */
    if (!ram)
        ram = code - (qemu_plugin_insn_vaddr(first) - RAM_BASE);
    const uint64_t start = (uintptr_t)code - (uintptr_t)ram;
    if (start >= RAM_BYTES)
        return;
    uint64_t offset = start;
    uint32_t parts = 0;
    links[0]->translated += qemu_plugin_tb_n_insns(block);
    bool accesses = false, is_tight_loop = false;
    for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
        Instruction *at = qemu_plugin_tb_get_insn(block, i);
        const size_t size = qemu_plugin_insn_size(at);
        uint32_t bits = 0;
        if (size <= sizeof bits && offset + size <= RAM_BYTES)
            memcpy(&bits, ram + offset, size);
        (start < MONITOR_BYTES ? watch_firmware : watch_agent)(at, bits, RAM_BASE + offset);
        parts |= parts_written(bits);
        is_tight_loop = accesses && bytes_back(bits) == offset - start;
        accesses |= is_plain_access(bits);
        offset += size;
    }
    add_frame(&links[0]->code, RAM_BASE + start);
    for (uint64_t at = start; at < offset && at < RAM_BYTES; at++)
        if (ram[at] != usual_byte(at))
            add_frame(&links[0]->stray_code, RAM_BASE + start);
    if (start >= MONITOR_BYTES)
        return;
    /* QEMU translates a block only to run it. */
    reach->halfwords[start / 2] =
        GREATER(reach->halfwords[start / 2], (uint16_t)((offset - start) / 2));
    if (parts)
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_write, NO_REGISTERS, as_data(parts));
    /* Most blocks that run are such loops. A long one shows its progress by the frames it meets. */
    if (!is_tight_loop || !shared->in_firmware || links[0]->precise)
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, NO_REGISTERS,
                                             as_data(start | qemu_plugin_tb_n_insns(block) << 32));
}

/*
 * QEMU reads the version before it says which ones it takes. QEMU 9 refuses version 1, and came
 * with registers. Nothing shows whether it wants version 7, so tapc tries that after a refusal.
 */
static __attribute__((constructor)) void choose_version(void) {
    const struct link *head = mmap(NULL, sizeof *head, PROT_READ, MAP_SHARED, FD_LINK, 0);
    if (head == MAP_FAILED)
        return;
    for (unsigned hart = 0; hart < head->hart_count; hart++) {
        const size_t bytes = link_bytes(head->precise);
        links[hart] =
            mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, FD_LINK, (off_t)(hart * bytes));
        if (links[hart] == MAP_FAILED)
            return;
    }
    struct link *first = links[0];
    first->loaded = true;
    first->is_from_qemu_9 = dlsym(RTLD_DEFAULT, "qemu_plugin_get_registers");
    qemu_plugin_version = first->newest_interface ? 7 : first->is_from_qemu_9 ? 2 : 1;
}

int qemu_plugin_install(uint64_t id, const void *about, int count, char **arguments) {
    reach = mmap(NULL, sizeof *reach, PROT_READ | PROT_WRITE, MAP_SHARED, FD_REACH, 0);
    struct link *first = links[0];
    if (!first || first == MAP_FAILED || !first->loaded || reach == MAP_FAILED)
        return -1;
    memory_layout = first->layout;
    first->process = getpid();
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation, NULL);
    return 0;
}
