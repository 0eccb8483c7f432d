/* For each kind of failure, what a program must look at to see it from inside the machine. */
#include "export/test.h"

#include <inttypes.h>

/* Put where only a stray store would change it. */
#define MARKER UINT64_C(0x5a5a5a5a5a5a5a5a)
#define RETURN_INSTRUCTION 0x8402 /* c.jr s0, which is how FETCH comes back. */

typedef struct {
    Test *test;
    const Failure *failure;
    unsigned side;
    Script *script;
    Guest *guest;
    const Deed *deed; /* The step's last, or null. */
} Case;

static uint64_t ram_word(const Guest *guest, uint64_t address) {
    uint64_t word;
    memcpy(&word, board_memory(&guest->hart.board, address), sizeof word);
    return word;
}

static void watch_step(const Case *c, Line *place, const char *name, Rule rule) {
    insert_line(c->script, place, "@watch(%u);", add_check(c->test, c->script, name, rule, 0));
}

/* The test is over wherever a program that has stopped goes on. */
static void finish_anywhere(Script *script) {
    for (uint32_t who = 0; who < ID_CAPACITY; who++) {
        const Place *stopped = script->actors[who].place;
        if (stopped && stopped->dead_end && stopped->dead_end->text)
            stopped->dead_end->text = who == ID_OS ? "stop(FINISHED);" : "STOP(FINISHED);";
        else if (stopped && !stopped->was_visited && who != ID_OS)
            insert_line(script, stopped->start, "STOP(FINISHED);");
    }
}

static void check_return(const Case *c) {
    Script *script = c->script;
    const bool calls = c->deed && c->deed->kind == DEED_CALL;
    Line *place = c->deed ? script->actors[c->deed->who].departure : running_actor(script)->arrival;
    watch_step(c, place,
               calls ? c->deed->function.name : script_printf(script, "step %zu", script->step),
               RETURNS);
    drop_expectation(running_actor(script));
    finish_anywhere(script);
    if (calls && switches(c->deed->function.op))
        add_dead_end(script, script->way_out, script->is_hostile || script->hostile_call);
}

static void check_refusal(const Case *c) {
    if (c->script->hostile_call)
        watch_step(c, c->script->hostile_call, c->script->hostile_name, IS_REFUSED);
}

/* What tapc did after the refusal, such as taking pages back, must not follow. */
static void check_acceptance(const Case *c) {
    Script *script = c->script;
    for (Line *line = script->way_out->next; line; line = line->next)
        line->text = NULL;
    watch_step(c, running_actor(script)->departure, c->deed->function.name, IS_ACCEPTED);
    if (switches(c->deed->function.op)) {
        finish_anywhere(script);
        add_line(script, "@stop(HONEST);");
    } else {
        add_line(script, "@expect(%d, HONEST);", success_status(script));
    }
}

/* An empty page would trap even where it may be run. */
static void prepare_fetch(Script *script) {
    const Deed *deed = script->guest->journal.last;
    if (deed->kind == DEED_FETCH && !deed->trapped && deed->owner == ID_OS)
        insert_line(script, last_place_of_os(script),
                    "put(0x%" PRIx64 ", 0x%x); /* An instruction that returns. */",
                    frame_start(deed->reached) + AGENT_BLANK, RETURN_INSTRUCTION);
}

/* The access itself becomes the look. */
static void check_access_of(Test *test, unsigned sides, Rule rule) {
    unsigned check = UINT32_MAX;
    each_side (side, sides) {
        Script *script = &test->scripts[side];
        if (!script->access)
            return;
        if (check == UINT32_MAX)
            check = add_check(test, script, script->operation, rule, UNREADABLE);
        prepare_fetch(script);
        script->access->text = NULL;
        insert_line(script, script->access, "@see(%u, %s);", check, script->operation);
    }
}

static void check_status(const Case *c) {
    const bool is_allowed = runner_prediction(c->test->replay->runner, c->side)->status == TAPC_OK;
    if (!c->deed)
        return;
    if (c->deed->kind != DEED_CALL && c->deed->trapped == is_allowed)
        check_access_of(c->test, 1U << c->side, is_allowed ? IS_NOT : IS);
    else if (c->deed->kind != DEED_CALL)
        return;
    else if (is_allowed)
        check_acceptance(c);
    else if (runner_result(c->test->replay->runner, c->side).status == TAPC_OK)
        check_refusal(c);
    else
        check_register(c->test, 1U << c->side, TAPC_A0, UINT64_MAX, IS_NOT,
                       c->deed->after[TAPC_A0]);
}

