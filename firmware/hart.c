#include "firmware/hart.h"

#include "tapc_abi.h"

EMBED_FILE(agent_code, GUEST_FOLDER "/agent.bin");

enum { FILLER = 0xa5, RD_SHIFT = 7 };
/* The virt machine's reset device. */
enum { RESET_ADDRESS = 0x100000, RESET_VALUE = 0x7777 };

static uint64_t offset_of(const Hart *hart, Routine routine) {
    uint16_t offset;
    memcpy(&offset, hart->agent + AGENT_ROUTINES + routine * sizeof offset, sizeof offset);
    return offset;
}

bool hart_prepare(Hart *hart, unsigned handler_register) {
    if (!EMBEDDED_SIZE(agent_code))
        return failed("this tapc was built without riscv64-unknown-elf-gcc, so it has no agent to "
                      "run on firmware; `make setup build/pmp-monitor.elf all` installs that");
    /* What is not zero shows a scrub or a copy that leaves it out. */
    memset(hart->agent, FILLER, LAST_CELL);
    memcpy(hart->agent, agent_code, MIDDLE_CELL);
    memset(hart->agent + MIDDLE_CELL, 0, sizeof(uint64_t));
    uint32_t instruction;
    uint8_t *place = hart->agent + offset_of(hart, ROUTINE_set_handler);
    memcpy(&instruction, place, sizeof instruction);
    instruction = (instruction & ~(31U << RD_SHIFT)) | handler_register << RD_SHIFT;
    memcpy(place, &instruction, sizeof instruction);
    return true;
}

void hart_give_up(Hart *hart, CallOutcome outcome) {
    hart->outcome = outcome;
    hart->board.link->command_count = 0;
}

/* Finding the line starts a process, which fuzzing cannot wait for. */
void hart_add_place(Text *text, const Hart *hart, uint64_t pc) {
    text_add_place(text, hart->board.precise ? hart->board.image : &(Image){0}, pc);
}

static void blame_firmware(Hart *hart, CallOutcome outcome, const char *what, uint64_t pc) {
    Text text = {0};
    text_printf(&text, "the firmware %s at ", what);
    hart_add_place(&text, hart, pc);
    error_set("%s", text.data);
    text_free(&text);
    board_quote_console(&hart->board);
    hart_give_up(hart, outcome);
}

void hart_blame_trap(Hart *hart) {
    blame_firmware(hart, CRASHED, "trapped fatally", hart_events(hart)->trap_pc);
}

/* Why the hart stopped, if not for the next command. */
static void explain_stop(Hart *hart, CallOutcome outcome) {
    const struct link *link = hart->board.link;
    if (link->events.trap_pc && outcome != BROKEN) {
        hart_blame_trap(hart);
    } else if (outcome == HUNG && link->in_firmware) {
        blame_firmware(hart, HUNG, "does not return, and was last", link->pc);
    } else if (outcome != ANSWERED) {
        board_quote_console(&hart->board);
        hart_give_up(hart, outcome);
    } else if (link->events.stop == STOP_HALTS) {
        blame_firmware(hart, HUNG, "halted", link->pc);
    } else if (link->events.stop == STOP_AT_RESET) {
        blame_firmware(hart, CRASHED, "reset the machine", link->pc);
    } else {
        error_set("the firmware returns to a program that cannot run its own code");
        board_quote_console(&hart->board);
        hart_give_up(hart, hart->tampered ? LOST : HUNG);
    }
}

static void take_registers(Hart *hart) {
    static const uint8_t first[] = {1, 5, 6, 7, 2, 3, 4};
    const uint64_t *told = hart->board.link->told;
    for (unsigned i = 0; i + 1 < HART_REGISTERS; i++)
        hart->registers[i < LENGTH(first) ? first[i] : i + 1] = told[i];
}

