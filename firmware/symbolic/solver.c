#include "firmware/symbolic/solver.h"

#include "firmware/symbolic/path.h"

#include <string.h>
#include <z3.h>

enum { MOST_STEPS_OF_A_QUERY = 3000000 };

static Z3_context z3;
static Z3_solver solver;
static Z3_sort word;
static Z3_ast in_z3[MOST_TERMS], variables[MOST_VARIABLES];
static Term asserted[MOST_CONDITIONS], last_translated; /* Each has a scope of its own. */
static size_t asserted_count;
static uint64_t steps_so_far;

void bit_solver_open(void) {
    Z3_config config = Z3_mk_config();
    z3 = Z3_mk_context(config);
    Z3_del_config(config);
    word = Z3_mk_bv_sort(z3, 64);
    steps_so_far = 0;
}

void bit_solver_close(void) {
    if (solver)
        Z3_solver_dec_ref(z3, solver);
    solver = NULL;
    Z3_del_context(z3);
}

/* With push and pop, the simple solver is hundreds of times as fast as the one for QF_BV. */
void bit_solver_reset(void) {
    if (solver)
        Z3_solver_dec_ref(z3, solver);
    Z3_solver_inc_ref(z3, solver = Z3_mk_simple_solver(z3));
    Z3_params params = Z3_mk_params(z3);
    Z3_params_inc_ref(z3, params);
    Z3_params_set_uint(z3, params, Z3_mk_string_symbol(z3, "rlimit"), MOST_STEPS_OF_A_QUERY);
    Z3_params_set_uint(z3, params, Z3_mk_string_symbol(z3, "relevancy"), 0);
    Z3_params_set_bool(z3, params, Z3_mk_string_symbol(z3, "ctrl_c"), false);
    Z3_solver_set_params(z3, solver, params);
    Z3_params_dec_ref(z3, params);
    memset(in_z3, 0, (last_translated + 1) * sizeof(Z3_ast));
    memset(variables, 0, sizeof variables);
    asserted_count = last_translated = 0;
}

static Z3_ast numeral(uint64_t number) {
    return Z3_mk_unsigned_int64(z3, number, word);
}

static Z3_ast translate(Term term);

static Z3_ast as_word(Bits bits) {
    return !bits.term ? numeral(bits.number)
           : term_nodes[bits.term].is_flag
               ? Z3_mk_ite(z3, translate(bits.term), numeral(1), numeral(0))
               : translate(bits.term);
}

static Z3_ast as_truth(Bits bits) {
    if (!bits.term)
        return bits.number ? Z3_mk_true(z3) : Z3_mk_false(z3);
    return term_nodes[bits.term].is_flag
               ? translate(bits.term)
               : Z3_mk_not(z3, Z3_mk_eq(z3, translate(bits.term), numeral(0)));
}

static Z3_ast high_product(Z3_ast a, bool a_is_signed, Z3_ast b, bool b_is_signed) {
    a = (a_is_signed ? Z3_mk_sign_ext : Z3_mk_zero_ext)(z3, 64, a);
    b = (b_is_signed ? Z3_mk_sign_ext : Z3_mk_zero_ext)(z3, 64, b);
    return Z3_mk_extract(z3, 127, 64, Z3_mk_bvmul(z3, a, b));
}

/* Z3 would build a whole multiplier for a power of two. */
static Z3_ast product(Z3_ast a, Bits b) {
    return !b.term && __builtin_popcountll(b.number) == 1
               ? Z3_mk_bvshl(z3, a, numeral((uint64_t)__builtin_ctzll(b.number)))
               : Z3_mk_bvmul(z3, a, as_word(b));
}

