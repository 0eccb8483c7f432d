/* What each instruction does, to numbers and to terms alike. */
#include "firmware/symbolic/instructions.h"
#include "firmware/symbolic/path.h"
#include "firmware/triage/decode.h"

enum { ILLEGAL_INSTRUCTION = 2 };

Core core;

static Bits extended(Bits bits, unsigned bytes) {
    return bytes == 8 ? bits : apply(BV_EXTEND, bits, constant(UINT64_C(8) * bytes));
}

static Bits on_words(BitOperator op, Bits a, Bits b) {
    const bool shifts = op >= BV_SHIFT_LEFT && op <= BV_SHIFT_SIGNED;
    if (op == BV_SHIFT_RIGHT || op == BV_DIV_UNSIGNED || op == BV_REM_UNSIGNED) {
        a = low_bytes(a, 4);
        b = low_bytes(b, 4);
    } else if (op == BV_SHIFT_SIGNED || op == BV_DIV || op == BV_REM) {
        a = extended(a, 4);
        b = extended(b, 4);
    }
    return extended(apply(op, a, shifts ? apply(BV_AND, b, constant(31)) : b), 4);
}

static Bits updated(const InstructionRow *row, Bits old, Bits given) {
    if (row->effect == SWAPS || row->effect == UPDATES)
        return row->effect == SWAPS ? given : apply(row->op, old, given);
    return decide(apply(row->op, old, given), 0) == (row->effect == KEEPS_LESSER) ? old : given;
}

/* False if it trapped. */
static bool run_atomic(const InstructionRow *row, Bits address, Bits given, Bits *result) {
    if (!decide(equals(apply(BV_AND, address, constant(row->bytes - 1U)), 0), 1))
        end_path(PATH_UNKNOWN, "an atomic access is misaligned");
    if (row->effect == WRITES_IF_RESERVED) {
        const bool succeeds = decide(apply(BV_EQUAL, address, core.reserved), 2);
        if (succeeds && !core_transfer(address, row->bytes, FOR_STORE, &given))
            return false;
        *result = constant(!succeeds);
        core.reserved = constant(UINT64_MAX);
        return true;
    }
    if (!core_transfer(address, row->bytes, FOR_LOAD, result))
        return false;
    *result = extended(*result, row->bytes);
    if (row->effect == RESERVES) {
        core.reserved = address;
        return true;
    }
    *place_of_atomic(address.number) = address.number;
    given = updated(row, *result, extended(given, row->bytes));
    return core_transfer(address, row->bytes, FOR_STORE, &given);
}

static Bits use_csr(const Decoded *code, Bits given) {
    const unsigned number = code->bits >> 20;
    const bool is_immediate = code->bits >> 14 & 1, has_operand = code->bits >> 15 & 31;
    const Bits old = core_read_csr(number), ones = constant(UINT64_MAX);
    given = is_immediate ? constant((uint64_t)code->immediate) : given;
    if (code->row->effect == SWAPS_CSR)
        core_write_csr(number, ones, given);
    else if (has_operand)
        core_write_csr(number, given, code->row->effect == SETS_CSR ? ones : constant(0));
    return old;
}

static uint64_t hash_of_caller(uint64_t address) {
    return address * address * UINT64_C(0x9e3779b97f4a7c15);
}

static uint64_t jump(const Decoded *code, Bits target, uint64_t next) {
    if (overseer && core.mode == MACHINE_MODE &&
        (target.term || target.number - RAM_BASE >= MONITOR_BYTES))
        overseer->jumps(target);
    const uint64_t pc = pin(target) & ~UINT64_C(1);
    if (pc == core.pc)
        end_path(PATH_HALTED, "it halts");
    if (code->rd == RA)
        core.callers += hash_of_caller(next);
    else if (code->rs1 == RA)
        core.callers -= hash_of_caller(pc);
    return pc;
}

