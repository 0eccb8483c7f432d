/* Encodings are from the RISC-V instruction set manual. */
#include "firmware/triage/decode.h"

static uint8_t field(uint32_t bits, unsigned first, unsigned count) {
    return (uint8_t)(bits >> first & ((1U << count) - 1));
}

int32_t gather(uint32_t bits, unsigned top, const char *places) {
    uint32_t number = 0;
    for (; *places; places++, top--)
        if (*places != '-')
            number |= (uint64_t)(bits >> top & 1)
                      << (*places >= 'a' ? *places - 'a' + 10 : *places - '0');
    return (int32_t)number;
}

int32_t with_sign(int32_t number, unsigned width) {
    return number - (number >> (width - 1) << width);
}

unsigned whole_csr(unsigned number) {
    enum { FFLAGS = 1, FRM, FCSR, SSTATUS = 0x100, SIE = 0x104, SIP = 0x144, TO_MACHINE = 0x200 };
    if (number == SSTATUS || number == SIE || number == SIP)
        return number + TO_MACHINE;
    return number == FFLAGS || number == FRM ? FCSR : number;
}

static Code immediate(unsigned operation, unsigned rd, unsigned rs1, int32_t number) {
    return (Code){ARITHMETIC, .rd = rd,        .rs1 = rs1, .operation = operation,
                  .bytes = 8, .number = number};
}

static Code of_registers(unsigned operation, unsigned variant, unsigned rd, unsigned rs1,
                         unsigned rs2) {
    return (Code){ARITHMETIC, 0, rd, rs1, rs2, operation, variant, 8, true};
}

static Code on_words(Code code) {
    code.bytes = 4;
    return code;
}

/* `width` is funct3. */
static Code transfer(bool stores, unsigned width, unsigned reg, unsigned base) {
    return (Code){stores ? STORES : LOADS, 0,     stores ? 0 : reg,       base,
                  stores ? reg : 0,        width, .bytes = 1 << width % 4};
}

static Code short_transfer(unsigned kind, unsigned reg, unsigned base) {
    const bool is_float = kind % 4 == 1;
    return transfer(kind > 4, is_float ? 3 : kind % 4, reg + (is_float ? FIRST_FLOAT : 0), base);
}

static Code short_arithmetic(uint32_t bits, int32_t number) {
    static const uint8_t operations[] = {DO_ADD, DO_XOR, DO_OR, DO_AND};
    const unsigned rd = 8 + field(bits, 7, 3), kind = field(bits, 10, 2), which = field(bits, 5, 2);
    if (kind < 3) {
        Code code = kind == 2 ? immediate(DO_AND, rd, rd, number)
                              : immediate(DO_SHIFT_RIGHT, rd, rd, number & 63);
        code.variant = kind == 1 ? ALTERNATE : 0;
        return code;
    }
    const unsigned rs2 = 8 + field(bits, 2, 3), variant = which ? 0 : ALTERNATE;
    if (!field(bits, 12, 1))
        return of_registers(operations[which], variant, rd, rd, rs2);
    return which < 2 ? on_words(of_registers(DO_ADD, variant, rd, rd, rs2))
                     : (Code){OTHER_CODE, 0, rd, rd};
}

static Code short_quadrant_1(uint32_t bits) {
    const unsigned rd = field(bits, 7, 5);
    const int32_t number = with_sign(gather(bits, 12, "5-----43210"), 6);
    switch (field(bits, 13, 3)) {
    case 0:
        return immediate(DO_ADD, rd, rd, number);
    case 1:
        return on_words(immediate(DO_ADD, rd, rd, number));
    case 2:
        return immediate(DO_ADD, rd, 0, number);
    case 3:
        return rd == SP ? immediate(DO_ADD, SP, SP, with_sign(gather(bits, 12, "9-----46875"), 10))
                        : immediate(DO_ADD, rd, 0, number * 4096);
    case 4:
        return short_arithmetic(bits, number);
    case 5:
        return (Code){JUMPS, .number = with_sign(gather(bits, 12, "b498a673215"), 12)};
    default:
        return (Code){BRANCHES, .rs1 = 8 + field(bits, 7, 3), .operation = field(bits, 13, 1),
                      .number = with_sign(gather(bits, 12, "843---76215"), 9)};
    }
}

static Code short_quadrant_2(uint32_t bits) {
    const unsigned kind = field(bits, 13, 3), rd = field(bits, 7, 5), rs2 = field(bits, 2, 5);
    if (kind == 0)
        return immediate(DO_SHIFT_LEFT, rd, rd, gather(bits, 12, "5-----43210"));
    if (kind != 4)
        return short_transfer(kind, kind > 4 ? rs2 : rd, SP);
    if (rs2)
        return of_registers(DO_ADD, 0, rd, field(bits, 12, 1) ? rd : 0, rs2);
    return (Code){rd ? JUMPS : OTHER_CODE, 0, rd && field(bits, 12, 1) ? RA : 0, rd};
}

