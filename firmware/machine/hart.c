#include "firmware/machine/hart.h"

#include "base/random.h"
#include "firmware/elf/source.h"
#include "firmware/machine/csrs.h"
#include "tapc_abi.h"

EMBED_FILE(agent_code, GUEST_FOLDER "/agent.bin");

enum { FILLER = 0xa5, RD_SHIFT = 7 };
/* The virt machine's reset device. */
enum { RESET_ADDRESS = 0x100000, RESET_VALUE = 0x7777 };
#define FAR_DEADLINE (UINT64_C(1) << 62)

uint64_t hart_routine(const Hart *hart, Routine routine) {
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
    memcpy(hart->agent, agent_code, AGENT_STUBS);
    uint32_t instruction;
    uint8_t *place = hart->agent + hart_routine(hart, ROUTINE_set_handler);
    memcpy(&instruction, place, sizeof instruction);
    instruction = (instruction & ~(31U << RD_SHIFT)) | handler_register << RD_SHIFT;
    memcpy(place, &instruction, sizeof instruction);
    return true;
}

void hart_give_up(Hart *hart, CallOutcome outcome) {
    hart->outcome = outcome;
    hart->board.link->command_count = 0;
}

static void blame_firmware(Hart *hart, CallOutcome outcome, const char *what, uint64_t pc) {
    Text text = {0};
    text_printf(&text, "the firmware %s at ", what);
    /* While fuzzing, an address is only that of its block. */
    text_add_place(&text, hart->board.precise ? hart->image : &(FirmwareImage){0}, pc);
    error_set("%s", text.data);
    text_free(&text);
    board_quote_console(&hart->board);
    hart_give_up(hart, outcome);
}

void hart_blame_trap(Hart *hart) {
    blame_firmware(hart, CRASHED, "trapped fatally", hart_effects(hart)->trap_pc);
}

/* Why the hart stopped, if not for the next command. */
static void explain_stop(Hart *hart, CallOutcome outcome) {
    const struct link *link = hart->board.link;
    if (link->effects.trap_pc && outcome != BROKEN && outcome != LOST) {
        hart_blame_trap(hart);
    } else if (link->in_firmware &&
               (outcome == HUNG || (outcome == ANSWERED && link->events.stop == STOP_SPINS))) {
        blame_firmware(hart, HUNG, "does not return, and was last", link->pc);
    } else if (outcome != ANSWERED) {
        board_quote_console(&hart->board);
        hart_give_up(hart, outcome);
    } else if (link->events.stop == STOP_HALTS || link->events.stop == STOP_SLEEPS) {
        blame_firmware(hart, HUNG, "halted", link->pc);
    } else if (link->events.stop == STOP_RUNS_ON) {
        blame_firmware(hart, CRASHED, "writes on and on, for a length that reaches beyond RAM,",
                       link->pc);
    } else if (link->events.stop == STOP_AT_RESET) {
        blame_firmware(hart, CRASHED, "reset the machine", link->pc);
    } else {
        error_set("the firmware returns to a program that cannot run its own code");
        board_quote_console(&hart->board);
        hart_give_up(hart, HUNG);
    }
}

void hart_blame_stop(Hart *hart) {
    explain_stop(hart, ANSWERED);
}

bool hart_is_stuck(const Hart *hart) {
    const struct link *link = hart->board.link;
    /* One that traps into its handler again and again is in the firmware for half of the time. */
    const bool has_returned = link->effects.entries > 1 || !link->in_firmware;
    return hart->outcome == HUNG && link->events.stop != STOP_HALTS && has_returned &&
           !link->effects.trap_pc;
}

void sort_integers(const uint64_t *reported, uint64_t *registers) {
    static const uint8_t first[] = {1, 5, 6, 7, 2, 3, 4};
    registers[0] = 0;
    for (unsigned i = 0; i + 1 < HART_REGISTERS; i++)
        registers[i < LENGTH(first) ? first[i] : i + 1] = reported[i];
}

static bool stopped_at_trap(Hart *hart) {
    error_set("the firmware stopped the program at a trap");
    hart_give_up(hart, LOST);
    return false;
}