static Z3_ast of_words(const TermNode *node) {
    Z3_ast a = as_word(node->a), b = as_word(node->b), shift = Z3_mk_bvand(z3, b, numeral(63)),
           by_zero = Z3_mk_eq(z3, b, numeral(0)), ones = numeral(UINT64_MAX);
    const unsigned kept = (unsigned)node->b.number;
    switch (node->op) {
    /* clang-format off */
    case BV_ADD:               return Z3_mk_bvadd(z3, a, b);
    case BV_MUL:               return product(a, node->b);
    case BV_AND:               return Z3_mk_bvand(z3, a, b);
    case BV_OR:                return Z3_mk_bvor(z3, a, b);
    case BV_XOR:               return Z3_mk_bvxor(z3, a, b);
    case BV_EQUAL:             return Z3_mk_eq(z3, a, b);
    case BV_LESS:              return Z3_mk_bvslt(z3, a, b);
    case BV_BELOW:             return Z3_mk_bvult(z3, a, b);
    case BV_SUB:               return Z3_mk_bvsub(z3, a, b);
    case BV_SHIFT_LEFT:        return Z3_mk_bvshl(z3, a, shift);
    case BV_SHIFT_RIGHT:       return Z3_mk_bvlshr(z3, a, shift);
    case BV_SHIFT_SIGNED:      return Z3_mk_bvashr(z3, a, shift);
    case BV_MUL_HIGH:          return high_product(a, true, b, true);
    case BV_MUL_HIGH_MIXED:    return high_product(a, true, b, false);
    case BV_MUL_HIGH_UNSIGNED: return high_product(a, false, b, false);
    case BV_DIV:               return Z3_mk_ite(z3, by_zero, ones, Z3_mk_bvsdiv(z3, a, b));
    case BV_DIV_UNSIGNED:      return Z3_mk_ite(z3, by_zero, ones, Z3_mk_bvudiv(z3, a, b));
    case BV_REM:               return Z3_mk_ite(z3, by_zero, a, Z3_mk_bvsrem(z3, a, b));
    case BV_REM_UNSIGNED:      return Z3_mk_ite(z3, by_zero, a, Z3_mk_bvurem(z3, a, b));
    default: return Z3_mk_sign_ext(z3, 64 - kept, Z3_mk_extract(z3, kept - 1, 0, a));
        /* clang-format on */
    }
}

static Z3_ast of_flags(const TermNode *node) {
    const Z3_ast operands[] = {as_truth(node->a), as_truth(node->b)};
    return node->op == BV_XOR ? Z3_mk_xor(z3, operands[0], operands[1])
                              : (node->op == BV_AND ? Z3_mk_and : Z3_mk_or)(z3, 2, operands);
}

/* A flag becomes a truth value, and any other term a word. */
static Z3_ast translate(Term term) {
    const TermNode *node = &term_nodes[term];
    if (in_z3[term])
        return in_z3[term];
    last_translated = GREATER(last_translated, term);
    if (node->op == BV_VARIABLE)
        return in_z3[term] = variables[node->variable] =
                   Z3_mk_const(z3, Z3_mk_int_symbol(z3, node->variable), word);
    return in_z3[term] = node->is_flag && node->op < BV_EQUAL ? of_flags(node) : of_words(node);
}

static void assert_conditions(const Term *conditions, size_t count) {
    size_t kept = 0;
    while (kept < asserted_count && kept < count && asserted[kept] == conditions[kept])
        kept++;
    Z3_solver_pop(z3, solver, (unsigned)(asserted_count - kept));
    for (asserted_count = kept; asserted_count < count; asserted_count++) {
        Z3_solver_push(z3, solver);
        asserted[asserted_count] = conditions[asserted_count];
        Z3_solver_assert(z3, solver, as_truth((Bits){0, conditions[asserted_count]}));
    }
}

static void read_model(Assignment *found) {
    Z3_model model = Z3_solver_get_model(z3, solver);
    Z3_model_inc_ref(z3, model);
    for (size_t i = 0; i < MOST_VARIABLES; i++) {
        Z3_ast value = variables[i]
                           ? Z3_model_get_const_interp(
                                 z3, model, Z3_get_app_decl(z3, Z3_to_app(z3, variables[i])))
                           : NULL;
        if (value)
            Z3_get_numeral_uint64(z3, value, &found->of[i]);
    }
    Z3_model_dec_ref(z3, model);
}

static uint64_t new_steps(void) {
    const uint64_t before = steps_so_far;
    Z3_stats statistics = Z3_solver_get_statistics(z3, solver);
    Z3_stats_inc_ref(z3, statistics);
    for (unsigned i = 0; i < Z3_stats_size(z3, statistics); i++)
        if (strcmp(Z3_stats_get_key(z3, statistics, i), "rlimit count") == 0)
            steps_so_far = Z3_stats_is_uint(z3, statistics, i)
                               ? Z3_stats_get_uint_value(z3, statistics, i)
                               : (uint64_t)Z3_stats_get_double_value(z3, statistics, i);
    Z3_stats_dec_ref(z3, statistics);
    return (uint32_t)(steps_so_far - before);
}

Possibility bit_solver_ask(const Term *conditions, size_t count, Bits flag, Assignment *found,
                           uint64_t *steps) {
    assert_conditions(conditions, count);
    Z3_solver_push(z3, solver);
    Z3_solver_assert(z3, solver, as_truth(flag));
    const Z3_lbool answer = Z3_solver_check(z3, solver);
    if (answer == Z3_L_TRUE)
        read_model(found);
    *steps += new_steps();
    Z3_solver_pop(z3, solver, 1);
    return answer == Z3_L_TRUE ? POSSIBLE : answer == Z3_L_FALSE ? IMPOSSIBLE : TOO_HARD;
}