static void note_stack(Bits before, Bits after) {
    const uint64_t low = LESSER(before.number, after.number),
                   high = GREATER(before.number, after.number);
    if (low >= RAM_BASE && high <= RAM_BASE + MONITOR_BYTES)
        core.stack = (Span){core.stack.first ? LESSER(core.stack.first, low) : low,
                            GREATER(core.stack.last, high - 1)};
}

static void execute(const Decoded *code) {
    const InstructionRow *row = code->row;
    const uint64_t immediate = (uint64_t)code->immediate;
    const Bits a = core.registers[code->rs1];
    Bits b = core.registers[code->rs2], result = {0};
    uint64_t next = core.pc + (code->bits % 4 == 3 ? 4 : 2);
    switch (row->effect) {
    case COMPUTES:
        b = code->has_rs2 ? b : constant(immediate);
        result = row->bytes == 8 ? apply(row->op, a, b) : on_words(row->op, a, b);
        if (code->rd == SP && code->rs1 == SP && (row->op == BV_ADD || row->op == BV_SUB))
            note_stack(a, result);
        break;
    case ADDS_TO_PC:
        result = constant(core.pc + immediate);
        break;
    case READS:
    case READS_UNSIGNED:
        if (!core_transfer(offset_by(a, immediate), row->bytes, FOR_LOAD, &result))
            return;
        result = row->effect == READS ? extended(result, row->bytes) : result;
        break;
    case WRITES:
        if (!core_transfer(offset_by(a, immediate), row->bytes, FOR_STORE, &b))
            return;
        break;
    case BRANCHES_IF:
    case BRANCHES_UNLESS:
        if (decide(apply(row->op, a, b), 0) == (row->effect == BRANCHES_IF))
            next = core.pc + immediate;
        break;
    case JUMPS_NEAR:
    case JUMPS_TO:
        result = constant(next);
        next =
            jump(code, offset_by(row->effect == JUMPS_TO ? a : constant(core.pc), immediate), next);
        break;
    case MOVES:
        result = a;
        break;
    case SWAPS_CSR:
    case SETS_CSR:
    case CLEARS_CSR:
        if (!core_csrs[code->bits >> 20].exists) {
            core_trap(ILLEGAL_INSTRUCTION, constant(code->bits));
            return;
        }
        result = use_csr(code, a);
        break;
    case RETURNS:
        core_return();
        return;
    case WAITS:
        end_path(PATH_HALTED, "it halts");
    case FENCES_ONLY:
        break;
    default:
        if (!run_atomic(row, a, b, &result))
            return;
    }
    core.status |= code->rd >= FIRST_FLOAT ? STATUS_FS : 0;
    core.registers[code->rd] = code->rd ? result : constant(0);
    core.pc = next;
}

/* False if it trapped. The second half may lie in a page that cannot be reached. */
static bool fetch(uint32_t *bits) {
    const unsigned length = (core.pc + 2) % FRAME_BYTES ? 4 : 2;
    Bits first, second = {0};
    if (!core_transfer(constant(core.pc), length, FOR_FETCH, &first) ||
        (length == 2 && first.number % 4 == 3 &&
         !core_transfer(constant(core.pc + 2), 2, FOR_FETCH, &second)))
        return false;
    if (first.term || second.term)
        end_path(PATH_UNKNOWN, "it runs code that an argument has changed");
    *bits = (uint32_t)(first.number % 4 == 3 ? first.number | second.number << 16
                                             : (uint16_t)first.number);
    return true;
}

void core_step(void) {
    static Decoded recent[1 << 14];
    uint32_t bits;
    spend(1);
    if (fetch(&bits)) {
        Decoded *code = &recent[core.pc / 2 % LENGTH(recent)];
        if (code->bits != bits || !code->row)
            *code = decode_instruction(bits);
        if (!code->row ||
            ((code->rd | code->rs1 | code->rs2) >= FIRST_FLOAT && !(core.status & STATUS_FS)))
            end_path(PATH_UNKNOWN, "the instruction 0x%x is unknown", bits);
        execute(code);
    }
    core.clock++;
}
