#include "firmware/triage/flow.h"

#include <stdlib.h>
#include <string.h>

Followed *followed_new(void) {
    return allocate(sizeof(Followed));
}

static void followed_free(Followed *followed) {
    for (size_t i = 0; i < FRAME_COUNT; i++)
        free(followed->bytes[i]);
    free(followed);
}

static void put_byte(Followed *followed, uint64_t address, bool is_followed) {
    if (!in_ram(address))
        return;
    bool **frame = &followed->bytes[frame_of(address)];
    if (!*frame && is_followed)
        *frame = allocate(FRAME_BYTES * sizeof **frame);
    if (*frame)
        (*frame)[address % FRAME_BYTES] = is_followed;
}

void follow_bytes(Followed *followed, uint64_t address, uint64_t count) {
    for (uint64_t i = 0; i < count; i++)
        put_byte(followed, address + i, true);
}

/* The bits of a word in memory that are followed. */
static uint64_t bits_at(const Followed *followed, uint64_t address, unsigned bytes) {
    uint64_t bits = 0;
    for (unsigned i = 0; i < bytes && in_ram(address + i); i++) {
        const bool *frame = followed->bytes[frame_of(address + i)];
        bits |= frame && frame[(address + i) % FRAME_BYTES] ? UINT64_C(0xff) << 8 * i : 0;
    }
    return bits;
}

static void put_bits(Followed *followed, uint64_t address, unsigned bytes, uint64_t bits) {
    for (unsigned i = 0; i < bytes; i++)
        put_byte(followed, address + i, bits >> 8 * i & 0xff);
}

/* The bits of its operands that those of its result depend on. */
static uint64_t bits_behind(const Code *code, uint64_t bits) {
    const unsigned operation = code->operation;
    if (code->kind != ARITHMETIC || code->variant == MULTIPLYING)
        return UINT64_MAX;
    if (is_move(code) || operation == DO_OR || operation == DO_XOR)
        return bits;
    if (operation == DO_AND)
        return code->uses_rs2 ? bits : bits & (uint64_t)code->number;
    if (code->uses_rs2 || operation % 4 != DO_SHIFT_LEFT)
        return UINT64_MAX;
    return operation == DO_SHIFT_LEFT ? bits >> code->number : bits << code->number;
}

static uint64_t take(uint64_t *bits) {
    const uint64_t taken = *bits;
    *bits = 0;
    return taken;
}

/* Whether the instruction wrote anything that is followed. Its sources then are. */
static bool step_back(Followed *followed, const Code *code, uint64_t address) {
    uint64_t *registers = followed->registers, *csr = &followed->csrs[code->csr];
    const uint64_t result = code->rd ? take(&registers[code->rd]) : 0;
    uint64_t written = 0;
    if (code->kind == STORES && (written = bits_at(followed, address, code->bytes))) {
        put_bits(followed, address, code->bytes, 0);
        registers[code->rs2] |= written;
    } else if (changes_csr(code)) {
        written = code->operation == CSR_SWAP ? take(csr) : *csr;
        registers[code->rs1] |= written;
    }
    if (!result)
        return written;
    if (code->kind == USES_CSR) {
        *csr |= result;
    } else if (code->kind == LOADS || code->kind == STORES) {
        put_bits(followed, address, code->bytes, result | bits_at(followed, address, code->bytes));
        return code->bytes == sizeof result || result << (64 - 8 * code->bytes) || written;
    } else if (code->kind != JUMPS) {
        registers[code->rs1] |= bits_behind(code, result);
        registers[code->rs2] |= bits_behind(code, result);
    }
    return true;
}

/* Before an entry, only machine mode's CSRs were out of the program's hands. */
static void pass_entry(Followed *followed) {
    memset(followed->registers, 0, sizeof followed->registers);
    for (unsigned number = 0; number < CSR_NUMBERS; number++)
        if (level_of(number) != MACHINE_LEVEL || number == CSR_MSTATUS)
            followed->csrs[number] = 0;
}

void follow_back(const Course *course, Followed *followed, uint32_t end, OnMoment *visit,
                 void *context) {
    for (uint32_t moment = end; moment-- > 0;) {
        if (!has_trapped(course, moment) &&
            step_back(followed, code_of(course, moment), course->moments[moment].address))
            visit(context, moment);
        if (course->moments[moment].is_entry)
            pass_entry(followed);
    }
    followed_free(followed);
}

/* Whether the instruction used anything that is followed. Its results then are. */
static bool step_on(Followed *followed, const Code *code, uint64_t address) {
    uint64_t *registers = followed->registers, *csr = &followed->csrs[code->csr];
    const uint64_t operands = registers[code->rs1] | registers[code->rs2];
    uint64_t result = code->kind == JUMPS ? 0 : operands;
    if (code->kind == LOADS || code->kind == STORES)
        result = code->rd && bits_at(followed, address, code->bytes) ? UINT64_MAX : 0;
    if (code->kind == STORES)
        put_bits(followed, address, code->bytes, registers[code->rs2]);
    if (code->kind == USES_CSR)
        result = *csr;
    if (changes_csr(code))
        *csr = operands | (code->operation == CSR_SWAP ? 0 : *csr);
    if (code->rd)
        registers[code->rd] = result;
    return operands || result;
}

void follow_on(const Course *course, Followed *followed, Span span, OnMoment *visit,
               void *context) {
    for (uint32_t moment = span.first; moment < span.end; moment++) {
        if (moment > span.first && course->moments[moment].is_entry)
            pass_entry(followed);
        if (step_on(followed, code_of(course, moment), course->moments[moment].address))
            visit(context, moment);
    }
    followed_free(followed);
}
