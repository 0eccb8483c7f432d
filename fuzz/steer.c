#include "fuzz/steer.h"

#include "base/random.h"
#include "fuzz/generate.h"

/* The other traces go through a known failure, to see what it leads to. */
enum { STEERED_PERCENT = 67, SHORTEST_REST = 32, FEW_TRIALS = 8, MOST_STRIKES = 12 };

/* The enclave that the action is about. */
static Id object_of(const Machine *m, const ModelCall *call) {
    const unsigned takes = action_kinds[call->op].takes;
    return takes & TAKES_PARENT    ? call->parent
           : takes & TAKES_ENCLAVE ? call->enclave
                                   : get(m->running);
}

/* Two bits for each fact, of which one is set. */
static uint64_t features_of(const Runner *runner, unsigned side) {
    const Move *move = &runner_model(runner)->pair.side[side];
    const Machine *m = move->before;
    const ModelCall *call = &move->call;
    const unsigned takes = action_kinds[call->op].takes;
    const Standing standing = runner_standing(runner);
    const Id e = object_of(m, call);
    const uint32_t alive = count(m->active, YES), last_page = logic_sorts[PAGE].size - 1;
    uint32_t pages = 0;
    for (Page pa = 0; takes & TAKES_PAGES && pa <= last_page; pa++)
        pages += has(call->pages, pa);
    const bool facts[] = {
        runs(m, OS),
        e == 0,
        e == logic_sorts[ID].size - 1,
        e == ID_NO_SLOT,
        get(m->paused, e),
        get(m->snapshot, e),
        has_root(m, e),
        get(m->children, e) > 0,
        has_slot(standing.entered[side], e),
        count(m->owner, e) > 1,
        count(m->owner, BLOCKED) > 0,
        alive > 1,
        alive > 2,
        pages > 0,
        pages > 1,
        pages > 2,
        pages > 3,
        pages && has(call->pages, 0),
        pages && has(call->pages, last_page),
        takes & TAKES_PA && owns(m, OS, call->pa),
        takes & TAKES_PA && call->pa == last_page,
        takes & TAKES_VA && is_private(m, e, call->va),
        takes & TAKES_VA && root_owns(m, e, get(m->live_page, call->va)),
        takes & TAKES_VA && call->va == logic_sorts[ADDRESS].size - 1,
        takes & TAKES_VALUE && !call->value,
        takes & TAKES_PERM && call->perm & WRITE,
        takes & TAKES_PERM && call->perm & EXECUTE,
        standing.accepted_wrongly,
    };
    _Static_assert(LENGTH(facts) <= 32, "the features must fit in a word");
    uint64_t features = 0;
    for (unsigned i = 0; i < LENGTH(facts); i++)
        features |= 1ULL << (2 * i + facts[i]);
    return features;
}

static uint64_t with_name(uint64_t hash, const char *name) {
    for (; *name; name++)
        hash = random_bits(&(Random){hash ^ (uint8_t)*name});
    return hash;
}

/* Of the step with that one of its changes, or with none if it has no such change. */
static uint64_t hash_of(const Raw *raw, uint32_t change) {
    if (!raw)
        return 0;
    const uint64_t hash = with_name(raw->kind + 1, raw->name);
    return change < raw->change_count
               ? with_name(hash + raw->changes[change].to.base, raw->changes[change].field)
               : hash;
}

static Hazard *find_hazard(Hazards *hazards, const Hazard *like) {
    for (Hazard *hazard = hazards->at; hazard < hazards->at + hazards->length; hazard++)
        if (hazard->op == like->op && hazard->guard == like->guard && hazard->raw == like->raw &&
            hazard->fatal == like->fatal)
            return hazard;
    if (hazards->length == MAX_HAZARDS)
        return NULL;
    hazards->at[hazards->length] = *like;
    return &hazards->at[hazards->length++];
}

/* One that strikes at once is tried ever more rarely. One that seldom does gets half the traces. */
static void rest_from(Hazard *hazard) {
    hazard->strikes += hazard->trials <= FEW_TRIALS && hazard->strikes < MOST_STRIKES;
    hazard->rest = hazard->trials <= FEW_TRIALS
                       ? (uint64_t)SHORTEST_REST << 2 * (hazard->strikes - 1)
                       : hazard->trials;
    hazard->trials = 0;
}

void steering_learn(Steering *steering, const Runner *runner, const Failure *failure) {
    const ModelRun *model = runner_model(runner);
    const unsigned side = failure->sides == ON_RIGHT || !model->pair.side[LEFT].acted;
    const bool fatal = is_fatal(failure->check->name);
    if (!failure->spoils || !reaches_monitor(failure->op) ||
        failure->check == &result_checks[GRANTS_AGAIN] || (failure->after.subject && !fatal))
        return;
    /* Of two changes, either may be harmless. */
    const Raw *raw = model->raw;
    if (raw && raw->change_count > 1)
        return;
    const Hazard met = {failure->op, model->refusal[side], hash_of(raw, 0), fatal,
                        features_of(runner, side)};
    Hazard *hazard = find_hazard(&steering->known, &met);
    if (!hazard)
        return;
    hazard->features &= met.features;
    if (fatal && !hazard->rest)
        rest_from(hazard);
}

void steering_plan(Steering *steering, uint64_t seed) {
    Random random = random_from(~seed);
    const bool steered = is_long_seed(seed) || random_chance(&random, STEERED_PERCENT);
    steering->has_steered = false;
    steering->avoided.length = steering->avoided_ops = 0;
    for (size_t i = 0; i < steering->known.length; i++) {
        Hazard *hazard = &steering->known.at[i];
        if (hazard->fatal ? hazard->rest > 0 : steered) {
            steering->avoided.at[steering->avoided.length++] = *hazard;
            steering->avoided_ops |= 1ULL << hazard->op;
        }
        if (hazard->rest)
            hazard->rest--;
        else
            hazard->trials++;
    }
}

static bool has_hash(const Raw *raw, uint64_t hash) {
    for (uint32_t change = 1; raw && change < raw->change_count; change++)
        if (hash_of(raw, change) == hash)
            return true;
    return hash_of(raw, 0) == hash;
}

static bool is_hazardous(const Hazards *hazards, const Runner *runner, unsigned side) {
    const ModelRun *model = runner_model(runner);
    for (const Hazard *hazard = hazards->at; hazard < hazards->at + hazards->length; hazard++)
        if (hazard->op == model->pair.op && hazard->guard == model->refusal[side] &&
            has_hash(model->raw, hazard->raw) && !(hazard->features & ~features_of(runner, side)))
            return true;
    return false;
}

bool steering_avoids(void *context, const Runner *runner, const Step *step) {
    Steering *steering = context;
    each_side (side, steering->avoided_ops >> op_of(step) & 1 ? step->sides : 0)
        if (is_hazardous(&steering->avoided, runner, side)) {
            steering->steps_avoided++;
            steering->has_steered = true;
            return true;
        }
    return false;
}
