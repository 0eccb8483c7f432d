#include "model/actions.h"

#define ACTION_KIND(op, name, handler, answers, takes) \
    [op] = {name, &#handler[sizeof "tapc"], handler, ANSWERS_##answers, takes},

const ActionKind action_kinds[OP_RAW + 1] = {[OP_RAW] = {"raw", "raw", .takes = TAKES_VALUE},
                                             ACTIONS(ACTION_KIND)};

void tapc_act(Machine *m, const ModelCall *call, Reply *reply) {
    reply->value = literal(WORD, 0);
    reply->digest = NO_DIGEST;
    reply->status = status_of(action_kinds[call->op].handler(m, call, reply));
}

Bool same_arguments(const ModelCall *a, const ModelCall *b, unsigned which) {
    const unsigned takes = action_kinds[a->op].takes & which;
#define IF_TAKEN(mask, condition) implies(known(takes &(mask)), condition)
    const Bool numbers =
        all_of(IF_TAKEN(TAKES_PARENT, eq(a->parent, b->parent)),
               IF_TAKEN(TAKES_ENCLAVE, eq(a->enclave, b->enclave)),
               IF_TAKEN(TAKES_ENTRY, eq(a->entry, b->entry)), IF_TAKEN(TAKES_VA, eq(a->va, b->va)),
               IF_TAKEN(TAKES_PA, eq(a->pa, b->pa)), IF_TAKEN(TAKES_REG, eq(a->reg, b->reg)),
               IF_TAKEN(TAKES_VALUE, eq(a->value, b->value)));
    return all_of(numbers, IF_TAKEN(TAKES_PERM, eq(a->perm, b->perm)),
                  IF_TAKEN(TAKES_PAGES | TAKES_MEMORY, same(a->pages, b->pages)),
                  IF_TAKEN(TAKES_MAP, all_of(same(a->map_private, b->map_private),
                                             SAME_ROWS(a, b, map_page, ADDRESS),
                                             SAME_ROWS(a, b, map_perm, ADDRESS))),
                  IF_TAKEN(TAKES_ARGS, SAME_ROWS(a, b, args, REGISTER)),
                  IF_TAKEN(TAKES_MEMORY,
                           forall_in(pa, a->pages, eq(get(a->memory, pa), get(b->memory, pa)))));
}
