/* The interpreter against QEMU, on random instructions; and its terms against Z3. */
#include "tests/harness.h"

#include "base/random.h"
#include "firmware/symbolic/instructions.h"
#include "firmware/symbolic/path.h"
#include "firmware/symbolic/ram.h"
#include "firmware/symbolic/solver.h"
#include "firmware/triage/decode.h"

enum { ROUNDS = 8, ROUND_BYTES = 0x30000, CODE_BYTES = 0x10000, SLED_BYTES = 64 };
/* The data of one trial: the registers before and after, two floats likewise, and some memory. */
enum { AFTER = 256, FLOAT_BEFORE = 512, FLOAT_AFTER = 520, CELLS = 528, TRIAL_BYTES = 560 };
enum { SSCRATCH = 0x140, S0 = 8, LAST = 31, COUNT_IN_T0 = 0x0285 };

typedef struct {
    Hart hart;
    Random random;
    uint64_t start, pc, end, data;
    size_t count;
    struct {
        Decoded code;
        uint64_t data;
    } trials[256];
} Program;

static uint64_t draw_number(Random *random) {
    const uint64_t bits = random_bits(random), bit = UINT64_C(1) << bits % 64;
    const uint64_t numbers[] = {0,         bits % 3 - 1,        bit,  -bit, bit - 1,
                                INT64_MIN, (uint64_t)INT32_MIN, bits, bits, bits >> bits % 64};
    return numbers[random_bits(random) % LENGTH(numbers)];
}

static void emit(Program *p, uint32_t bits) {
    board_write(&p->hart.board, p->pc, &bits, sizeof bits);
    p->pc += bits % 4 == 3 ? 4 : 2;
}

/* Through x31. */
static void emit_load(Program *p, unsigned reg, unsigned offset) {
    emit(p, offset << 20 | LAST << 15 | reg % 32 << 7 | (reg < FIRST_FLOAT ? 0x3003 : 0x3007));
}

static void emit_store(Program *p, unsigned reg, unsigned offset) {
    emit(p, offset / 32 << 25 | reg % 32 << 20 | LAST << 15 | offset % 32 << 7 |
                (reg < FIRST_FLOAT ? 0x3023 : 0x3027));
}

static void emit_swap(Program *p, unsigned rd, unsigned rs1) {
    emit(p, CSR_MSCRATCH << 20 | rs1 << 15 | rd << 7 | 0x1073);
}

/* x31 and mscratch then point at that address. */
static void emit_pointer(Program *p, uint64_t address) {
    const uint32_t distance = (uint32_t)(address - p->pc), upper = (distance + 0x800) & ~0xfffU;
    emit(p, upper | LAST << 7 | 0x17);
    emit(p, (distance - upper) << 20 | LAST << 15 | LAST << 7 | 0x13);
    emit_swap(p, 0, LAST);
}

static bool reaches_memory(InstructionEffect effect) {
    return (effect >= READS && effect <= WRITES) || (effect >= RESERVES && effect <= KEEPS_GREATER);
}

static Decoded draw_instruction(Random *random, const InstructionRow *row) {
    const bool uses_csr = row->effect >= SWAPS_CSR && row->effect <= CLEARS_CSR,
               leaps = row->effect >= BRANCHES_IF && row->effect <= JUMPS_NEAR;
    for (;;) {
        uint32_t bits = ((uint32_t)random_bits(random) & ~row->mask) | row->match;
        bits = row->match % 4 != 3 ? (uint16_t)bits
               : uses_csr          ? bits % (1 << 20) | SSCRATCH << 20
                                   : bits;
        const Decoded code = decode_instruction(bits);
        if (code.row == row && (!leaps || (code.immediate >= 4 && code.immediate <= SLED_BYTES)) &&
            (code.rs1 || !(reaches_memory(row->effect) || row->effect == JUMPS_TO)))
            return code;
    }
}

