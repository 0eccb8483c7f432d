#include "prove/back_ends.h"
#include "prove/encode.h"

enum { MOST_PATHS = 4096 };

/* What one run of the code made of the start. */
typedef struct {
    Machine now[2];
    Reply reply;
    Bool premises;
    Branch branches[LOGIC_MAX_BRANCHES];
    unsigned branch_count;
} Ending;

typedef struct {
    const Task *task;
    Encoding encoding;
    Machine start[2];
    Context context;
} Walker;

/* The premises get any step at all, which spares them the paths of the action. */
static void prepare(Walker *walker) {
    const Task *task = walker->task;
    encode_start(&walker->encoding, task->observer);
    encode_calls(&walker->encoding, task->op, task->sides);
    each_side (side, ON_BOTH) {
        if (task->property != INVARIANTS) {
            walker->encoding.now[side] = unknown_machine();
            walker->encoding.pair.side[side].reply =
                (Reply){logic_unknown("status", STATUS), logic_unknown("value", WORD),
                        logic_unknown("digest", DIGEST)};
        }
        walker->start[side] = walker->encoding.now[side];
    }
    walker->context = logic;
}

static void follow(Walker *walker, Walk walk, Ending *ending) {
    Encoding *encoding = &walker->encoding;
    memcpy(encoding->now, walker->start, sizeof encoding->now);
    logic = walker->context;
    logic.walk = &walk;
    if (walker->task->property == INVARIANTS)
        encode_action(encoding, LEFT);
    else
        encode_premises(encoding, walker->task->property);
    logic.walk = NULL;
    memcpy(ending->now, encoding->now, sizeof ending->now);
    memcpy(ending->branches, logic.branches, sizeof ending->branches);
    ending->branch_count = logic.branch_count;
    ending->reply = encoding->pair.side[LEFT].reply;
    ending->premises = encoding->premises;
}

/* Null if there is none. */
static const char *difference(const Ending *a, const Ending *b) {
    each_side (side, ON_BOTH)
        for (unsigned tag = 0; tag < FIELD_COUNT; tag++)
            if (map_of(&a->now[side], tag)->body != map_of(&b->now[side], tag)->body)
                return fields[tag].name;
    if (a->reply.status.ast != b->reply.status.ast || a->premises.ast != b->premises.ast)
        return "the status";
    if (a->reply.value.ast != b->reply.value.ast || a->reply.digest.ast != b->reply.digest.ast)
        return "the answer";
    bool alike = a->branch_count == b->branch_count;
    for (unsigned i = 0; alike && i < a->branch_count; i++)
        alike = a->branches[i].site == b->branches[i].site &&
                a->branches[i].condition.ast == b->branches[i].condition.ast;
    return alike ? NULL : "a later condition";
}

/* Jumps at one more branch each time, until that makes the difference. */
static void blame_branch(Walker *walker, Walk walk, const Ending *plain, Text *flaw) {
    Ending jumping;
    unsigned place = 0;
    for (;; place++) {
        walk.jumps |= 1ULL << place;
        follow(walker, walk, &jumping);
        if (difference(plain, &jumping) || place + 1 >= plain->branch_count)
            break;
    }
    const SourceLine *site = place < plain->branch_count ? plain->branches[place].site : NULL;
    if (site)
        text_printf(flaw, "%s:%d: ", site->file, site->line);
    text_printf(flaw, "the two back ends differ on %s in %s",
                difference(plain, &jumping) ? difference(plain, &jumping) : "the outcome",
                action_kinds[walker->task->op].label);
    if (site)
        text_printf(flaw, "; only put, define, fill and assign may change anything %s",
                    site->reason ? "after this guard, and its status must be passed on"
                                 : "inside this `when`");
}

/* Fails the last branch that was free to fail and did not. False once there is none. */
static bool next_path(Walk *walk, const Ending *ending) {
    for (unsigned place = ending->branch_count; place-- > 0;) {
        const uint64_t bit = 1ULL << place;
        if (!logic_is_constant(ending->branches[place].condition) && !(walk->fails & bit)) {
            walk->fails = (walk->fails & (bit - 1)) | bit;
            return true;
        }
    }
    return false;
}

static bool skips_something(const Ending *ending) {
    for (unsigned place = 0; place < ending->branch_count; place++)
        if (logic_is(ending->branches[place].taken, false))
            return true;
    return false;
}

static Likeness walk_all(Walker *walker, unsigned *paths, Text *flaw) {
    Ending plain, jumping;
    Walk walk = {0};
    do {
        if (++*paths > MOST_PATHS) {
            text_printf(flaw, "%s has too many paths to compare the two back ends on each",
                        action_kinds[walker->task->op].label);
            return NOT_COMPARED;
        }
        follow(walker, walk, &plain);
        if (!skips_something(&plain))
            continue;
        follow(walker, (Walk){walk.fails, ~0ULL}, &jumping);
        if (difference(&plain, &jumping)) {
            blame_branch(walker, walk, &plain, flaw);
            return DIFFERENT;
        }
    } while (next_path(&walk, &plain));
    return ALIKE;
}

Likeness compare_walks(const Task *task, unsigned *paths, Text *flaw) {
    Walker walker = {task};
    set_machine_size(&DEFAULT_SIZE);
    logic_open(false);
    prepare(&walker);
    *paths = 0;
    const Likeness likeness = walk_all(&walker, paths, flaw);
    logic_close();
    return likeness;
}
