/* The model as a plug-in with each flaw that $FLAWS names, for tests of what verdict it then gets.
 */
#include "model/fields.h"

#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <unistd.h>

/* clang-format off */
#define FLAWS(X) \
    X(wrong_status) X(peek_reads_all) X(release_keeps_words) X(exit_leaks_register) \
    X(failed_launch_blocks) X(destroy_hangs) X(destroy_crashes) \
    X(launch_loses_ticket) X(failed_launch_loses_ticket) X(one_page_only) X(declines_most) \
    X(declines_second) X(declines_snapshots) X(declines_scattered) X(few_regions) \
    X(shows_nothing) X(late_scrub) X(late_exit) X(high_pages_kept) X(one_size) \
    X(late_pause) X(large_release_kept) X(declines_writable) \
    X(count_survives_reset) X(memory_survives_reset) X(salted)
/* clang-format on */

enum { TICKETS = 36, REGIONS = 4, BYTE_RANGE = 256, MANY_LAUNCHES = 600, LOW_PAGES = 16 };
enum { LARGE = 13 };

#define FLAW_FLAG(name) bool name;
static struct { FLAWS(FLAW_FLAG) } flaw;

static struct tapc_traits traits;
static Machine machine;
static Pages were_in_large;
static uint32_t tickets, launches, exits[ID_CAPACITY], regions[ID_CAPACITY], salt;

__attribute__((constructor)) static void choose_flaws(void) {
    const char *chosen = getenv("FLAWS");
#define CHOOSE_FLAW(name) flaw.name = chosen && strstr(chosen, "+" #name);
    FLAWS(CHOOSE_FLAW)
    for (unsigned op = 0; flaw.shows_nothing && op < TAPC_OP_COUNT; op++)
        traits.lacks |= action_kinds[op].answers == ANSWERS_VALUE ? TAPC_BIT(op) : 0;
    salt = flaw.salted ? randombytes_random() : 0;
}

static bool reset(const struct tapc_size *size) {
    static Machine last;
    last = machine;
    set_machine_size(size);
    machine_boot(&machine);
    if (flaw.memory_survives_reset)
        machine.word = last.word;
    tickets = TICKETS;
    were_in_large = (Pages){0};
    launches *= flaw.count_survives_reset;
    return !flaw.one_size || same(*size, DEFAULT_SIZE);
}

static uint32_t runs_in(const ModelCall *call) {
    uint32_t runs = 0;
    for (Page pa = 0; in_range(PAGE, pa); pa++)
        runs += has(call->pages, pa) && (!pa || !has(call->pages, pa - 1));
    return runs;
}

/* As with PMP entries, memory that is not aligned takes two. */
static uint32_t regions_for(const ModelCall *call) {
    return 1 + lowest(call->pages) % 2;
}

static bool declines(const ModelCall *call, const struct tapc_action *action) {
    uint32_t used = regions_for(call), mixed = action->page_count + 7 * call->enclave;
    for (Id e = 0; in_range(ID, e); e++)
        used += get(machine.active, e) ? regions[e] : 0;
    for (uint32_t i = 0; i < action->page_count; i++)
        mixed = mixed * 31 + action->pages[i];
    for (const struct tapc_mapping *m = action->map; m < action->map + action->map_count; m++)
        if (flaw.declines_writable && m->is_private && m->perm & WRITE)
            return true;
    if (call->op == TAPC_CLONE && flaw.declines_snapshots && get(machine.snapshot, call->parent))
        return true;
    return !tickets || (flaw.one_page_only && action->page_count > 1) ||
           (flaw.declines_most && mixed % 32) ||
           (flaw.declines_second && count(machine.active, YES)) ||
           (flaw.declines_scattered && runs_in(call) > 1) || (flaw.few_regions && used > REGIONS);
}

static bool would_succeed(const ModelCall *call) {
    static Machine trial;
    Reply reply;
    trial = machine;
    tapc_act(&trial, call, &reply);
    return reply.status == OK;
}

static bool keeps_word(Page pa) {
    return flaw.release_keeps_words || (flaw.late_scrub && launches > BYTE_RANGE) ||
           (flaw.count_survives_reset && launches > MANY_LAUNCHES) ||
           (flaw.high_pages_kept && pa >= LOW_PAGES) || has(were_in_large, pa);
}

/* What the model is about to wipe. */
typedef struct {
    Id runner;
    Word first_register, words[PAGE_CAPACITY];
} Remains;

static void after_success(const ModelCall *call, const Remains *remains) {
    if (call->op == TAPC_LAUNCH || call->op == TAPC_CLONE) {
        regions[call->enclave] = regions_for(call);
        if (flaw.large_release_kept && count(machine.owner, call->enclave) >= LARGE)
            were_in_large = call->pages;
        exits[call->enclave] = 0;
        launches += call->op == TAPC_LAUNCH;
        tickets -= flaw.launch_loses_ticket && call->op == TAPC_LAUNCH;
    }
    for (Page pa = 0; call->op == TAPC_RELEASE && in_range(PAGE, pa); pa++)
        if (has(call->pages, pa) && keeps_word(pa))
            put(machine.word, pa, remains->words[pa]);
    if ((call->op == TAPC_EXIT || call->op == TAPC_PAUSE) &&
        (flaw.exit_leaks_register || ((call->op == TAPC_EXIT ? flaw.late_exit : flaw.late_pause) &&
                                      ++exits[remains->runner] == BYTE_RANGE)))
        put(machine.registers, 0, remains->first_register);
}

static void after_failure(const ModelCall *call, Reply *reply) {
    if (call->op == TAPC_PEEK && reply->status == FAULT && flaw.wrong_status)
        reply->status = REFUSED;
    if (call->op == TAPC_PEEK && reply->status == FAULT && flaw.peek_reads_all)
        *reply = (Reply){OK, get(machine.word, call->pa)};
    if (call->op != TAPC_LAUNCH)
        return;
    tickets -= flaw.failed_launch_loses_ticket && tickets;
    if (flaw.failed_launch_blocks && forall_in(pa, call->pages, owns(&machine, OS, pa)))
        fill(machine.owner, call->pages, BLOCKED);
}

static void stumble(const ModelCall *call) {
    if (call->op != TAPC_DESTROY || !runs(&machine, OS) || !get(machine.paused, call->enclave))
        return;
    if (flaw.destroy_crashes)
        raise(SIGKILL);
    while (flaw.destroy_hangs)
        pause();
}

static void act(const struct tapc_action *action, struct tapc_result *result) {
    static ModelCall call;
    static Remains remains;
    Reply reply;
    logic_journal.write_count = 0;
    call_from_action(&call, action);
    stumble(&call);
    if ((call.op == TAPC_LAUNCH || call.op == TAPC_CLONE) && declines(&call, action) &&
        would_succeed(&call)) {
        result->status = NO_MEMORY;
        return;
    }
    remains.runner = get(machine.running);
    remains.first_register = get(machine.registers, 0);
    memcpy(remains.words, machine.word.at, logic_sorts[PAGE].size * sizeof(Word));
    tapc_act(&machine, &call, &reply);
    if (reply.status == OK)
        after_success(&call, &remains);
    else
        after_failure(&call, &reply);
    reply.digest.part[0] ^= salt;
    result_from_reply(result, call.op, &reply);
}

/* The first version, so that the files of tests/release-1.0/ could be made with it. */
const struct tapc_monitor tapc_monitor = {1, "flawed", &traits, reset, act};
