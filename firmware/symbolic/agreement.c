/* Whether the interpreter runs a captured call as QEMU did. */
#include "firmware/symbolic/capture.h"
#include "firmware/symbolic/ram.h"

#include <inttypes.h>

enum { MOST_INSTRUCTIONS = 100000000, SLTI_ZERO = 0x2013 };

static Capture *captured;

static Span whole_frame(uint64_t address) {
    return (Span){frame_start(address), frame_start(address) + FRAME_BYTES - 1};
}

static bool note_transfer(Transfer *transfer, Bits *value) {
    if (in_ram(transfer->at))
        add_frame(&captured->touched[transfer->purpose], transfer->at);
    return false;
}

static void allow_jump(Bits target) {
}

/* The frame in which a program has arrived, or 0. On the way it may trap into the firmware. */
static uint64_t place_of_arrival(void) {
    const Route route = route_of(core.pc, FOR_FETCH);
    const uint64_t at = core.pc + route.shift;
    if (route.cause || !in_ram(at) || !in_ram(at + 3))
        return 0;
    const uint64_t bits = ram_load(at, 4).number;
    return bits == (SLTI_ZERO | MARK_ENTERED << 20) || bits == (SLTI_ZERO | MARK_RETURNED << 20)
               ? frame_start(at)
               : 0;
}

/* What came from a clock or a device is opaque, and is not compared. */
static void compare_word(uint64_t address, uint64_t on_qemu) {
    for (unsigned i = 0; i < sizeof on_qemu; i++) {
        const Bits byte = ram_load(address + i, 1);
        if (!byte.term && byte.number != (uint8_t)(on_qemu >> 8 * i))
            end_path(PATH_UNKNOWN, "the byte at 0x%" PRIx64 " differs", address + i);
    }
}

/* Puts back each word that QEMU changed, so that any change which is left is one too many. */
static void compare_memory(void) {
    for (size_t i = 0; i < captured->change_count; i++) {
        const ChangedWord *change = &captured->changes[i];
        compare_word(change->address, change->after);
        ram_store(change->address, sizeof change->before, constant(change->before));
    }
    each_frame_in (frame, ram_written())
        for (uint64_t at = frame; at < frame + FRAME_BYTES; at += sizeof at)
            if (ram_has_changed(at))
                compare_word(at, ram_original(at));
}

static void run_and_compare(void *context) {
    while (core.mode == MACHINE_MODE || !place_of_arrival())
        core_step();
    if (place_of_arrival() != captured->agent)
        end_path(PATH_UNKNOWN, "another program runs");
    for (unsigned i = 1; i < HART_REGISTERS; i++)
        if (!core.registers[i].term && core.registers[i].number != captured->results[i])
            end_path(PATH_UNKNOWN, "x%u differs", i);
    compare_memory();
    captured->sets_timer = core.has_set_timer;
}

static bool note_end(void *why, PathEnd end, const char *reason) {
    if (end != PATH_RETURNED)
        snprintf(why, WHY_BYTES, "the interpreter does not run the valid call as QEMU does: %s",
                 reason);
    return false;
}

bool agrees_with_qemu(Capture *capture, char why[static WHY_BYTES]) {
    static const Overseer noting = {whole_frame, note_transfer, allow_jump};
    captured = capture;
    overseer = &noting;
    *why = '\0';
    terms_reset();
    explore(&(Exploration){run_and_compare, note_end, why, .work = MOST_INSTRUCTIONS}, constant(1));
    overseer = NULL;
    return !*why;
}
