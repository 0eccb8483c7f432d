/* Encodings are from the RISC-V instruction set manual. */
#include "firmware/symbolic/instructions.h"

#include "base/macros.h"
#include "firmware/triage/decode.h"

/* Where a register's number lies. A short one is of three bits, and counts from x8. */
enum { X0, AT_2, AT_7, AT_15, AT_20, SHORT_AT_2, SHORT_AT_7, IS_RA, IS_SP, FLOAT = 16 };

struct Form {
    uint8_t rd, rs1, rs2;
    /* The immediate, for gather; and its width, if it has a sign. */
    uint8_t top;
    const char *places;
    uint8_t signed_width;
    uint32_t not_all_zero; /* Bits of which one must be set, or else the encoding is reserved. */
};

/* clang-format off */
#define I_BITS 31, "ba9876543210", 12
#define S_BITS 31, "ba98765-------------43210", 12
#define CI_BITS 12, "5-----43210"
static const Form
    r = {AT_7, AT_15, AT_20},
    i = {AT_7, AT_15, X0, I_BITS},
    s = {X0, AT_15, AT_20, S_BITS},
    b = {X0, AT_15, AT_20, 31, "ca98765-------------4321b", 13},
    u = {AT_7, X0, X0, 31, "vutsrqponmlkjihgfedc"},
    j = {AT_7, X0, X0, 31, "ka987654321bjihgfedc", 21},
    csr_i = {AT_7, X0, X0, 19, "43210"},
    none = {X0},
    i_float = {AT_7 | FLOAT, AT_15, X0, I_BITS},
    s_float = {X0, AT_15, AT_20 | FLOAT, S_BITS},
    to_float = {AT_7 | FLOAT, AT_15},
    from_float = {AT_7, AT_15 | FLOAT},
    c_addi4spn = {SHORT_AT_2, IS_SP, X0, 12, "54987623", 0, 0x1fe0},
    c_lw = {SHORT_AT_2, SHORT_AT_7, X0, 12, "543---26"},
    c_ld = {SHORT_AT_2, SHORT_AT_7, X0, 12, "543---76"},
    c_fld = {SHORT_AT_2 | FLOAT, SHORT_AT_7, X0, 12, "543---76"},
    c_sw = {X0, SHORT_AT_7, SHORT_AT_2, 12, "543---26"},
    c_sd = {X0, SHORT_AT_7, SHORT_AT_2, 12, "543---76"},
    c_fsd = {X0, SHORT_AT_7, SHORT_AT_2 | FLOAT, 12, "543---76"},
    c_i = {AT_7, AT_7, X0, CI_BITS, 6},
    c_addiw = {AT_7, AT_7, X0, CI_BITS, 6, 0xf80},
    c_li = {AT_7, X0, X0, CI_BITS, 6},
    c_addi16sp = {IS_SP, IS_SP, X0, 12, "9-----46875", 10, 0x107c},
    c_lui = {AT_7, X0, X0, 12, "h-----gfedc", 18, 0x107c},
    c_short_i = {SHORT_AT_7, SHORT_AT_7, X0, CI_BITS, 6},
    c_a = {SHORT_AT_7, SHORT_AT_7, SHORT_AT_2},
    c_j = {X0, X0, X0, 12, "b498a673215", 12},
    c_b = {X0, SHORT_AT_7, X0, 12, "843---76215", 9},
    c_lwsp = {AT_7, IS_SP, X0, 12, "5-----43276", 0, 0xf80},
    c_ldsp = {AT_7, IS_SP, X0, 12, "5-----43876", 0, 0xf80},
    c_fldsp = {AT_7 | FLOAT, IS_SP, X0, 12, "5-----43876"},
    c_jr = {X0, AT_7, .not_all_zero = 0xf80},
    c_jalr = {IS_RA, AT_7, .not_all_zero = 0xf80},
    c_mv = {AT_7, X0, AT_2, .not_all_zero = 0x7c},
    c_add = {AT_7, AT_7, AT_2, .not_all_zero = 0x7c},
    c_swsp = {X0, IS_SP, AT_2, 12, "543276"},
    c_sdsp = {X0, IS_SP, AT_2, 12, "543876"},
    c_fsdsp = {X0, IS_SP, AT_2 | FLOAT, 12, "543876"};

