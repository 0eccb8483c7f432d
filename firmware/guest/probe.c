/*
 * The probe: a plug-in inside QEMU that the guest cannot see. It hands the agent its commands,
 * reads its answers, watches what the firmware runs and writes, and holds the hart while tapc
 * thinks.
 */
#include "firmware/guest/link.h"
#include "firmware/guest/qemu_plugin.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Encodings, from the RISC-V instruction set manual. */
enum {
    OPCODE = 0x7f,
    OP_LOAD = 0x03,
    OP_STORE = 0x23,
    OP_FLOAT_STORE = 0x27,
    OP_ATOMIC = 0x2f,
    OP_SYSTEM = 0x73,
    SLTI_ZERO = 0x2013,
    LB_ZERO_T1 = 0x30003,
    MRET = 0x30200073,
    WFI = 0x10500073,
    JUMP_TO_SELF = 0x6f,
    SHORT_JUMP_TO_SELF = 0xa001,
    FIRST_PMP_CSR = 0x3a0,
    LAST_PMP_CSR = 0x3ef,
    SP = 2,
    A0 = 10,
};

enum { MOST_IDLE_RETURNS = 1000 };

int qemu_plugin_version = 1;

static struct link *shared;
static struct reach *reach;
static uint8_t *ram; /* As QEMU maps it. */
static uint64_t trap_vector, last_stored_page, last_pmp_write, idle_returns;
static uint64_t word, word_bits; /* The one that the agent is telling. */

static void *as_data(uint64_t number) {
    return (void *)number; /* NOLINT(performance-no-int-to-ptr) */
}

static void stop(enum stop why) {
    char byte = 0;
    if (shared->draining && why != STOP_AT_RESET)
        return;
    shared->events.stop = why;
    shared->waiting = true;
    if (write(FD_RING, &byte, 1) != 1)
        _exit(1);
    for (ssize_t got; (got = read(FD_WAKE, &byte, 1)) != 1;)
        if (got == 0 || errno != EINTR)
            _exit(0);
    last_stored_page = idle_returns = 0;
}

static void on_stop(unsigned cpu, void *why) {
    word = word_bits = last_pmp_write = 0;
    stop((enum stop)(uintptr_t)why);
}

/* The agent. */

static void end_word(void) {
    if (shared->events.told_count < MAX_TOLD)
        shared->told[shared->events.told_count++] = word;
    word = word_bits = 0;
}

static void on_piece(unsigned cpu, uint32_t about, uint64_t address, void *data) {
    word |= (address & ((1 << TOLD_BITS) - 1)) << word_bits;
    if ((word_bits += TOLD_BITS) >= 64)
        end_word();
}

static void give_command(uint8_t *page) {
    struct events *events = &shared->events;
    events->agent = RAM_BASE + (uint64_t)(page - ram);
    /* After an arrival, the commands that are left were meant for another program. */
    if (events->arrival || events->commands_taken == shared->command_count)
        stop(STOP_ASKS);
    if (shared->draining)
        return;
    shared->told_before[events->commands_taken] = events->told_count;
    memcpy(page + AGENT_COMMAND, shared->commands[events->commands_taken++],
           sizeof *shared->commands);
}

static void on_mark(unsigned cpu, void *instruction) {
    uint8_t *page = (uint8_t *)instruction - (uintptr_t)instruction % FRAME_BYTES;
    uint32_t bits;
    /* QEMU may still have a translation of an agent that tapc has since cleared away. */
    memcpy(&bits, instruction, sizeof bits);
    const uint32_t mark = bits >> 20;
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
    } else if (mark == MARK_ENTERED || mark == MARK_RETURNED) {
        shared->events.arrival = mark;
        shared->events.told_count = 0;
        word = word_bits = 0;
    } else {
        stop(mark == MARK_HOLD ? STOP_HOLDS : STOP_SPINS);
    }
}

/* 0 for a device. */
static uint64_t physical(uint32_t about, uint64_t address) {
    const Target *target = qemu_plugin_get_hwaddr(about, address);
    return target && !qemu_plugin_hwaddr_is_io(target) ? qemu_plugin_hwaddr_phys_addr(target) : 0;
}