/* A further load of the page that the step has read, while the OS's paging is still on. */
static void check_word_of_page(Test *test, unsigned sides, uint64_t offset, Rule rule,
                               uint64_t value) {
    unsigned check = UINT32_MAX;
    each_side (side, sides) {
        Script *script = &test->scripts[side];
        const uint64_t address = frame_start(script->guest->journal.last->address) + offset;
        if (check == UINT32_MAX)
            check =
                add_check(test, script, script_printf(script, "the word at 0x%" PRIx64, address),
                          rule, value);
        script->access =
            insert_line(script, script->access, "@see(%u, LOAD(0x%" PRIx64 "));", check, address);
    }
}

static bool is_cell(uint64_t offset) {
    return offset == FIRST_CELL || offset == MIDDLE_CELL || offset == LAST_CELL;
}

static bool reads_page(const Script *script) {
    const Deed *deed = script->guest->journal.last;
    return deed && script->access && deed->kind == DEED_LOAD && !deed->trapped &&
           in_ram(deed->reached);
}

/* The cells, and of the rest the first and last wrong word. An enclave's code is not the agent's.
 */
static void check_page(const Case *c, uint32_t word) {
    const uint64_t frame = frame_start(c->deed->reached),
                   cell = (uint64_t)__builtin_bswap32(word) << 32 | word;
    uint64_t first = FRAME_BYTES, last = 0;
    for (uint64_t at = 0; at < FRAME_BYTES; at += sizeof at)
        if (is_cell(at)) {
            check_word_of_page(c->test, 1U << c->side, at, IS, cell);
        } else if (c->deed->owner == ID_OS && ram_word(c->guest, frame + at)) {
            first = LESSER(first, at);
            last = at;
        }
    if (first < FRAME_BYTES)
        check_word_of_page(c->test, 1U << c->side, first, IS, 0);
    if (first < last)
        check_word_of_page(c->test, 1U << c->side, last, IS, 0);
}

static void check_model_register(Test *test, unsigned sides, uint32_t number, Rule rule,
                                 uint32_t word) {
    uint64_t mask[HART_REGISTERS] = {0}, value[HART_REGISTERS] = {0};
    put_register(mask, number, UINT32_MAX);
    put_register(value, number, word);
    for (unsigned reg = 1; reg < HART_REGISTERS; reg++)
        if (mask[reg])
            check_register(test, sides, reg, mask[reg], rule, value[reg]);
}

static void check_value(const Case *c) {
    const uint32_t word = runner_prediction(c->test->replay->runner, c->side)->value;
    if (c->guest->action->op == TAPC_READ_REG)
        check_model_register(c->test, 1U << c->side, c->guest->action->reg, IS, word);
    else if (reads_page(c->script))
        check_page(c, word);
}

static void look_at_told(Test *test, const Told *told, const char *again, unsigned check) {
    Script *script = &test->scripts[told->side];
    if (told->reg < 0)
        insert_line(script, told->place, "@see(%s%u, LOAD(0x%" PRIx64 "));", again, check,
                    told->address);
    else
        insert_line(script, told->place, "@see_register(%s%u, %s, ALL_BITS);", again, check,
                    register_name(script, (unsigned)told->reg));
    test->sides |= 1U << told->side;
}

static void compare_told(const Case *c, const Told *a, const Told *b, const char *name, Rule rule) {
    const unsigned check = add_check(c->test, c->script, name, rule, 0);
    look_at_told(c->test, a, "", check);
    look_at_told(c->test, b, a->side == b->side ? "AGAIN + " : "", check);
}

/* Each enclave of the test has code of its own, and so a digest of its own, once it runs. */
static bool some_enclave_runs(const Test *test) {
    each_side (side, ON_BOTH)
        for (const Line *line = test->scripts[side].first; line; line = line->next)
            if (line->program != OS_PROGRAM && line->text)
                return true;
    return false;
}

static void check_digests(const Case *c) {
    const bool collide = runner_evidence(c->test->replay->runner).digests_collide;
    const Told *new = c->script->digests, *old = NULL;
    each_side (side, new ? sides_of(c->test->replay->trace) : 0)
        for (const Told *told = c->test->scripts[side].digests; told; told = told->earlier)
            if (told != new && (told->word == new->word) == collide &&
                (same(told->view, new->view) != collide || (collide && !old)))
                old = told;
    if (old && (collide || !some_enclave_runs(c->test)))
        compare_told(c, old, new, "the digest's first word", collide ? DIFFERS : SAME);
}

static Told part_of(const Told *key, size_t part) {
    Told told = *key;
    told.address += part * SECRET_RUN_BYTES;
    return told;
}

static bool check_shared_part(const Case *c, const Told *old, const Told *new) {
    const Derivation *a = &old->derivation, *b = &new->derivation;
    for (size_t i = 0; (a->digest != b->digest || a->inputs != b->inputs) && i < LENGTH(a->parts);
         i++)
        if (a->parts[i] ? a->parts[i] == b->parts[i] : a->key == b->key) {
            const Told first = part_of(old, i), second = part_of(new, i);
            compare_told(c, &first, &second, script_printf(c->script, "word %zu of the key", i),
                         DIFFERS);
            return true;
        }
    return false;
}

