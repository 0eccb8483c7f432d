#include "firmware/triage/pmp.h"

enum { PMPCFG = 0x3a0, PMPADDR = 0x3b0, ADDRESS_BITS = 54 };
enum { OFF, TOP_OF_RANGE, FOUR_BYTES, POWER_OF_TWO };

static uint64_t extend(uint64_t bits, unsigned bytes, bool has_sign) {
    const unsigned spare = 64 - 8 * bytes;
    return has_sign ? (uint64_t)((int64_t)(bits << spare) >> spare) : bits << spare >> spare;
}

/* Of the multiplier's operations, those that an address may go through. */
static Reckoned multiply(unsigned operation, uint64_t a, uint64_t b) {
    enum { MUL, DIV = 4, DIVU, REM, REMU };
    if (operation == MUL)
        return (Reckoned){a * b};
    if (operation < DIV || !b || (int64_t)(a | b) < 0)
        return (Reckoned){.is_unknown = true};
    return (Reckoned){operation < REM ? a / b : a % b};
}

static uint64_t compute(const Code *code, uint64_t a, uint64_t b) {
    const unsigned shift = b % (UINT64_C(8) * code->bytes);
    switch (code->operation) {
    case DO_ADD:
        return code->variant ? a - b : a + b;
    case DO_SHIFT_LEFT:
        return a << shift;
    case DO_LESS:
        return (int64_t)a < (int64_t)b;
    case DO_BELOW:
        return a < b;
    case DO_XOR:
        return a ^ b;
    case DO_SHIFT_RIGHT:
        a = extend(a, code->bytes, code->variant);
        return code->variant ? (uint64_t)((int64_t)a >> shift) : a >> shift;
    case DO_OR:
        return a | b;
    default:
        return a & b;
    }
}

static Reckoned reckon_arithmetic(const Reckoning *reckoning, const Code *code) {
    const Reckoned a = reckoning->registers[code->rs1],
                   b = code->uses_rs2 ? reckoning->registers[code->rs2]
                                      : (Reckoned){(uint64_t)code->number};
    const Reckoned result = code->variant == MULTIPLYING
                                ? multiply(code->operation, a.bits, b.bits)
                                : (Reckoned){compute(code, a.bits, b.bits)};
    return (Reckoned){extend(result.bits, code->bytes, true),
                      result.is_unknown || a.is_unknown || b.is_unknown};
}

bool is_pmp_csr(unsigned number) {
    return number >= PMPCFG && number < PMPADDR + PMP_ENTRIES;
}

/* The hart itself changes the other CSRs. */
static Reckoned reckon_csr(Reckoning *reckoning, const Code *code) {
    Reckoned *csr = &reckoning->csrs[code->csr], given = reckoning->registers[code->rs1];
    const Reckoned old = {csr->bits, csr->is_unknown || !is_pmp_csr(code->csr)};
    given.bits |= (uint64_t)code->number;
    *csr = code->operation == CSR_SWAP
               ? given
               : (Reckoned){code->operation == CSR_SET ? old.bits | given.bits
                                                       : old.bits & ~given.bits,
                            old.is_unknown || given.is_unknown};
    return old;
}

static Reckoned reckon(Reckoning *reckoning, const Code *code, const Moment *moment) {
    switch (code->kind) {
    case ARITHMETIC:
        return reckon_arithmetic(reckoning, code);
    case NEAR_PC:
        return (Reckoned){pc_of(moment) + (uint64_t)code->number};
    case LOADS:
        return (Reckoned){extend(moment->value, code->bytes, code->operation < 4),
                          !moment->address};
    case USES_CSR:
        return reckon_csr(reckoning, code);
    default:
        return (Reckoned){.is_unknown = true};
    }
}

void reckon_until(Reckoning *reckoning, const Course *course, uint32_t moment) {
    for (; reckoning->moment < LESSER(moment, course->count); reckoning->moment++) {
        const Moment *now = &course->moments[reckoning->moment];
        const Code *code = code_of(course, reckoning->moment);
        for (unsigned reg = 1; now->is_entry && reg < REGISTER_NUMBERS; reg++)
            reckoning->registers[reg].is_unknown = true;
        /* A reset has cleared the PMP. */
        for (unsigned csr = PMPCFG; now->is_entry && !now->offset && is_pmp_csr(csr); csr++)
            reckoning->csrs[csr] = (Reckoned){0};
        if (has_trapped(course, reckoning->moment))
            continue;
        const Reckoned result = reckon(reckoning, code, now);
        if (code->rd)
            reckoning->registers[code->rd] = result;
    }
}

static unsigned config_csr(unsigned index) {
    return PMPCFG + index / 8 * 2;
}

static uint64_t address_in(Reckoned csr) {
    return csr.bits % (UINT64_C(1) << ADDRESS_BITS) * 4;
}

PmpEntry pmp_entry(const Reckoning *reckoning, unsigned index) {
    const Reckoned configs = reckoning->csrs[config_csr(index)],
                   own = reckoning->csrs[PMPADDR + index],
                   previous = index ? reckoning->csrs[PMPADDR + index - 1] : (Reckoned){0};
    const uint8_t config = (uint8_t)(configs.bits >> index % 8 * 8);
    const unsigned mode = config >> 3 & 3;
    const uint64_t address = address_in(own),
                   low_bits = mode == POWER_OF_TWO ? (address | 3) ^ ((address | 3) + 1) : 3;
    PmpEntry entry = {mode != OFF,          configs.is_unknown || own.is_unknown,
                      mode == TOP_OF_RANGE, config,
                      address & ~low_bits,  (address | low_bits) + 1};
    if (entry.starts_at_previous) {
        entry.is_unknown |= previous.is_unknown;
        entry.start = address_in(previous);
        entry.end = address;
    }
    return entry;
}

void follow_pmp_bounds(Followed *followed, const PmpEntry *entry, unsigned index) {
    followed->csrs[PMPADDR + index] = UINT64_MAX;
    if (entry->starts_at_previous && index)
        followed->csrs[PMPADDR + index - 1] = UINT64_MAX;
}

void follow_pmp_config(Followed *followed, unsigned index) {
    followed->csrs[config_csr(index)] = UINT64_C(0xff) << index % 8 * 8;
}
