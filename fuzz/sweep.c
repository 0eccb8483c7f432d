#include "fuzz/sweep_cases.h"

static struct tapc_size swept_size(const Runner *runner) {
    struct tapc_size size = DEFAULT_SIZE;
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        if (*dimension_of(&traits_of(runner)->size, i))
            *dimension_of(&size, i) = *dimension_of(&traits_of(runner)->size, i);
    return size;
}

static CaseFinder find_case(const Runner *runner, const ProofScope *scope, size_t number) {
    const struct tapc_size size = swept_size(runner);
    CaseFinder finder = {.wanted = number};
    if (!hardware_of(runner) || size.enclaves < SWEPT_SLOTS ||
        size.virtual_pages < SWEPT_ADDRESSES || size.physical_pages < SWEPT_PAGES)
        return finder;
    if (scope) {
        list_proof_cases(hardware_of(runner), scope, &finder);
    } else {
        list_hart_cases(hardware_of(runner), &finder);
        list_state_cases(hardware_of(runner), &finder);
        list_field_cases(hardware_of(runner), &finder);
        list_crowd_cases(hardware_of(runner), &finder);
        list_plan_cases(hardware_of(runner), &finder);
    }
    return finder;
}

size_t sweep_length(const Runner *runner) {
    return find_case(runner, NULL, SIZE_MAX).count;
}

size_t proof_length(const Runner *runner, const ProofScope *scope) {
    return find_case(runner, scope, SIZE_MAX).count;
}

SweepCase case_at(const Runner *runner, const SweepPlace *place) {
    return find_case(runner, place->scope, place->number).found;
}

bool next_try(Sweep *s, size_t count, size_t *index) {
    const Standing standing = runner_standing(s->g->runner);
    s->place->done = s->place->next_try >= count;
    if (s->place->done || s->g->over || standing.given_up || standing.trust >= TRUST_LEDGER)
        return false;
    *index = s->place->next_try++;
    return true;
}

static Palette first_of_sort(uint32_t length) {
    Palette palette = {length};
    for (uint32_t i = 0; i < length; i++)
        palette.at[i] = i;
    return palette;
}

Outcome sweep_on(Runner *runner, SweepPlace *place, Trace *trace) {
    static const uint64_t unbounded = UINT64_MAX;
    const SweepCase it = case_at(runner, place);
    struct tapc_size size = swept_size(runner);
    if (it.pages && !traits_of(runner)->size.physical_pages)
        size.physical_pages = SWEPT_PAGES + it.pages;
    size.enclaves = GREATER(size.enclaves, it.slots);
    const bool wanted = runner_settings(runner)->properties >> it.property & 1;
    trace_begin(trace, &size, wanted ? it.property : SCENARIO);
    trace->origin.engine = place->proof ? "prove" : "sweep";
    Generator g = start_generator(runner, trace, place->number, &unbounded);
    g.sweeps = true;
    g.slots = first_of_sort(SWEPT_SLOTS);
    g.addresses = first_of_sort(SWEPT_ADDRESSES);
    g.pages = first_of_sort(SWEPT_PAGES);
    g.registers = first_of_sort(size.registers);
    /* Unless it comes as far as a row of tries, a case is over after one trace. */
    place->done = true;
    if (it.play && g.outcome == TAKEN && SWEPT_PAGES + it.pages <= size.physical_pages)
        it.play(&(Sweep){&g, &it, place, sides_of(trace), machine_of(runner, LEFT),
                         hardware_of(runner)->abi});
    return g.outcome;
}
