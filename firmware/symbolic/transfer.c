/* Loads and stores. An address that is a term forks by where it leads, and by what it finds. */
#include "firmware/symbolic/path.h"
#include "firmware/symbolic/ram.h"

#include <inttypes.h>

/* Devices of the virt machine. */
enum { UART = 0x10000000, UART_BYTES = 8, UART_STATUS = UART + 5, UART_IS_IDLE = 0x60 };
enum { SOFTWARE_INTERRUPTS = 0x2000000, TIMER = 0x2004000, TIMER_END = 0x200c000 };
enum { MOST_SCANNED = 1 << 16 };

const Overseer *overseer;

static bool is_fixed_text(Bits value) {
    const uint8_t byte = (uint8_t)value.number;
    return !value.term && ((byte >= ' ' && byte <= '~') || (byte && strchr("\t\n\r\033", byte)));
}

static void use_device(const Transfer *transfer, Bits *value) {
    const uint64_t at = pin(transfer->address);
    const bool interrupts_nobody =
        at >= SOFTWARE_INTERRUPTS && at < TIMER &&
        (transfer->purpose == FOR_LOAD || is_identical(*value, constant(0)));
    if (transfer->purpose == FOR_FETCH ||
        !(at - UART < UART_BYTES || (at >= TIMER && at < TIMER_END) || interrupts_nobody))
        end_path(PATH_UNKNOWN, "the device at 0x%" PRIx64 " is unknown", at);
    core.has_set_timer |= transfer->purpose == FOR_STORE && at >= TIMER && at < TIMER_END;
    core.has_printed_data |= transfer->purpose == FOR_STORE && at == UART && !is_fixed_text(*value);
    if (transfer->purpose == FOR_LOAD)
        *value = at == UART_STATUS ? constant(UART_IS_IDLE) : OPAQUE;
}

/* How many entries in a row, each `step` further on, are as this one. */
static uint64_t count_alike(const Transfer *transfer, uint64_t step, Bits entry) {
    const uint64_t last = transfer->span.last - (transfer->bytes - 1);
    uint64_t count = 0;
    for (uint64_t at = transfer->at + step;
         count < MOST_SCANNED && at >= transfer->span.first && at <= last &&
         is_identical(ram_load(at, transfer->bytes), entry);
         at += step)
        count++;
    spend(count + 1);
    return count;
}

/* One path takes a whole run of equal entries. */
static Bits load_from_table(const Transfer *transfer) {
    const Linear address = as_linear(transfer->address);
    const Bits entry = ram_load(transfer->at, transfer->bytes);
    const uint64_t index = evaluate(address.index),
                   first = index - count_alike(transfer, -address.scale, entry),
                   last = index + count_alike(transfer, address.scale, entry);
    if (first == last)
        pin(address.index);
    else
        decide(lies_between(address.index, first, last), entry.number);
    return entry;
}

static Span span_around(uint64_t at) {
    return overseer        ? overseer->span_around(at)
           : in_ram(at)    ? (Span){RAM_BASE, RAM_BASE + RAM_BYTES - 1}
           : at < RAM_BASE ? (Span){0, RAM_BASE - 1}
                           : (Span){RAM_BASE + RAM_BYTES, UINT64_MAX};
}

/* For an access whose bytes do not all fare alike. */
static bool transfer_bytewise(Bits address, unsigned bytes, Purpose purpose, Bits *value) {
    Bits loaded = {0};
    pin(address);
    for (unsigned i = 0; i < bytes; i++) {
        const Bits shift = constant(UINT64_C(8) * i);
        Bits byte = purpose == FOR_STORE ? apply(BV_SHIFT_RIGHT, *value, shift) : constant(0);
        if (!core_transfer(offset_by(address, i), 1, purpose, &byte))
            return false;
        loaded = apply(BV_OR, loaded, apply(BV_SHIFT_LEFT, byte, shift));
    }
    *value = purpose == FOR_STORE ? *value : loaded;
    return true;
}

/* With borrowed rights the firmware is ready for a trap, and tapc cannot tell if one comes. */
static bool finds_nothing(const Transfer *transfer) {
    return transfer->is_borrowed && !in_ram(transfer->at) &&
           decide(equals(variable(transfer->address, 0), 0), 1);
}

static bool is_all_ones(Bits mask) {
    return mask.term && evaluate(mask) == UINT64_MAX && decide(equals(mask, UINT64_MAX), 7);
}

/* Compilers choose between an address and null with a mask, which hides its constant part. */
static Bits unmasked(Bits address) {
    const Linear sum = as_linear(address);
    const TermNode *node = &term_nodes[sum.index.term];
    if (!address.term || sum.scale != 1 || node->op != BV_AND || !node->b.term)
        return address;
    return is_all_ones(node->b)   ? offset_by(node->a, sum.offset)
           : is_all_ones(node->a) ? offset_by(node->b, sum.offset)
                                  : address;
}

static bool transfer_anywhere(Bits address, unsigned bytes, Purpose purpose, Bits *value) {
    if (address.term == OPAQUE_TERM)
        end_path(PATH_UNKNOWN, "an address depends on a hash, a clock or a device");
    address = unmasked(address);
    const uint64_t virtual = evaluate(address);
    const Route route = route_of(virtual, purpose);
    Transfer transfer = {offset_by(address, route.shift),
                         virtual + route.shift,
                         {route.span.first + route.shift, route.span.last + route.shift},
                         bytes,
                         purpose,
                         mode_for(purpose) != core.mode};
    if (!route.cause)
        narrow_span(&transfer.span, span_around(transfer.at));
    if (transfer.span.last - transfer.at < bytes - 1)
        return transfer_bytewise(address, bytes, purpose, value);
    decide(lies_between(transfer.address, transfer.span.first, transfer.span.last - (bytes - 1)),
           transfer.span.first);
    if (route.cause || finds_nothing(&transfer)) {
        core_trap(route.cause ? route.cause : access_fault(purpose), address);
        return false;
    }
    if (overseer && purpose != FOR_FETCH && overseer->takes(&transfer, value))
        return true;
    if (!in_ram(transfer.at))
        use_device(&transfer, value);
    else if (purpose == FOR_STORE)
        ram_store(pin(transfer.address), bytes, *value);
    else
        *value = address.term ? load_from_table(&transfer) : ram_load(transfer.at, bytes);
    return true;
}

bool core_transfer(Bits address, unsigned bytes, Purpose purpose, Bits *value) {
    /* A comparison that is stored is a branch that a later call takes. */
    if (purpose == FOR_STORE && overseer && term_nodes[value->term].is_flag)
        decide(*value, 8);
    if (address.term || address.number - RAM_BASE > MONITOR_BYTES - bytes ||
        mode_for(purpose) != MACHINE_MODE || core.has_locks)
        return transfer_anywhere(address, bytes, purpose, value);
    if (purpose == FOR_STORE)
        ram_store(address.number, bytes, *value);
    else
        *value = ram_load(address.number, bytes);
    return true;
}