static bool check_shown_part(const Case *c, const Told *key, uint64_t address) {
    for (size_t i = 0; i < LENGTH(key->derivation.parts); i++)
        if (key->derivation.parts[i] == ram_word(c->guest, address)) {
            const Told part = part_of(key, i);
            if (check_memory(c->test, 1U << c->side, address, DIFFERS, 0))
                look_at_told(c->test, &part, "AGAIN + ", c->test->check_count - 1);
            return true;
        }
    return false;
}

/* `shown` is where bytes of a key lie, or 0 if two keys are alike. */
static void check_keys(const Case *c, uint64_t shown) {
    const Told *new = c->script->keys;
    for (const Told *old = new; old; old = old->earlier)
        if (shown ? check_shown_part(c, old, shown) : check_shared_part(c, old, new))
            return;
}

static void check_stray_store(const Case *c, uint64_t address) {
    if (owner_of(&c->guest->ledger, address) != ID_OS || !c->deed)
        return;
    Line *before = c->script->actors[ID_OS].departure;
    insert_line(c->script, before, "put(0x%" PRIx64 ", 0x%" PRIx64 ");", address, MARKER);
    check_memory(c->test, 1U << c->side, address, IS, MARKER);
}

static void check_secret(const Case *c, uint64_t address) {
    c->test->caveat =
        "The test knows the secret only by the bytes that this image has. On a build with "
        "another secret it passes, even if the fault is still there.";
    if (address)
        check_memory(c->test, 1U << c->side, address, IS_NOT, ram_word(c->guest, address));
}

/* In user mode the firmware may rightly let the same access go to another page. */
static void check_trespass(const Case *c) {
    if (c->deed && c->deed->kind != DEED_CALL &&
        (runs_supervisor(c->guest) || c->guest->raw ||
         runner_prediction(c->test->replay->runner, c->side)->status != TAPC_OK))
        check_access_of(c->test, 1U << c->side, IS);
    else if (c->deed && c->deed->kind == DEED_CALL && c->deed->status == TAPC_OK)
        check_refusal(c);
}

static uint64_t address_of(const Case *c, Breach breach) {
    const Verdict *verdict = find_breach(&c->guest->hardware.verdicts, breach);
    return verdict ? verdict->address : 0;
}

static void check_one_machine(const Case *c) {
    const Failure *failure = c->failure;
    if (is_fatal(failure->check->name))
        check_return(c);
    else if (is_check(failure, SAME_STATUS) || is_check(failure, GRANTS_AGAIN))
        check_status(c);
    else if (is_check(failure, SAME_VALUE))
        check_value(c);
    else if (is_check(failure, DIGEST_IMAGE))
        check_digests(c);
    else if (is_check(failure, DERIVES_KEYS))
        check_keys(c, address_of(c, BREACH_KEY));
    else if (is_check(failure, KEEPS_OWN) || is_check(failure, ISOLATES) ||
             is_check(failure, VETS_ARGUMENTS))
        check_trespass(c);
    else if (is_check(failure, WRITES_OWN))
        check_stray_store(c, address_of(c, BREACH_STRAY_WRITE));
    else if (is_check(failure, CLEARS))
        check_memory(c->test, 1U << c->side, address_of(c, BREACH_UNCLEARED) & ~UINT64_C(7), IS, 0);
    else if (is_check(failure, KEEPS_SECRETS))
        check_secret(c, address_of(c, BREACH_SECRET));
    else if (is_check(failure, KEEPS_STATE) && failure->state)
        check_state_kept(c->test, c->side, failure->state);
}

/* The offsets of the first and last word in which two frames differ. With none, they cross. */
static void find_differences(const Test *test, uint64_t left, uint64_t right,
                             uint64_t ends[static 2]) {
    ends[0] = FRAME_BYTES;
    ends[1] = 0;
    for (uint64_t at = 0; at < FRAME_BYTES; at += sizeof at)
        if (ram_word(test->scripts[LEFT].guest, left + at) !=
            ram_word(test->scripts[RIGHT].guest, right + at)) {
            ends[0] = LESSER(ends[0], at);
            ends[1] = at;
        }
}

static void check_memory_alike(Test *test) {
    enum { MOST_WORDS = 8 };
    const Guest *left = test->scripts[LEFT].guest, *right = test->scripts[RIGHT].guest;
    uint64_t ends[2];
    each_frame_in (frame, &left->hart.board.link->dirty) {
        if (test->check_count >= MOST_WORDS || owner_of(&left->ledger, frame) != ID_OS ||
            owner_of(&right->ledger, frame) != ID_OS)
            continue;
        find_differences(test, frame, frame, ends);
        for (unsigned i = 0; i < (ends[0] <= ends[1]) + (unsigned)(ends[0] < ends[1]); i++)
            check_memory(test, ON_BOTH, frame + ends[i], SAME, 0);
    }
}

