#include "firmware/machine/saved.h"

#include "firmware/machine/csrs.h"
#include "tapc_abi.h"

#include <stdlib.h>

/* Counters run on, and a trigger or an indirect register is more than its one number. */
enum { FIRST_INDIRECT = 0x50, LAST_INDIRECT = 0x5f, FIRST_TRIGGER = 0x7a0, MEPC = 0x341 };
enum { FIRST_PMPCFG = 0x3a0, LAST_PMPCFG = 0x3af, LEVEL_NUMBERS = 256 };

static struct {
    bool tried, usable;
    Frames frames;
    uint8_t *contents; /* The firmware's memory, and then each of `frames`. */
    uint64_t deadline;
    size_t count;
    struct {
        uint16_t number;
        uint64_t value;
    } csrs[MAX_COMMANDS - (LAST_PMPCFG - FIRST_PMPCFG + 1)];
} saved;

static void save_ram(const Board *board) {
    size_t bytes = MONITOR_BYTES;
    saved.frames = board->link->dirty;
    each_frame_in (frame, &saved.frames)
        bytes += FRAME_BYTES;
    uint8_t *to = saved.contents = allocate(bytes);
    to = mempcpy(to, board->ram, MONITOR_BYTES);
    each_frame_in (frame, &saved.frames)
        to = mempcpy(to, board_memory(board, frame), FRAME_BYTES);
}

static void restore_ram(Board *board) {
    const uint8_t *from = saved.contents + MONITOR_BYTES;
    memcpy(board->ram, saved.contents, MONITOR_BYTES);
    each_frame_in (frame, &saved.frames) {
        board_write(board, frame, from, FRAME_BYTES);
        from += FRAME_BYTES;
    }
}

bool call_into_agent(Hart *hart, uint64_t vector, unsigned place) {
    hart_put_jump(hart, vector, OS_AGENT + hart_routine(hart, ROUTINE_take_over));
    board_forget_code(&hart->board, frame_start(vector));
    hart_call(hart, place);
    hart->board.link->in_firmware = false;
    return hart->outcome == ANSWERED;
}

/* A first call shows where the firmware takes traps. */
static bool enter_machine_mode(Hart *hart) {
    hart->registers[TAPC_A7] = hart->registers[TAPC_A6] = UINT32_MAX;
    hart_call(hart, 0);
    const uint64_t vector = hart_effects(hart)->entry_pc;
    return hart->outcome == ANSWERED && vector && call_into_agent(hart, vector, 0);
}

static bool is_saved(unsigned number) {
    const unsigned in_level = number % LEVEL_NUMBERS;
    return number < FIRST_TRIGGER && number != MEPC &&
           (number >> 10 || in_level < FIRST_INDIRECT || in_level > LAST_INDIRECT);
}

static bool holds_pmp_rules(unsigned number) {
    return number >= FIRST_PMPCFG && number <= LAST_PMPCFG;
}

/* In falling order, in which the PMP's addresses come before its rules, and mstatus is last. */
static bool save_block(Hart *hart, unsigned first, uint64_t mtvec, uint64_t mstatus) {
    for (unsigned number = first + LEVEL_NUMBERS; number-- > first;)
        if (is_saved(number))
            queue_read_of(hart, number);
    hart_run(hart);
    for (unsigned number = first + LEVEL_NUMBERS, place = 0; number-- > first;) {
        const Attempt read =
            is_saved(number) ? hart_attempt(hart, place++) : (Attempt){.trapped = true};
        if (read.trapped)
            continue;
        if (saved.count == LENGTH(saved.csrs))
            return false;
        saved.csrs[saved.count].number = (uint16_t)number;
        saved.csrs[saved.count++].value = number == CSR_MTVEC     ? mtvec
                                          : number == CSR_MSTATUS ? mstatus
                                                                  : read.value;
    }
    return hart->outcome == ANSWERED;
}

/* Those of user mode are left out: the OS clears them. */
static bool save_csrs(Hart *hart) {
    static const uint16_t blocks[] = {0x500, 0x100, 0x600, 0x200, 0x700, 0x300};
    const uint64_t mtvec = hart->registers[TAPC_A0], mstatus = hart->registers[TAPC_A1];
    for (size_t i = 0; i < LENGTH(blocks); i++)
        if (!save_block(hart, blocks[i], mtvec, mstatus))
            return false;
    return true;
}

bool save_boot(Hart *hart) {
    if (saved.tried || hart->outcome != ANSWERED)
        return false;
    struct link *link = hart->board.link;
    const unsigned guard = hart->guard;
    saved.tried = true;
    save_ram(&hart->board);
    link->looks_at_all = false;
    hart->guard = 0;
    saved.usable = board_read_deadline(&hart->board, &saved.deadline) && enter_machine_mode(hart) &&
                   save_csrs(hart);
    link->looks_at_all = true;
    hart->guard = guard;
    return true;
}

/* False if the PMP does not take its rules. In QEMU 7.2 a lock outlasts a reset. */
static bool restore_csrs(Hart *hart) {
    unsigned places[LENGTH(saved.csrs)] = {0};
    const unsigned guard = hart->guard;
    hart->guard = 0;
    for (size_t i = 0; i < saved.count; i++) {
        queue_write_of(hart, saved.csrs[i].number, saved.csrs[i].value);
        places[i] =
            holds_pmp_rules(saved.csrs[i].number) ? queue_read_of(hart, saved.csrs[i].number) : 0;
    }
    hart->guard = guard;
    bool took = hart_run(hart);
    for (size_t i = 0; took && i < saved.count; i++)
        took = !places[i] || hart_attempt(hart, places[i]).value == saved.csrs[i].value;
    return took;
}

static bool restore_once(Hart *hart) {
    hart_power_on(hart, UNTOUCHED_RAM);
    if (hart->outcome != ANSWERED)
        return false;
    restore_ram(&hart->board);
    return restore_csrs(hart);
}

bool restore_boot(Hart *hart) {
    if (!saved.usable)
        return false;
    if (!restore_once(hart)) {
        board_power_off(&hart->board);
        if (!restore_once(hart))
            return false;
    }
    saved.usable = board_set_deadline(&hart->board, saved.deadline);
    hart_leave_by(hart, ROUTINE_leave_machine_mode);
    return saved.usable &= hart->outcome == ANSWERED && hart_runs_os(hart);
}