static Code short_quadrant_0(uint32_t bits) {
    const unsigned kind = field(bits, 13, 3), reg = 8 + field(bits, 2, 3),
                   base = 8 + field(bits, 7, 3);
    if (kind == 0)
        return immediate(DO_ADD, reg, SP, gather(bits, 12, "54987623"));
    /* Zcb's bytes and halves. */
    if (kind == 4)
        return transfer(field(bits, 11, 1), 4 + field(bits, 10, 1), reg, base);
    return short_transfer(kind, reg, base);
}

static Code long_arithmetic(uint32_t bits, Code plain) {
    const bool is_shift = plain.operation % 4 == DO_SHIFT_LEFT;
    Code code = bits & 0x20
                    ? of_registers(plain.operation, bits >> 25, plain.rd, plain.rs1, plain.rs2)
                    : immediate(plain.operation, plain.rd, plain.rs1, (int32_t)bits >> 20);
    if (!code.uses_rs2 && is_shift) {
        code.variant = field(bits, 26, 6) << 1;
        code.number &= 63;
    }
    const bool may_alternate = code.operation == DO_ADD || code.operation == DO_SHIFT_RIGHT;
    if (code.variant > MULTIPLYING && !(code.variant == ALTERNATE && may_alternate))
        code.kind = OTHER_CODE;
    return bits & 8 ? on_words(code) : code;
}

static Code system_code(uint32_t bits, Code plain) {
    enum { MRET = 0x30200073, SRET = 0x10200073 };
    const bool is_immediate = plain.operation > 4;
    if (plain.operation % 4 == 0)
        return (Code){bits == MRET || bits == SRET ? LEAVES_TRAP : PRIVILEGED, 0, plain.rd,
                      plain.rs1, .variant = bits >> 25};
    return (Code){USES_CSR,
                  0,
                  plain.rd,
                  is_immediate ? 0 : plain.rs1,
                  .operation = plain.operation % 4,
                  .csr = whole_csr(bits >> 20),
                  .number = is_immediate ? plain.rs1 : 0};
}

/* Only comparisons, conversions and moves have an integer on one side. */
static Code float_code(uint32_t bits, Code plain) {
    const unsigned kind = bits >> 27;
    const bool gives_integer = kind == 0x14 || kind == 0x18 || kind == 0x1c,
               takes_integer = kind == 0x1a || kind == 0x1e;
    return (Code){OTHER_CODE, 0, plain.rd + (gives_integer ? 0 : FIRST_FLOAT),
                  plain.rs1 + (takes_integer ? 0 : FIRST_FLOAT)};
}

static Code long_code(uint32_t bits) {
    const Code plain = {OTHER_CODE,         0,
                        field(bits, 7, 5),  field(bits, 15, 5),
                        field(bits, 20, 5), field(bits, 12, 3)};
    const bool stores = bits & 0x20, is_vector = plain.operation == 0 || plain.operation > 4;
    const unsigned moved = stores ? plain.rs2 : plain.rd;
    switch (bits & 0x7f) {
    case 0x03:
    case 0x23:
        return transfer(stores, plain.operation, moved, plain.rs1);
    case 0x07:
    case 0x27:
        return transfer(stores, plain.operation, is_vector ? VECTORS : FIRST_FLOAT + moved,
                        plain.rs1);
    case 0x2f:
        return (Code){
            bits >> 27 == 2 ? LOADS : STORES, 0, plain.rd, plain.rs1, plain.rs2, plain.operation,
            .bytes = 1 << plain.operation % 4};
    case 0x13:
    case 0x1b:
    case 0x33:
    case 0x3b:
        return long_arithmetic(bits, plain);
    case 0x17:
        return (Code){NEAR_PC, 0, plain.rd, .number = (int32_t)(bits & ~0xfffU)};
    case 0x37:
        return immediate(DO_ADD, plain.rd, 0, (int32_t)(bits & ~0xfffU));
    case 0x63:
        return (Code){BRANCHES,
                      0,
                      0,
                      plain.rs1,
                      plain.rs2,
                      plain.operation,
                      .number = with_sign(gather(bits, 31, "ca98765-------------4321b"), 13)};
    case 0x67:
        return (Code){JUMPS, 0, plain.rd, plain.rs1, .number = (int32_t)bits >> 20};
    case 0x6f:
        return (Code){JUMPS, 0, plain.rd,
                      .number = with_sign(gather(bits, 31, "ka987654321bjihgfedc"), 21)};
    case 0x73:
        return system_code(bits, plain);
    case 0x53:
        return float_code(bits, plain);
    case 0x57:
        return (Code){OTHER_CODE, 0, plain.operation == 7 ? plain.rd : VECTORS};
    default:
        return (Code){OTHER_CODE};
    }
}

Code decode_code(uint32_t bits) {
    static Code (*const quadrants[])(uint32_t) = {short_quadrant_0, short_quadrant_1,
                                                  short_quadrant_2, long_code};
    Code code = quadrants[bits % 4](bits);
    code.length = bits % 4 == 3 ? 4 : 2;
    return code;
}
