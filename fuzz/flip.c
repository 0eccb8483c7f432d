/* Images that differ in one bit, which firmware must tell apart by their digests. */
#include "fuzz/hostile.h"

static bool launch_and_measure(Generator *g, unsigned side, Action launch, const Raw *raw) {
    for (uint32_t i = 0; i < launch.map_count; i++)
        take(g, 1U << side, (Action){TAPC_POKE, .pa = launch.map[i].pa, .value = i});
    if (!take_with(g, 1U << side, launch, raw))
        return false;
    take_digest(g, 1U << side, launch.enclave, launch.enclave);
    take(g, 1U << side, (Action){TAPC_DESTROY, .enclave = launch.enclave});
    take(g, 1U << side,
         (Action){TAPC_RELEASE, .page_count = launch.page_count, .pages = launch.pages});
    return true;
}

/* An enclave that must run to tell its digest needs its first page, which has the agent. */
static bool may_flip_image(const Generator *g, const Action *launch) {
    const Mapping *last = &launch->map[launch->map_count - 1];
    for (const Mapping *other = launch->map; other < last; other++)
        if (other->va < last->va)
            return true;
    return !lacks(traits_of(g->runner), TAPC_MEASURE);
}

void flip_measured_bits(Generator *g, unsigned side) {
    if (!hardware_of(g->runner) || runner_standing(g->runner).trust >= TRUST_LEDGER ||
        !chance(g, 30))
        return;
    const Plan *plan = plan_for(g, TAPC_LAUNCH);
    Action launch = {TAPC_LAUNCH};
    tear_down(g, 1U << side, 2);
    if (!draw_arguments(g, side, &launch))
        return;
    while (launch.map_count && !launch.map[launch.map_count - 1].is_private)
        launch.map_count--;
    if (!launch_and_measure(g, side, launch, NULL))
        return;
    for (unsigned tries = 200, accepted = 0; tries-- && accepted < 20 && !g->over;) {
        const PlannedCall *call = &plan->at[plan->count > 1 ? below(g, (uint32_t)plan->count) : 0];
        Raw raw = {RAW_CHANGED};
        const Aim aim = draw_aim(g, call->function, &launch, launch.map_count);
        if (aim.field && aim.field->measured)
            add_change(&raw, aim.field->name, aim.item, draw_flip(g));
        else if (chance(g, 30) && may_flip_image(g, &launch))
            add_change(&raw, IMAGE_FIELD, 1 + below(g, IMAGE_WORDS),
                       (Operand){FROM_FLIPPED, 0, UINT64_C(1) << below(g, 64)});
        else
            continue;
        const Raw where = raw_for_call(hardware_of(g->runner)->abi, TAPC_LAUNCH, call->function,
                                       call->turns > 1 ? below(g, launch.map_count) : 0);
        memcpy(raw.name, where.name, sizeof raw.name);
        each_change (turn, &where)
            add_change(&raw, turn->field, 0, turn->to);
        accepted += launch_and_measure(g, side, launch, &raw);
    }
}