/* False if it stopped for another reason than `wanted`, or than to ask. */
static bool run_until(Hart *hart, enum stop wanted) {
    const struct events *events = hart_events(hart);
    if (hart->outcome != ANSWERED)
        return false;
    const CallOutcome outcome = board_run(&hart->board);
    hart->board.link->command_count = 0;
    if (outcome != ANSWERED || (events->stop != wanted && events->stop != STOP_ASKS)) {
        explain_stop(hart, outcome);
        return false;
    }
    if (events->arrival)
        take_registers(hart);
    return events->stop == wanted;
}

void hart_power_on(Hart *hart) {
    board_write(&hart->board, OS_AGENT, hart->agent, sizeof hart->agent);
    hart->tampered = false;
    hart->outcome = board_power_on(&hart->board);
}

void hart_boot(Hart *hart) {
    Board *board = &hart->board;
    image_load(board->image, board->ram);
    board_write(board, OS_AGENT, hart->agent, sizeof hart->agent);
    memcpy(board->link->agent, hart->agent, sizeof hart->agent);
    board->link->in_firmware = false;
    run_until(hart, STOP_ASKS);
}

static uint64_t *new_command(Hart *hart, Routine routine) {
    struct link *link = hart->board.link;
    if (link->command_count == MAX_COMMANDS)
        __builtin_trap();
    uint64_t *command = link->commands[link->command_count];
    link->command_count += hart->outcome == ANSWERED;
    memcpy(command, hart->registers, sizeof hart->registers);
    command[0] = offset_of(hart, routine);
    return command;
}

void hart_call(Hart *hart) {
    new_command(hart, ROUTINE_call);
    run_until(hart, STOP_ASKS);
}

void hart_crash(Hart *hart) {
    new_command(hart, ROUTINE_crash);
    run_until(hart, STOP_ASKS);
}

void hart_interrupt(Hart *hart) {
    new_command(hart, ROUTINE_yield);
    if (!run_until(hart, STOP_HOLDS))
        return;
    if (board_raise_timer(&hart->board, true) &&
        (!run_until(hart, STOP_ASKS) || board_raise_timer(&hart->board, false)))
        return;
    error_set("QEMU did not raise the timer's interrupt");
    hart_give_up(hart, BROKEN);
}

bool hart_reset(Hart *hart) {
    hart_queue(hart, ROUTINE_reset, RESET_ADDRESS, RESET_VALUE);
    return run_until(hart, STOP_AT_RESET);
}

unsigned hart_queue_at(Hart *hart, uint64_t offset, uint64_t a0, uint64_t a1) {
    const unsigned place = hart->board.link->command_count;
    const uint64_t operands[] = {a0, a1, offset, hart->guard};
    memcpy(new_command(hart, ROUTINE_try) + TAPC_A0, operands, sizeof operands);
    return place;
}

unsigned hart_queue(Hart *hart, Routine routine, uint64_t a0, uint64_t a1) {
    return hart_queue_at(hart, offset_of(hart, routine), a0, a1);
}

bool hart_run(Hart *hart) {
    if (!hart->board.link->command_count)
        return hart->outcome == ANSWERED;
    if (!run_until(hart, STOP_ASKS))
        return false;
    if (!hart_events(hart)->arrival)
        return true;
    error_set("the firmware stopped the program at a trap");
    hart_give_up(hart, LOST);
    return false;
}

Attempt hart_attempt(const Hart *hart, unsigned place) {
    const struct link *link = hart->board.link;
    const uint32_t first = link->told_before[place], end = place + 1 < link->events.commands_taken
                                                               ? link->told_before[place + 1]
                                                               : link->events.told_count;
    if (hart->outcome != ANSWERED || end < first + 2)
        return (Attempt){.trapped = true};
    const uint64_t *last = &link->told[end - 1];
    return (Attempt){&link->told[first], end - first - 2, last[-1], *last != 0, *last - 1};
}

Attempt hart_try(Hart *hart, Routine routine, uint64_t a0, uint64_t a1) {
    const unsigned place = hart_queue(hart, routine, a0, a1);
    hart_run(hart);
    return hart_attempt(hart, place);
}
