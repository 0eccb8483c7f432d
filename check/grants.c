#include "check/grants.h"

#include "base/random.h"
#include "monitor/traits.h"

static uint64_t mix(uint64_t hash, uint64_t number) {
    return ((hash << 23 | hash >> 41) ^ (number + 1)) * GOLDEN_RATIO;
}

/* Words are left out, since they take the same room whatever they are. Never 0. */
static uint64_t with_action(uint64_t hash, const Action *action) {
    hash = mix(hash, action->op);
    each_bit (i, action_kinds[action->op].takes & ~(unsigned)(TAKES_VALUE | TAKES_ARGS))
        hash = mix(hash, *argument_of(action, i));
    for (uint32_t i = 0; i < action->page_count; i++)
        hash = mix(hash, action->pages[i]);
    for (const Mapping *m = action->map; m < action->map + action->map_count; m++)
        hash = mix(mix(hash, m->va << 16 | m->pa), m->perm << 1 | m->is_private);
    return hash | 1;
}

static bool is_empty(const Machine *m) {
    return !exists(ID, e, get(m->active, e)) && forall(PAGE, pa, owns(m, OS, pa));
}

void grants_note(Grants *grants, const Machine *m, const Action *action, size_t step) {
    const unsigned op = action->op;
    const bool names_pages = action_kinds[op].takes & TAKES_PAGES;
    if (action_kinds[op].answers || op == TAPC_WRITE_REG || op == TAPC_JUMP ||
        (!grants->since_empty && !names_pages))
        return;
    grants->since_empty = with_action(grants->since_empty, action);
    if (creates_enclave(op) && grants->length < KEPT_GRANTS) {
        grants->kept[grants->length].request = grants->since_empty;
        grants->kept[grants->length++].step = step;
    }
    if ((names_pages || op == TAPC_DESTROY) && is_empty(m))
        grants->since_empty = 0;
}

bool was_granted(Grants *grants, const Action *action) {
    const uint64_t request = with_action(grants->since_empty, action);
    for (size_t i = 0; i < grants->length; i++)
        if (grants->kept[i].request == request) {
            grants->granted_at = grants->kept[i].step;
            return true;
        }
    return false;
}