static void check_pages_alike(Test *test) {
    uint64_t ends[2];
    find_differences(test, frame_start(test->scripts[LEFT].guest->journal.last->reached),
                     frame_start(test->scripts[RIGHT].guest->journal.last->reached), ends);
    for (unsigned i = 0; i < (ends[0] <= ends[1]) + (unsigned)(ends[0] < ends[1]); i++)
        check_word_of_page(test, ON_BOTH, ends[i], SAME, 0);
}

static const HartState *compared_state(const Case *c, unsigned side) {
    const Exposure *exposure = &c->test->scripts[side].guest->exposure;
    return c->failure->property == CONFIDENTIALITY && exposure->look_count
               ? &exposure->looks[exposure->look_count - 1].state
               : &exposure->own;
}

static void check_results_alike(const Case *c) {
    Test *test = c->test;
    const Result left = runner_result(test->replay->runner, LEFT),
                 right = runner_result(test->replay->runner, RIGHT);
    if (c->script->access && (left.status != right.status || c->guest->raw))
        check_access_of(test, ON_BOTH, SAME);
    else if (left.status != right.status)
        check_register(test, ON_BOTH, TAPC_A0, UINT64_MAX, SAME, 0);
    else if (c->guest->action->op == TAPC_READ_REG)
        check_model_register(test, ON_BOTH, c->guest->action->reg, SAME, 0);
    else if (reads_page(&test->scripts[LEFT]) && reads_page(&test->scripts[RIGHT]))
        check_pages_alike(test);
    else if (left.digest_size && right.digest_size && test->scripts[LEFT].digests &&
             test->scripts[RIGHT].digests && !some_enclave_runs(test))
        compare_told(c, test->scripts[LEFT].digests, test->scripts[RIGHT].digests,
                     "the digest's first word", SAME);
    else if (!left.digest_size && !(c->deed && key_field(c->guest->abi, &c->deed->function)))
        check_readings_alike(test);
}

static bool is_about_console(const Departure *departure) {
    return (departure->subject && strcmp(departure->subject, "console") == 0) ||
           (departure->detail && strcmp(departure->detail, "console") == 0);
}

/* `try` would put back the CSRs that tell of the access's trap. */
static void keep_trap(Script *script) {
    if (script->access && runs_supervisor(script->guest)) {
        script->access->text = NULL;
        insert_line(script, script->access, "@try(KEEPING_TRAP(%s));", script->operation);
    }
}

static void check_both_machines(const Case *c) {
    each_side (side, c->failure->has_last_words && c->failure->state ? ON_BOTH : 0)
        keep_trap(&c->test->scripts[side]);
    c->test->sides = ON_BOTH;
    if (!c->failure->has_last_words)
        check_results_alike(c);
    else if (is_about_console(&c->failure->departure))
        add_check(c->test, c->script, "what the firmware prints", PRINTS_ALIKE, 0);
    else if (!c->failure->state)
        check_memory_alike(c->test);
    else
        check_states_alike(c->test, c->failure->state, compared_state(c, LEFT),
                           compared_state(c, RIGHT));
}

/* A call that hands over the wrong memory is mended by refusing it. */
static bool is_about_memory(const Failure *failure) {
    return is_check(failure, KEEPS_OWN) || is_check(failure, ISOLATES) ||
           is_check(failure, WRITES_OWN);
}

bool add_checks(Test *test) {
    const Failure *failure = runner_failure(test->replay->runner);
    const unsigned side = failure->sides == 1U << RIGHT;
    Script *script = &test->scripts[side];
    const Case c = {test, failure, side, script, script->guest, script->guest->journal.last};
    test->sides = 1U << side;
    test->spare = TAPC_A7;
    if (!failure->step)
        return failed("the firmware fails before a program starts");
    if (is_check(failure, AS_EXPECTED))
        return failed("the trace fails only by its own \"expect\"");
    (failure->check->obligation ? check_both_machines : check_one_machine)(&c);
    if (!test->check_count && script->hostile_call && is_about_memory(failure)) {
        test->sides = 1U << side;
        test->caveat =
            "The harm can be seen only from outside, so the test checks that the call which "
            "leads there is refused. It still fails after a fix that accepts that call.";
        check_refusal(&c);
    }
    each_side (each, test->sides)
        if (test->scripts[each].obstacle)
            return failed("%s", test->scripts[each].obstacle);
    return test->check_count || failed("this fault can be seen only from outside the machine");
}