static void add_trial(Program *p, const InstructionRow *row) {
    const Decoded code = draw_instruction(&p->random, row);
    uint64_t words[TRIAL_BYTES / 8];
    for (size_t i = 0; i < LENGTH(words); i++)
        words[i] = draw_number(&p->random);
    emit_pointer(p, p->data);
    emit_load(p, FIRST_FLOAT + GREATER(code.rs1, code.rs2) % 32, FLOAT_BEFORE);
    for (unsigned reg = 1; reg <= LAST; reg++)
        emit_load(p, reg, reg * 8);
    const uint64_t cell = row->effect <= WRITES ? random_bits(&p->random) % 16 : 0;
    if (reaches_memory(row->effect))
        words[code.rs1] = p->data + CELLS + cell - (uint64_t)code.immediate;
    if (row->effect == JUMPS_TO)
        words[code.rs1] = p->pc + 4 + random_bits(&p->random) % 32 - (uint64_t)code.immediate;
    if (row->effect == WRITES_IF_RESERVED && random_bits(&p->random) % 2)
        emit(p, (code.bits & 0xff07f) | 2U << 27);
    emit(p, code.bits);
    for (unsigned i = 0; i < SLED_BYTES / 2; i++)
        emit(p, COUNT_IN_T0);
    emit_swap(p, LAST, LAST);
    emit_store(p, FIRST_FLOAT + code.rd % 32, FLOAT_AFTER);
    for (unsigned reg = 1; reg < LAST; reg++)
        emit_store(p, reg, AFTER + reg * 8);
    emit_swap(p, 1, 0);
    emit_store(p, 1, AFTER + LAST * 8);
    board_write(&p->hart.board, p->data, words, sizeof words);
    p->trials[p->count].code = code;
    p->trials[p->count++].data = p->data;
    p->data += TRIAL_BYTES;
}

/* It keeps the agent's registers, and starts with zeros in those that a trial does not load. */
static void write_program(Program *p, unsigned round) {
    const uint64_t entry = p->pc = RAM_BASE + (uint64_t)round * ROUND_BYTES,
                   kept = entry + CODE_BYTES;
    p->data = kept + TRIAL_BYTES;
    p->count = 0;
    emit_pointer(p, kept);
    for (unsigned reg = 1; reg < LAST; reg++)
        emit_store(p, reg, reg * 8);
    for (unsigned reg = 0; reg <= LAST; reg++)
        emit_load(p, FIRST_FLOAT + reg, 0);
    emit(p, SSCRATCH << 20 | 0x1073);
    p->start = p->pc;
    for (size_t i = 0; i < instruction_row_count; i++)
        if (instruction_rows[i].effect < RETURNS)
            add_trial(p, &instruction_rows[i]);
    p->end = p->pc;
    emit_pointer(p, kept);
    for (unsigned reg = 1; reg < LAST; reg++)
        emit_load(p, reg, reg * 8);
    emit(p, S0 << 15 | 0x67);
    ram_copy_from(&p->hart.board);
    assert_false(hart_try(&p->hart, ROUTINE_jump, entry, 0).trapped);
    p->hart.board.link->in_firmware = false;
}

static void run_program(void *context) {
    while (core.pc != ((Program *)context)->end)
        core_step();
}

static bool compare_with_qemu(void *context, PathEnd end, const char *why) {
    const Program *p = context;
    assert_string_equal(why, "");
    for (size_t i = 0; i < p->count; i++)
        for (uint64_t at = p->trials[i].data, word; at < p->trials[i].data + TRIAL_BYTES; at += 8) {
            memcpy(&word, board_memory(&p->hart.board, at), sizeof word);
            if (evaluate(ram_load(at, 8)) != word)
                fail_msg("%s, 0x%x, differs at offset %d", p->trials[i].code.row->name,
                         p->trials[i].code.bits, (int)(at - p->trials[i].data));
        }
    return false;
}

static void make_variable(uint64_t address) {
    const Bits old = ram_load(address, 8), new = variable(constant(address), 0);
    if (old.term)
        return;
    assign_one(new, old.number);
    ram_store(address, 8, new);
}

static void interpret(Program *p, bool with_terms) {
    Exploration exploration = {run_program, compare_with_qemu, p, false, UINT32_MAX, UINT32_MAX};
    terms_reset();
    bit_solver_reset();
    core = (Core){.pc = p->start, STATUS_FS, MACHINE_MODE, .reserved = constant(UINT64_MAX)};
    core_csrs[CSR_MSCRATCH] = core_csrs[SSCRATCH] = (CoreCsr){.exists = true};
    for (size_t i = 0; with_terms && i < p->count; i++) {
        const Decoded *code = &p->trials[i].code;
        each_bit (reg, (UINT64_C(1) << code->rs1 | UINT64_C(1) << code->rs2) & (UINT32_MAX - 1))
            make_variable(p->trials[i].data + 8 * reg);
    }
    assert_true(explore(&exploration, constant(1)));
    assert_int_equal(exploration.paths, 1);
    assert_int_equal(exploration.queries > 0, with_terms);
    undo_all();
}

static void each_instruction_does_what_it_does_on_qemu(void **state) {
    static Program p;
    p.random = random_from(1);
    p.hart.board.timeout = 60;
    p.hart.board.hart_count = 1;
    assert_true(hart_prepare(&p.hart, 4) && board_open(&p.hart.board));
    hart_power_on(&p.hart, ZEROED_RAM);
    assert_false(hart_try(&p.hart, ROUTINE_enable_units, 0, 0).trapped);
    bit_solver_open();
    for (unsigned round = 0; round < ROUNDS; round++) {
        write_program(&p, round);
        interpret(&p, false);
        interpret(&p, true);
    }
    bit_solver_close();
    board_close(&p.hart.board);
}

