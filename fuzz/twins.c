/*
 * Pairs for integrity and measurement: one enclave on each side with the same view, among
 * adversaries, histories and placements that differ.
 */
#include "fuzz/hostile.h"

static Id subject_of(const Generator *g, unsigned side) {
    return get(machine_of(g->runner, side)->subject);
}

static void all_leave(Generator *g) {
    leave(g, ON_LEFT);
    leave(g, ON_RIGHT);
}

static void protect_both(Generator *g, Id left, Id right) {
    take_pair(g, (Action){OP_PROTECT, .enclave = left}, (Action){OP_PROTECT, .enclave = right});
}

void take_digest(Generator *g, unsigned sides, Id left, Id right) {
    Step step = {sides,
                 .action = {{TAPC_MEASURE, .enclave = left}, {TAPC_MEASURE, .enclave = right}}};
    if (!lacks(traits_of(g->runner), TAPC_MEASURE) || !tells_digests(g->runner)) {
        take_step(g, &step);
        return;
    }
    each_side (side, sides) {
        const bool paused = get(machine_of(g->runner, side)->paused, step.action[side].enclave);
        take(g, 1U << side,
             (Action){paused ? TAPC_RESUME : TAPC_ENTER, .enclave = step.action[side].enclave});
    }
    attest(g, sides);
    each_side (side, sides)
        leave_by(g, 1U << side, TAPC_PAUSE);
}

/* The image of an enclave that is yet to be launched. `pa` holds the word of each address. */
typedef struct {
    Address entry;
    uint32_t length;
    Mapping at[MAX_PALETTE + 1];
} EnclaveImage;

static EnclaveImage image_of(Generator *g, const Machine *m, Id e) {
    EnclaveImage image = {get(m->entry, e)};
    each_of (va, g, g->addresses)
        if (is_private(m, e, va))
            image.at[image.length++] = (Mapping){va, word_at(m, e, va), get(m->perm, e, va), true};
    return image;
}

#define SWAP(a, b) \
    do { \
        const uint32_t swapped = (a); \
        (a) = (b); \
        (b) = swapped; \
    } while (0)

/* The least that can differ, since that is what a careless measurement leaves out. */
static void vary(Generator *g, const Machine *m, Id e, EnclaveImage *image) {
    Mapping *one = &image->at[below(g, image->length)],
            *other = &image->at[below(g, image->length)];
    const Address unused = PICK(va, g, g->addresses, !is_private(m, e, va));
    const uint32_t roll = below(g, 10);
    if (roll < 2) {
        image->entry = one->va;
    } else if (roll < 4) {
        one->perm ^= 1U << below(g, 3);
    } else if (roll < 6) {
        one->pa ^= 1U << (chance(g, 50) ? 31 * below(g, 2) : below(g, 32));
    } else if (roll == 6 && unused != NONE) {
        one->va = unused;
    } else if (roll == 7 && unused != NONE) {
        image->at[image->length++] =
            (Mapping){unused, chance(g, 50) ? 0 : one->pa, one->perm, true};
    } else if (roll == 8) {
        SWAP(one->perm, other->perm);
    } else {
        SWAP(one->pa, other->pa);
    }
}

static bool launch_image(Generator *g, const EnclaveImage *image, Action *launch) {
    *launch = (Action){TAPC_LAUNCH, .entry = image->entry};
    if (!place_image(g, RIGHT, image->at, image->length, launch))
        return false;
    for (uint32_t i = 0; i < image->length; i++)
        if (g->blind ||
            get(machine_of(g->runner, RIGHT)->word, launch->map[i].pa) != image->at[i].pa)
            take(g, ON_RIGHT,
                 (Action){TAPC_POKE, .pa = launch->map[i].pa, .value = image->at[i].pa});
    return take(g, ON_RIGHT, *launch);
}

/* The left launch may be a near miss, or a changed call. If a monitor takes it, the right gets an
 * honest twin. */
static void launch_twins(Generator *g) {
    const Machine *m = machine_of(g->runner, LEFT);
    const bool measuring = g->trace->property == MEASUREMENT;
    Action left = {TAPC_LAUNCH}, right;
    all_leave(g);
    if (!draw_arguments(g, LEFT, &left)) {
        tear_down(g, ON_LEFT, 2);
        return;
    }
    if (chance(g, g->miss_percent))
        miss_narrowly(g, LEFT, &left);
    write_image(g, ON_LEFT, &left, g->blind ? 100 : 60);
    const bool changed = take_changed(g, ON_LEFT, left);
    if ((!changed && !take(g, ON_LEFT, left)) || !in_range(ID, left.enclave))
        return;
    for (unsigned tries = measuring ? 1 + below(g, 4) : 1; tries-- && going(g);) {
        EnclaveImage image = image_of(g, m, left.enclave);
        if (tries && image.length)
            vary(g, m, left.enclave, &image);
        if (!image.length || !launch_image(g, &image, &right)) {
            tear_down(g, ON_RIGHT, 1);
            continue;
        }
        /* The digest of the honest one comes first, to vouch for the other. */
        if (changed)
            take_digest(g, ON_RIGHT, right.enclave, right.enclave);
        if (changed)
            take_digest(g, ON_LEFT, left.enclave, left.enclave);
        else if (measuring)
            take_digest(g, ON_BOTH, left.enclave, right.enclave);
        if (!tries)
            protect_both(g, left.enclave, right.enclave);
        else if (take(g, ON_RIGHT, (Action){TAPC_DESTROY, .enclave = right.enclave}))
            tear_down(g, ON_RIGHT, 0);
    }
}