static void on_agent_access(unsigned cpu, uint32_t about, uint64_t address, void *data) {
    const uint64_t reached = shared->events.reached = physical(about, address);
    if (in_ram(reached) && qemu_plugin_mem_is_store(about))
        mark_frame(shared->dirty, reached);
}

static void on_blank(unsigned cpu, void *address) {
    shared->events.reached = (uint64_t)address;
}

static void watch_agent(Instruction *at, uint32_t bits, uint64_t address) {
    const uint32_t opcode = bits & OPCODE;
    if ((bits & 0xfffff) == SLTI_ZERO)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_mark, NO_REGISTERS,
                                               qemu_plugin_insn_haddr(at));
    else if (bits == LB_ZERO_T1)
        qemu_plugin_register_vcpu_mem_cb(at, on_piece, NO_REGISTERS, LOADS_AND_STORES, NULL);
    else if ((opcode == OP_LOAD || opcode == OP_STORE) && (bits >> 15 & 31) == A0)
        qemu_plugin_register_vcpu_mem_cb(at, on_agent_access, NO_REGISTERS, LOADS_AND_STORES, NULL);
    else if (address % FRAME_BYTES == AGENT_BLANK)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_blank, NO_REGISTERS, as_data(address));
}

/* The firmware. */

/* `block` has its offset in the firmware, and above bit 32 half its length. */
static void on_block(unsigned cpu, void *block) {
    const uint32_t offset = (uint32_t)(uintptr_t)block;
    const uint16_t halfwords = (uint16_t)((uintptr_t)block >> 32);
    if (!shared->in_firmware) {
        shared->in_firmware = true;
        trap_vector = offset;
    } else if (offset == trap_vector && !shared->events.trap_pc) {
        shared->events.trap_pc = shared->pc;
    }
    shared->pc = RAM_BASE + offset;
    if (reach->halfwords[offset / 2] < halfwords)
        reach->halfwords[offset / 2] = halfwords;
}

static void on_instruction(unsigned cpu, void *pc) {
    shared->pc = (uint64_t)pc;
}

static void on_return(unsigned cpu, void *data) {
    shared->in_firmware = false;
    shared->progress++;
    if (last_pmp_write)
        shared->events.unfenced = last_pmp_write;
    last_pmp_write = 0;
    if (++idle_returns > MOST_IDLE_RETURNS)
        stop(STOP_SPINS);
}

/* A fence passes no pc. */
static void on_pmp_write_or_fence(unsigned cpu, void *pc) {
    last_pmp_write = (uint64_t)pc;
}

static void on_store(unsigned cpu, uint32_t about, uint64_t address, void *pc) {
    if (address - RAM_BASE < MONITOR_BYTES
            ? address - shared->watched.start >= shared->watched.bytes
            : address / FRAME_BYTES == last_stored_page)
        return;
    const uint64_t target = qemu_plugin_mem_is_store(about) ? physical(about, address) : 0;
    if (!in_ram(target))
        return;
    last_stored_page = address / FRAME_BYTES;
    mark_frame(shared->dirty, target);
    if (shared->events.store_count < MAX_STORES)
        shared->stores[shared->events.store_count++] = (struct access){target, (uint64_t)pc};
}

static void on_load(unsigned cpu, uint32_t about, uint64_t address, void *pc) {
    if (address - shared->forbidden_frame < FRAME_BYTES && physical(about, address) == address &&
        !shared->events.forbidden_load.pc)
        shared->events.forbidden_load = (struct access){address, (uint64_t)pc};
}

/* Those from the stack are the most frequent, and of no interest. */
static bool loads(uint32_t bits) {
    if ((bits & 3) != 3)
        return (bits & 3) == 0 && (bits >> 13 == 2 || bits >> 13 == 3);
    return (bits & OPCODE) == OP_LOAD && (bits >> 15 & 31) != SP;
}

static bool stores(uint32_t bits) {
    if ((bits & 3) != 3)
        return (bits & 1) == 0 && bits >> 13 > 4;
    return (bits & OPCODE) == OP_STORE || (bits & OPCODE) == OP_FLOAT_STORE ||
           (bits & OPCODE) == OP_ATOMIC;
}