typedef struct {
    Bits bits;
    uint64_t value;
} Sample;

static Sample draw_term(Random *random, const Sample *leaves, unsigned depth) {
    const uint64_t number = draw_number(random), kind = random_bits(random) % 8;
    if (!depth || !kind)
        return random_bits(random) % 3 ? leaves[kind % 2] : (Sample){constant(number), number};
    const BitOperator common[] = {BV_ADD, BV_SUB, BV_MUL,   BV_AND,
                                  BV_XOR, BV_OR,  BV_EQUAL, BV_BELOW};
    const BitOperator op = kind < 4 ? common[random_bits(random) % LENGTH(common)]
                                    : (BitOperator)(random_bits(random) % BV_VARIABLE);
    const Sample a = draw_term(random, leaves, depth - 1);
    const uint64_t width = UINT64_C(8) << number % 4;
    const Sample b = op == BV_EXTEND ? (Sample){constant(width), width}
                                     : draw_term(random, leaves, random_bits(random) % depth);
    return (Sample){apply(op, a.bits, b.bits), compute(op, a.value, b.value)};
}

static void draw_leaves(Random *random, Sample *leaves) {
    for (unsigned i = 0; i < 2; i++) {
        leaves[i] = (Sample){variable(constant(0), i), draw_number(random)};
        assign_one(leaves[i].bits, leaves[i].value);
    }
}

static void a_simplified_term_keeps_its_value(void **state) {
    Random random = random_from(2);
    Sample leaves[2];
    for (unsigned i = 0; i < 200000; i++) {
        if (i % 4000 == 0)
            terms_reset();
        draw_leaves(&random, leaves);
        const Sample sample = draw_term(&random, leaves, 1 + i % 4);
        assert_int_equal(evaluate(sample.bits), sample.value);
    }
}

static void z3_gives_each_operator_the_same_value(void **state) {
    Random random = random_from(3);
    Sample leaves[2];
    bit_solver_open();
    for (unsigned i = 0; i < 6 * BV_VARIABLE; i++) {
        const BitOperator op = i % BV_VARIABLE;
        terms_reset();
        bit_solver_reset();
        draw_leaves(&random, leaves);
        /* By a constant, a multiplier or a divider is small. */
        const uint64_t second = op == BV_EXTEND ? UINT64_C(8) << i % 3 : leaves[1].value;
        const bool is_costly = op == BV_MUL || op >= BV_MUL_HIGH;
        Bits term = apply(op, leaves[0].bits, is_costly ? constant(second) : leaves[1].bits);
        if (op >= BV_AND && op <= BV_XOR && i / BV_VARIABLE % 2)
            term =
                apply(op, equals(leaves[0].bits, 0), apply(BV_LESS, leaves[1].bits, constant(0)));
        const Term given[] = {equals(leaves[0].bits, leaves[0].value).term,
                              equals(leaves[1].bits, leaves[1].value).term};
        assert_int_equal(bit_solver_ask(given, 2, negated(equals(term, evaluate(term))),
                                        &(Assignment){0}, &(uint64_t){0}),
                         IMPOSSIBLE);
    }
    bit_solver_close();
}

static void ram_keeps_any_mix_of_numbers_and_terms(void **state) {
    const uint64_t start = RAM_BASE + FRAME_BYTES - 12;
    Random random = random_from(4);
    Sample leaves[2];
    uint8_t plain[32] = {0};
    terms_reset();
    ram_copy_from(NULL);
    draw_leaves(&random, leaves);
    for (unsigned i = 0; i < 20000; i++) {
        const unsigned from = random_bits(&random) % 24, to = random_bits(&random) % 24,
                       bytes = 1U << random_bits(&random) % 4;
        Sample sample = {ram_load(start + from, bytes)};
        memcpy(&sample.value, plain + from, bytes);
        assert_int_equal(evaluate(sample.bits), sample.value);
        sample = i % 3 ? draw_term(&random, leaves, 2) : sample;
        ram_store(start + to, bytes, sample.bits);
        memcpy(plain + to, &sample.value, bytes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_instruction_does_what_it_does_on_qemu),
        cmocka_unit_test(a_simplified_term_keeps_its_value),
        cmocka_unit_test(z3_gives_each_operator_the_same_value),
        cmocka_unit_test(ram_keeps_any_mix_of_numbers_and_terms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