#define BY_3(opcode, funct3) 0x707f, (opcode) | (funct3) << 12
#define BY_6(opcode, funct3, funct7) 0xfc00707f, (opcode) | (funct3) << 12 | (funct7##U) << 25
#define BY_7(opcode, funct3, funct7) 0xfe00707f, (opcode) | (funct3) << 12 | (funct7##U) << 25
#define ATOMIC(name, mask, funct5, effect, op) \
    {name ".w", 0xf800707f | (mask), 0x202f | (funct5##U) << 27, &r, effect, 4, op}, \
    {name ".d", 0xf800707f | (mask), 0x302f | (funct5##U) << 27, &r, effect, 8, op}

const InstructionRow instruction_rows[] = {
    {"lui",     0x7f, 0x37,          &u, COMPUTES, 8, BV_ADD},
    {"auipc",   0x7f, 0x17,          &u, ADDS_TO_PC},
    {"jal",     0x7f, 0x6f,          &j, JUMPS_NEAR},
    {"jalr",    BY_3(0x67, 0),       &i, JUMPS_TO},
    {"beq",     BY_3(0x63, 0),       &b, BRANCHES_IF, 8, BV_EQUAL},
    {"bne",     BY_3(0x63, 1),       &b, BRANCHES_UNLESS, 8, BV_EQUAL},
    {"blt",     BY_3(0x63, 4),       &b, BRANCHES_IF, 8, BV_LESS},
    {"bge",     BY_3(0x63, 5),       &b, BRANCHES_UNLESS, 8, BV_LESS},
    {"bltu",    BY_3(0x63, 6),       &b, BRANCHES_IF, 8, BV_BELOW},
    {"bgeu",    BY_3(0x63, 7),       &b, BRANCHES_UNLESS, 8, BV_BELOW},
    {"lb",      BY_3(0x03, 0),       &i, READS, 1},
    {"lh",      BY_3(0x03, 1),       &i, READS, 2},
    {"lw",      BY_3(0x03, 2),       &i, READS, 4},
    {"ld",      BY_3(0x03, 3),       &i, READS, 8},
    {"lbu",     BY_3(0x03, 4),       &i, READS_UNSIGNED, 1},
    {"lhu",     BY_3(0x03, 5),       &i, READS_UNSIGNED, 2},
    {"lwu",     BY_3(0x03, 6),       &i, READS_UNSIGNED, 4},
    {"sb",      BY_3(0x23, 0),       &s, WRITES, 1},
    {"sh",      BY_3(0x23, 1),       &s, WRITES, 2},
    {"sw",      BY_3(0x23, 2),       &s, WRITES, 4},
    {"sd",      BY_3(0x23, 3),       &s, WRITES, 8},
    {"addi",    BY_3(0x13, 0),       &i, COMPUTES, 8, BV_ADD},
    {"slti",    BY_3(0x13, 2),       &i, COMPUTES, 8, BV_LESS},
    {"sltiu",   BY_3(0x13, 3),       &i, COMPUTES, 8, BV_BELOW},
    {"xori",    BY_3(0x13, 4),       &i, COMPUTES, 8, BV_XOR},
    {"ori",     BY_3(0x13, 6),       &i, COMPUTES, 8, BV_OR},
    {"andi",    BY_3(0x13, 7),       &i, COMPUTES, 8, BV_AND},
    {"slli",    BY_6(0x13, 1, 0),    &i, COMPUTES, 8, BV_SHIFT_LEFT},
    {"srli",    BY_6(0x13, 5, 0),    &i, COMPUTES, 8, BV_SHIFT_RIGHT},
    {"srai",    BY_6(0x13, 5, 0x20), &i, COMPUTES, 8, BV_SHIFT_SIGNED},
    {"addiw",   BY_3(0x1b, 0),       &i, COMPUTES, 4, BV_ADD},
    {"slliw",   BY_7(0x1b, 1, 0),    &i, COMPUTES, 4, BV_SHIFT_LEFT},
    {"srliw",   BY_7(0x1b, 5, 0),    &i, COMPUTES, 4, BV_SHIFT_RIGHT},
    {"sraiw",   BY_7(0x1b, 5, 0x20), &i, COMPUTES, 4, BV_SHIFT_SIGNED},
    {"add",     BY_7(0x33, 0, 0),    &r, COMPUTES, 8, BV_ADD},
    {"sub",     BY_7(0x33, 0, 0x20), &r, COMPUTES, 8, BV_SUB},
    {"sll",     BY_7(0x33, 1, 0),    &r, COMPUTES, 8, BV_SHIFT_LEFT},
    {"slt",     BY_7(0x33, 2, 0),    &r, COMPUTES, 8, BV_LESS},
    {"sltu",    BY_7(0x33, 3, 0),    &r, COMPUTES, 8, BV_BELOW},
    {"xor",     BY_7(0x33, 4, 0),    &r, COMPUTES, 8, BV_XOR},
    {"srl",     BY_7(0x33, 5, 0),    &r, COMPUTES, 8, BV_SHIFT_RIGHT},
    {"sra",     BY_7(0x33, 5, 0x20), &r, COMPUTES, 8, BV_SHIFT_SIGNED},
    {"or",      BY_7(0x33, 6, 0),    &r, COMPUTES, 8, BV_OR},
    {"and",     BY_7(0x33, 7, 0),    &r, COMPUTES, 8, BV_AND},
    {"addw",    BY_7(0x3b, 0, 0),    &r, COMPUTES, 4, BV_ADD},
    {"subw",    BY_7(0x3b, 0, 0x20), &r, COMPUTES, 4, BV_SUB},
    {"sllw",    BY_7(0x3b, 1, 0),    &r, COMPUTES, 4, BV_SHIFT_LEFT},
    {"srlw",    BY_7(0x3b, 5, 0),    &r, COMPUTES, 4, BV_SHIFT_RIGHT},
    {"sraw",    BY_7(0x3b, 5, 0x20), &r, COMPUTES, 4, BV_SHIFT_SIGNED},

    {"mul",     BY_7(0x33, 0, 1),    &r, COMPUTES, 8, BV_MUL},
    {"mulh",    BY_7(0x33, 1, 1),    &r, COMPUTES, 8, BV_MUL_HIGH},
    {"mulhsu",  BY_7(0x33, 2, 1),    &r, COMPUTES, 8, BV_MUL_HIGH_MIXED},
    {"mulhu",   BY_7(0x33, 3, 1),    &r, COMPUTES, 8, BV_MUL_HIGH_UNSIGNED},
    {"div",     BY_7(0x33, 4, 1),    &r, COMPUTES, 8, BV_DIV},
    {"divu",    BY_7(0x33, 5, 1),    &r, COMPUTES, 8, BV_DIV_UNSIGNED},
    {"rem",     BY_7(0x33, 6, 1),    &r, COMPUTES, 8, BV_REM},
    {"remu",    BY_7(0x33, 7, 1),    &r, COMPUTES, 8, BV_REM_UNSIGNED},
    {"mulw",    BY_7(0x3b, 0, 1),    &r, COMPUTES, 4, BV_MUL},
    {"divw",    BY_7(0x3b, 4, 1),    &r, COMPUTES, 4, BV_DIV},
    {"divuw",   BY_7(0x3b, 5, 1),    &r, COMPUTES, 4, BV_DIV_UNSIGNED},
    {"remw",    BY_7(0x3b, 6, 1),    &r, COMPUTES, 4, BV_REM},
    {"remuw",   BY_7(0x3b, 7, 1),    &r, COMPUTES, 4, BV_REM_UNSIGNED},

    ATOMIC("lr", 0x1f00000, 2, RESERVES, 0),
    ATOMIC("sc",      0, 3,    WRITES_IF_RESERVED, 0),
    ATOMIC("amoswap", 0, 1,    SWAPS, 0),
    ATOMIC("amoadd",  0, 0,    UPDATES, BV_ADD),
    ATOMIC("amoxor",  0, 4,    UPDATES, BV_XOR),
    ATOMIC("amoor",   0, 8,    UPDATES, BV_OR),
    ATOMIC("amoand",  0, 12,   UPDATES, BV_AND),
    ATOMIC("amomin",  0, 16,   KEEPS_LESSER, BV_LESS),
    ATOMIC("amomax",  0, 20,   KEEPS_GREATER, BV_LESS),
    ATOMIC("amominu", 0, 24,   KEEPS_LESSER, BV_BELOW),
    ATOMIC("amomaxu", 0, 28,   KEEPS_GREATER, BV_BELOW),

    /* Of the floating-point instructions, those that save and restore the registers. */
    {"fld",     BY_3(0x07, 3),          &i_float, READS, 8},
    {"fsd",     BY_3(0x27, 3),          &s_float, WRITES, 8},
    {"fmv.x.d", 0xfff0707f, 0xe2000053, &from_float, MOVES, 8},
    {"fmv.d.x", 0xfff0707f, 0xf2000053, &to_float, MOVES, 8},

    {"csrrw",   BY_3(0x73, 1),          &i, SWAPS_CSR},
    {"csrrs",   BY_3(0x73, 2),          &i, SETS_CSR},
    {"csrrc",   BY_3(0x73, 3),          &i, CLEARS_CSR},
    {"csrrwi",  BY_3(0x73, 5),          &csr_i, SWAPS_CSR},
    {"csrrsi",  BY_3(0x73, 6),          &csr_i, SETS_CSR},
    {"csrrci",  BY_3(0x73, 7),          &csr_i, CLEARS_CSR},
    {"mret",    0xffffffff, 0x30200073, &none, RETURNS},
    {"wfi",     0xffffffff, 0x10500073, &none, WAITS},
    {"fence",   BY_3(0x0f, 0),          &none, FENCES_ONLY},
    {"fence.i", BY_3(0x0f, 1),          &none, FENCES_ONLY},
    {"sfence.vma",  0xfe007fff, 0x12000073, &none, FENCES_ONLY},
    {"hfence.vvma", 0xfe007fff, 0x22000073, &none, FENCES_ONLY},
    {"hfence.gvma", 0xfe007fff, 0x62000073, &none, FENCES_ONLY},

    {"c.addi4spn", 0xe003, 0x0000, &c_addi4spn, COMPUTES, 8, BV_ADD},
    {"c.fld",      0xe003, 0x2000, &c_fld, READS, 8},
    {"c.lw",       0xe003, 0x4000, &c_lw, READS, 4},
    {"c.ld",       0xe003, 0x6000, &c_ld, READS, 8},
    {"c.fsd",      0xe003, 0xa000, &c_fsd, WRITES, 8},
    {"c.sw",       0xe003, 0xc000, &c_sw, WRITES, 4},
    {"c.sd",       0xe003, 0xe000, &c_sd, WRITES, 8},
    {"c.addi",     0xe003, 0x0001, &c_i, COMPUTES, 8, BV_ADD},
    {"c.addiw",    0xe003, 0x2001, &c_addiw, COMPUTES, 4, BV_ADD},
    {"c.li",       0xe003, 0x4001, &c_li, COMPUTES, 8, BV_ADD},
    {"c.addi16sp", 0xef83, 0x6101, &c_addi16sp, COMPUTES, 8, BV_ADD},
    {"c.lui",      0xe003, 0x6001, &c_lui, COMPUTES, 8, BV_ADD},
    {"c.srli",     0xec03, 0x8001, &c_short_i, COMPUTES, 8, BV_SHIFT_RIGHT},
    {"c.srai",     0xec03, 0x8401, &c_short_i, COMPUTES, 8, BV_SHIFT_SIGNED},
    {"c.andi",     0xec03, 0x8801, &c_short_i, COMPUTES, 8, BV_AND},
    {"c.sub",      0xfc63, 0x8c01, &c_a, COMPUTES, 8, BV_SUB},
    {"c.xor",      0xfc63, 0x8c21, &c_a, COMPUTES, 8, BV_XOR},
    {"c.or",       0xfc63, 0x8c41, &c_a, COMPUTES, 8, BV_OR},
    {"c.and",      0xfc63, 0x8c61, &c_a, COMPUTES, 8, BV_AND},
    {"c.subw",     0xfc63, 0x9c01, &c_a, COMPUTES, 4, BV_SUB},
    {"c.addw",     0xfc63, 0x9c21, &c_a, COMPUTES, 4, BV_ADD},
    {"c.j",        0xe003, 0xa001, &c_j, JUMPS_NEAR},
    {"c.beqz",     0xe003, 0xc001, &c_b, BRANCHES_IF, 8, BV_EQUAL},
    {"c.bnez",     0xe003, 0xe001, &c_b, BRANCHES_UNLESS, 8, BV_EQUAL},
    {"c.slli",     0xe003, 0x0002, &c_i, COMPUTES, 8, BV_SHIFT_LEFT},
    {"c.fldsp",    0xe003, 0x2002, &c_fldsp, READS, 8},
    {"c.lwsp",     0xe003, 0x4002, &c_lwsp, READS, 4},
    {"c.ldsp",     0xe003, 0x6002, &c_ldsp, READS, 8},
    {"c.jr",       0xf07f, 0x8002, &c_jr, JUMPS_TO},
    {"c.mv",       0xf003, 0x8002, &c_mv, COMPUTES, 8, BV_ADD},
    {"c.jalr",     0xf07f, 0x9002, &c_jalr, JUMPS_TO},
    {"c.add",      0xf003, 0x9002, &c_add, COMPUTES, 8, BV_ADD},
    {"c.fsdsp",    0xe003, 0xa002, &c_fsdsp, WRITES, 8},
    {"c.swsp",     0xe003, 0xc002, &c_swsp, WRITES, 4},
    {"c.sdsp",     0xe003, 0xe002, &c_sdsp, WRITES, 8},
};
/* clang-format on */

const size_t instruction_row_count = LENGTH(instruction_rows);

static uint8_t register_in(uint32_t bits, unsigned where) {
    const uint8_t numbers[] = {0,
                               bits >> 2 & 31,
                               bits >> 7 & 31,
                               bits >> 15 & 31,
                               bits >> 20 & 31,
                               8 + (bits >> 2 & 7),
                               8 + (bits >> 7 & 7),
                               RA,
                               SP};
    return numbers[where % FLOAT] + (where & FLOAT ? FIRST_FLOAT : 0);
}

Decoded decode_instruction(uint32_t bits) {
    for (const InstructionRow *row = instruction_rows;
         row < instruction_rows + instruction_row_count; row++) {
        const Form *form = row->form;
        if ((bits & row->mask) != row->match ||
            (form->not_all_zero && !(bits & form->not_all_zero)))
            continue;
        const int32_t number = form->places ? gather(bits, form->top, form->places) : 0;
        return (Decoded){bits,
                         row,
                         register_in(bits, form->rd),
                         register_in(bits, form->rs1),
                         register_in(bits, form->rs2),
                         form->rs2 != X0,
                         form->signed_width ? with_sign(number, form->signed_width) : number};
    }
    return (Decoded){bits};
}