bool hart_go_on_until(Hart *hart, enum stop wanted) {
    struct link *link = hart->board.link;
    if (hart->outcome != ANSWERED)
        return false;
    CallOutcome outcome = board_run(&hart->board);
    hart->runs++;
    for (; outcome == ANSWERED && link->events.stop >= STOP_WAITS;
         outcome = board_run_on(&hart->board))
        if (!hart->on_wait(hart->context)) {
            link->command_count = 0;
            return false;
        }
    link->command_count = 0;
    if (outcome != ANSWERED || (link->events.stop != wanted && link->events.stop != STOP_ASKS)) {
        explain_stop(hart, outcome);
        return false;
    }
    if (link->events.look_was_cut)
        return stopped_at_trap(hart);
    if (link->events.arrived)
        sort_integers(link->answers, hart->registers);
    return link->events.stop == wanted;
}

static void forget_last_run(Hart *hart) {
    struct link *link = hart->board.link;
    if (hart->outcome != ANSWERED)
        return;
    link->effects.arrival = STAYED;
    link->effects.wrote_device = false;
    link->effects.entries = 0;
    link->effects.reached = link->effects.entry_pc = link->effects.trap_pc = 0;
    link->effects.unfenced = link->effects.guests_unfenced = 0;
    link->effects.stores.count = link->effects.loads.count = link->events.looks_considered = 0;
}

static bool run_until(Hart *hart, enum stop wanted) {
    forget_last_run(hart);
    return hart_go_on_until(hart, wanted);
}

/* Each byte is odd, so that no flag, count or pointer that a boot leaves alone is zero. */
static void fill_with_garbage(uint8_t *ram) {
    Random random = random_from(0);
    for (uint64_t at = 0; at < MONITOR_BYTES; at += sizeof at) {
        const uint64_t word = random_bits(&random) | UINT64_C(0x0101010101010101);
        memcpy(ram + at, &word, sizeof word);
    }
}

static void load_agent(Hart *hart) {
    board_write(&hart->board, OS_AGENT, hart->agent, sizeof hart->agent);
    memcpy(hart->board.link->agent, hart->agent, sizeof hart->agent);
    hart->board.link->in_firmware = false;
}

void hart_power_on(Hart *hart, PowerOn ram) {
    hart->board.link = hart->board.links[0];
    load_agent(hart);
    hart->board.link->command_count = 0;
    hart->outcome = board_power_on(&hart->board);
    if (hart->outcome != ANSWERED)
        return;
    load_agent(hart);
    put_numbered_stubs(&hart->board);
    if (ram == GARBAGE_RAM)
        fill_with_garbage(hart->board.ram);
    if (ram == ZEROED_RAM)
        memset(hart->board.ram, 0, MONITOR_BYTES);
}

static uint64_t *new_command(Hart *hart, uint64_t offset) {
    struct link *link = hart->board.link;
    if (link->command_count == MAX_COMMANDS)
        __builtin_trap();
    uint64_t *command = link->commands[link->command_count];
    link->command_count += hart->outcome == ANSWERED;
    memcpy(command, hart->registers, sizeof hart->registers);
    command[0] = offset;
    return command;
}

void hart_leave_by(Hart *hart, Routine routine) {
    new_command(hart, hart_routine(hart, routine));
    run_until(hart, STOP_ASKS);
}

/* QEMU lets no debugger in while the probe holds the hart. */
bool hart_await_debugger(Hart *hart, pid_t (*start)(void *context), void *context) {
    Board *board = &hart->board;
    forget_last_run(hart);
    new_command(hart, hart_routine(hart, ROUTINE_await_debugger));
    if (hart->outcome != ANSWERED || !board_start_run(board) || !(board->debugger = start(context)))
        return false;
    hart->outcome = board_finish_run(board);
    board->link->command_count = 0;
    return true;
}

void hart_put_jump(Hart *hart, uint64_t from, uint64_t to) {
    enum { AUIPC_T0 = 0x297, JR_T0 = 0x28067 };
    const uint32_t distance = (uint32_t)(to - from), upper = (distance + 0x800) & ~0xfffU;
    const uint32_t jump[] = {AUIPC_T0 | upper, JR_T0 | (distance - upper) << 20};
    memcpy(board_memory(&hart->board, from), jump, sizeof jump);
}