static bool writes_pmp(uint32_t bits) {
    const uint32_t kind = bits >> 12 & 3, source = bits >> 15 & 31, csr = bits >> 20;
    return (bits & OPCODE) == OP_SYSTEM && (kind == 1 || (kind && source)) &&
           csr >= FIRST_PMP_CSR && csr <= LAST_PMP_CSR;
}

static bool is_sfence(uint32_t bits) {
    return (bits & 0xfe007fff) == 0x12000073;
}

static void watch_firmware(Instruction *at, uint32_t bits, uint64_t pc) {
    if (shared->precise)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_instruction, NO_REGISTERS, as_data(pc));
    if (stores(bits))
        qemu_plugin_register_vcpu_mem_cb(at, on_store, NO_REGISTERS, LOADS_AND_STORES, as_data(pc));
    else if (loads(bits))
        qemu_plugin_register_vcpu_mem_cb(at, on_load, NO_REGISTERS, LOADS_AND_STORES, as_data(pc));
    else if (bits == MRET)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_return, NO_REGISTERS, NULL);
    else if (bits == WFI || bits == JUMP_TO_SELF || bits == SHORT_JUMP_TO_SELF)
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_stop, NO_REGISTERS, as_data(STOP_HALTS));
    else if (writes_pmp(bits) || is_sfence(bits))
        qemu_plugin_register_vcpu_insn_exec_cb(at, on_pmp_write_or_fence, NO_REGISTERS,
                                               is_sfence(bits) ? NULL : as_data(pc));
}

/* The firmware's first block is translated before it has changed any of its memory. */
static uint8_t usual_byte(uint64_t offset) {
    static uint8_t image[MONITOR_BYTES];
    static bool copied;
    if (offset >= MONITOR_BYTES)
        return shared->agent[offset % FRAME_BYTES];
    if (!copied)
        memcpy(image, ram, sizeof image);
    copied = true;
    return image[offset];
}

static void on_translation(uint64_t id, Block *block) {
    const Instruction *first = qemu_plugin_tb_get_insn(block, 0);
    uint8_t *code = qemu_plugin_insn_haddr(first);
    /* The hart starts in RAM, without translation. */
    if (!ram)
        ram = code - (qemu_plugin_insn_vaddr(first) - RAM_BASE);
    const uint64_t start = (uintptr_t)code - (uintptr_t)ram;
    if (start >= RAM_BYTES) {
        if (qemu_plugin_insn_vaddr(first) == RESET_VECTOR)
            qemu_plugin_register_vcpu_tb_exec_cb(block, on_stop, NO_REGISTERS,
                                                 as_data(STOP_AT_RESET));
        return;
    }
    uint64_t offset = start;
    for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
        Instruction *at = qemu_plugin_tb_get_insn(block, i);
        const size_t size = qemu_plugin_insn_size(at);
        uint32_t bits = 0;
        if (size <= sizeof bits && offset + size <= RAM_BYTES)
            memcpy(&bits, ram + offset, size);
        (start < MONITOR_BYTES ? watch_firmware : watch_agent)(at, bits, RAM_BASE + offset);
        offset += size;
    }
    for (uint64_t at = start; at < offset && at < RAM_BYTES; at++)
        if (ram[at] != usual_byte(at))
            mark_frame(shared->strange, RAM_BASE + start);
    if (start < MONITOR_BYTES)
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, NO_REGISTERS,
                                             as_data(start | (offset - start) / 2 << 32));
}

/* QEMU 9 refuses version 1, and came with registers. Nothing that the probe uses changed. */
static __attribute__((constructor)) void choose_version(void) {
    qemu_plugin_version += dlsym(RTLD_DEFAULT, "qemu_plugin_get_registers") != NULL;
}

int qemu_plugin_install(uint64_t id, const void *about, int count, char **arguments) {
    shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED, FD_LINK, 0);
    reach = mmap(NULL, sizeof *reach, PROT_READ | PROT_WRITE, MAP_SHARED, FD_REACH, 0);
    if (shared == MAP_FAILED || reach == MAP_FAILED)
        return -1;
    shared->process = getpid();
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    return 0;
}