/* A history that leaves the view as it was, though not the pages: each word is stored again. */
static void take_detour(Generator *g, unsigned side, Id e) {
    const Machine *m = machine_of(g->runner, side);
    const bool paused = get(m->paused, e);
    if (!take(g, 1U << side, (Action){paused ? TAPC_RESUME : TAPC_ENTER, .enclave = e}))
        return;
    each_of (va, g, g->addresses)
        if (is_private(m, e, va) && chance(g, 60))
            take(g, 1U << side, (Action){TAPC_STORE, .va = va, .value = word_at(m, e, va)});
    take(g, 1U << side, (Action){paused ? TAPC_PAUSE : TAPC_EXIT});
}

/* Protection moves on to a clone of the subject, or now and then to a clone of its root. */
static void clone_twins(Generator *g) {
    const bool sibling = chance(g, 20);
    Action clones[2];
    all_leave(g);
    each_side (side, ON_BOTH) {
        const Machine *m = machine_of(g->runner, side);
        const Id e = subject_of(g, side);
        if (!draw_clone(g, side, sibling && has_root(m, e) ? get(m->root, e) : e, &clones[side])) {
            tear_down(g, 1U << side, 1);
            return;
        }
        if (chance(g, g->miss_percent / 2))
            miss_narrowly(g, side, &clones[side]);
    }
    /* A clone of a live enclave has its view, so one side may stay behind with the parent. */
    const unsigned side = below(g, 2);
    const bool alone = !sibling &&
                       !get(machine_of(g->runner, LEFT)->snapshot, subject_of(g, LEFT)) &&
                       chance(g, 40);
    if (alone)
        clones[!side].enclave = subject_of(g, !side);
    if (!(alone ? take(g, 1U << side, clones[side]) : take_pair(g, clones[LEFT], clones[RIGHT])) ||
        !in_range(ID, clones[side].enclave))
        return;
    if (chance(g, 30))
        take_detour(g, side, clones[side].enclave);
    if (g->trace->property == MEASUREMENT)
        take_digest(g, ON_BOTH, clones[LEFT].enclave, clones[RIGHT].enclave);
    if (chance(g, 85))
        protect_both(g, clones[LEFT].enclave, clones[RIGHT].enclave);
}

static void run_subject(Generator *g) {
    const Machine *m = machine_of(g->runner, LEFT);
    all_leave(g);
    each_side (side, chance(g, 25) ? 1U << below(g, 2) : 0)
        misdirect(g, 1U << side, subject_of(g, side));
    if (g->classes.length && chance(g, 50))
        write_state(g, 1U << below(g, 2));
    Action left = draw_waking(g, LEFT, subject_of(g, LEFT)), right = left;
    right.enclave = subject_of(g, RIGHT);
    if (!take_pair(g, left, right))
        return;
    if (g->blind)
        look(g, ON_BOTH);
    if (chance(g, 30))
        overwrite(g, ON_BOTH);
    for (unsigned steps = below(g, 5); steps-- && !runs(m, OS);)
        take_random(g, ON_BOTH);
    if (!runs(m, OS) && g->blind && chance(g, 30))
        look(g, ON_BOTH);
    if (!runs(m, OS) && chance(g, 30))
        take(g, ON_BOTH, (Action){TAPC_SNAPSHOT});
    leave(g, ON_BOTH);
}

static void run_adversary(Generator *g, unsigned side, unsigned steps) {
    if (subject_of(g, side) != NOBODY && chance(g, 40)) {
        g->focus[side] = subject_of(g, side);
        g->focus_has_run[side] = true;
        g->haste = below(g, 6);
    }
    while (steps-- && going(g) && !g->suspicious) {
        take_random(g, 1U << side);
        if (g->blind && chance(g, runs(machine_of(g->runner, side), OS) ? 4 : 20))
            overwrite(g, 1U << side);
    }
    g->haste = 0;
    if (g->suspicious || (g->blind && chance(g, 8)))
        tour(g, 1U << side, overwrite);
}

void play_twins(Generator *g) {
    const Machine *m = machine_of(g->runner, LEFT);
    const uint32_t relaunch = g->trace->property == MEASUREMENT ? 25 : 4;
    each_side (side, chance(g, 50) ? ON_BOTH : 0)
        run_adversary(g, side, below(g, 14));
    while (going(g)) {
        const Id e = subject_of(g, LEFT);
        const bool suspicious = g->suspicious;
        if (e == NOBODY || (!suspicious && chance(g, relaunch)))
            launch_twins(g);
        else if (chance(g, get(m->snapshot, e) ? (suspicious ? 100 : 50) : 10))
            clone_twins(g);
        else if (suspicious || chance(g, get(m->snapshot, e) ? 10 : 40))
            run_subject(g);
        else
            run_adversary(g, below(g, 2), 1 + below(g, 10));
        g->suspicious &= !suspicious || get(m->snapshot, e);
        g->fuel--;
    }
    if (g->blind && subject_of(g, LEFT) != NOBODY)
        run_subject(g);
    if (g->trace->property == MEASUREMENT)
        flip_measured_bits(g, LEFT);
}