void hart_boot(Hart *hart) {
    if (hart->outcome != ANSWERED)
        return;
    /* The machine starts firmware at the start of RAM, where a boot ROM would jump on. */
    if (hart->image->entry != RAM_BASE)
        hart_put_jump(hart, RAM_BASE, hart->image->entry);
    image_load(hart->image, hart->board.ram);
    board_put_device_tree(&hart->board);
    load_agent(hart);
    hart_leave_by(hart, ROUTINE_boot);
}

static void announce(const Hart *hart, const uint64_t *command, unsigned way_out) {
    const Listener *listener = &hart->board.listener;
    if (listener->context && hart->outcome == ANSWERED)
        listener->on_command(listener->context, command, way_out);
}

bool hart_take_way_out(Hart *hart, Routine way, unsigned place, enum stop wanted) {
    announce(hart, hart->registers, place % WAYS_OUT);
    new_command(hart, hart_routine(hart, way) + (uint64_t)(place % WAYS_OUT) * WAY_OUT_BYTES);
    return run_until(hart, wanted);
}

void hart_call(Hart *hart, unsigned place) {
    hart_take_way_out(hart, ROUTINE_call, place, STOP_ASKS);
}

void hart_crash(Hart *hart, unsigned place) {
    hart_take_way_out(hart, ROUTINE_crash, place, STOP_ASKS);
}

void hart_interrupt(Hart *hart, unsigned place) {
    if (!hart_take_way_out(hart, ROUTINE_yield, place, STOP_HOLDS))
        return;
    if (board_set_deadline(&hart->board, 0) &&
        (!hart_go_on_until(hart, STOP_ASKS) || board_set_deadline(&hart->board, FAR_DEADLINE)))
        return;
    error_set("QEMU did not raise the timer's interrupt");
    hart_give_up(hart, BROKEN);
}

bool hart_reset(Hart *hart) {
    /* QEMU would wait for the hart that the probe holds. */
    if (hart->board.hart_count > 1)
        return hart_reset_by_watchdog(hart);
    hart_queue(hart, ROUTINE_reset, RESET_ADDRESS, RESET_VALUE);
    return run_until(hart, STOP_AT_RESET);
}

bool hart_reset_by_watchdog(Hart *hart) {
    if (hart->outcome == ANSWERED && !board_reset(&hart->board)) {
        error_set("QEMU does not reset its machine");
        hart->outcome = BROKEN;
    }
    return hart->outcome == ANSWERED;
}

unsigned hart_queue_at(Hart *hart, uint64_t offset, uint64_t a0, uint64_t a1) {
    const unsigned place = hart->board.link->command_count;
    const uint64_t operands[] = {a0, a1, offset, hart->guard};
    uint64_t *command = new_command(hart, hart_routine(hart, ROUTINE_try));
    memcpy(command + TAPC_A0, operands, sizeof operands);
    announce(hart, command, WAYS_OUT);
    return place;
}

unsigned hart_queue(Hart *hart, Routine routine, uint64_t a0, uint64_t a1) {
    return hart_queue_at(hart, hart_routine(hart, routine), a0, a1);
}

bool hart_run_on(Hart *hart) {
    if (!hart->board.link->command_count)
        return hart->outcome == ANSWERED;
    return hart_go_on_until(hart, STOP_ASKS) &&
           (!hart->board.link->events.arrived || stopped_at_trap(hart));
}

bool hart_run(Hart *hart) {
    forget_last_run(hart);
    return hart_run_on(hart);
}

Attempt hart_answers(const Hart *hart, AnswerSpan span) {
    const uint64_t *answers = hart->board.link->answers;
    if (hart->outcome != ANSWERED || span.end < span.first + 2)
        return (Attempt){.trapped = true};
    const uint64_t *last = &answers[span.end - 1];
    return (Attempt){&answers[span.first], span.end - span.first - 2, last[-1], *last != 0,
                     *last - 1};
}

Attempt hart_attempt(const Hart *hart, unsigned place) {
    return hart_answers(hart, hart->board.link->of_command[place]);
}

bool hart_try_or_leave(Hart *hart, Routine routine, uint64_t a0) {
    hart_queue(hart, routine, a0, 0);
    return !run_until(hart, STOP_ASKS) || hart->board.link->events.arrived;
}

Attempt hart_try(Hart *hart, Routine routine, uint64_t a0, uint64_t a1) {
    const unsigned place = hart_queue(hart, routine, a0, a1);
    hart_run(hart);
    return hart_attempt(hart, place);
}
