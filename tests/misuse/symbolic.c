#include "prove/encode.h"
#include "tests/misuse/misuses.h"

static Bool writes(Machine *m, const ModelCall *call) {
    put(m->pc, call->va);
    return YES;
}

static Bool holds_within(const Machine *m, Page pa) {
    Bool held = NO;
    when (owns(m, OS, pa))
        assign(held, YES);
    return held;
}

#define MISUSE(words, statement) \
    if (index-- == 0) { \
        *about = (Misuse){words, __FILE__, __LINE__}; \
        if (m) { \
            statement; \
        } \
        return OK; \
    }

/* Only describes it, without a machine. */
static Status misuse(unsigned index, Machine *m, const ModelCall *call, Misuse *about) {
    /* clang-format off */
    MISUSE("sort Page meets a value of sort Address", eq(call->pa, call->va))
    MISUSE("sort Address stands where a value of sort Page", get(m->owner, call->va))
    MISUSE("sort Address stands where a value of sort Page", no(owns(m, OS, call->va)))
    MISUSE("sort Word meets a value of sort Address", put(m->pc, call->value))
    MISUSE("sort Page stands where a value of sort Word", define(m->word, pa, pa))
    MISUSE("sort Word stands where a value of sort Bool", require(call->value, FAULT, "no"))
    MISUSE("sort Word stands where a value of sort Bool", all_of(YES, call->value))
    MISUSE("sort Word stands where a value of sort Int", plus(call->value, 1))
    MISUSE("sort Word has no bits", has_bits(call->value, literal(WORD, 4)))
    MISUSE("only `same` does", eq(call->pages, call->pages))
    MISUSE("stands where a set must", has(call->pa, call->pa))
    MISUSE("takes fewer indexes", get(m->pc, call->va))
    MISUSE("an index is missing", get(m->owner))
    MISUSE("not every machine has a value 3 of sort Page", literal(PAGE, 3))
    MISUSE("no value 9 of sort Permission", literal(PERMISSION, 9))
    MISUSE("sort Word cannot be listed", forall(WORD, word, eq(word, call->value)))
    MISUSE("sort Word cannot be listed", in_range(WORD, call->value))
    MISUSE("sort Address cannot be converted to Page", convert(PAGE, call->va))
    MISUSE("stands in an operand", any_of(runs(m, OS), writes(m, call)))
    MISUSE("stands in an operand", forall(PAGE, pa, holds_within(m, pa)))
    MISUSE("under a quantifier", forall(ID, e, has(call->pages, lowest(get(m->free_set, e)))))
    MISUSE("needs a map from a sort to itself", count(m->owner, OS))
    MISUSE("leaves this `when`", when (runs(m, OS)) return FAULT)
    MISUSE("leaves this `when`", when (runs(m, OS)) break)
    /* clang-format on */
    return OK;
}

Misuse describe_misuse(unsigned index) {
    Misuse about = {0};
    misuse(index, NULL, NULL, &about);
    return about;
}

void commit_misuse(unsigned index) {
    set_machine_size(&DEFAULT_SIZE);
    logic_open(false);
    Machine m = unknown_machine();
    const ModelCall call = unknown_call(TAPC_POKE);
    status_of(misuse(index, &m, &call, &(Misuse){0}));
}
