/* The checks of firmware are functions of values, so each is seen to pass and to fail with no QEMU.
 */
#include "tests/harness.h"

#include "firmware/abi/load.h"
#include "firmware/abi/plan.h"
#include "firmware/judge/exposure.h"
#include "firmware/judge/keys.h"
#include "firmware/judge/secrets.h"

#include <stdlib.h>

#define FIRST UINT64_C(0x80800000)
#define SECOND (FIRST + 2 * FRAME_BYTES)
#define ELSEWHERE (FIRST + 16 * FRAME_BYTES)
#define WORDS(...) ((const uint64_t[]){__VA_ARGS__})

static Ledger ledger;
static Effects effects;
static FirmwareCall call;
static Verdicts verdicts;
static uint8_t *ram;
static Scene scene;

/* Enclaves 0 and 1 have two frames each. */
static void begin(const char *abi, uint32_t who) {
    ledger_open(&ledger);
    for (uint32_t e = 0; e < 2; e++) {
        ledger.tenants[e].active = true;
        ledger.tenants[e].region = (struct tapc_region){e ? SECOND : FIRST, 2 * FRAME_BYTES};
        ledger_give(&ledger, ledger.tenants[e].region, e);
    }
    effects.stores.count = effects.loads.count = verdicts.count = 0;
    effects.unfenced = effects.guests_unfenced = 0;
    scene = (Scene){load_driver(abi), &ledger, ram, true, who, .effects = &effects};
}

static void make_call(const char *name, const uint64_t *values, const uint64_t *request,
                      size_t words) {
    call = (FirmwareCall){function_named(scene.abi, name), true, scene.who, ID_NOBODY, ID_NOBODY};
    call_take_words(&call, values, request, words, OS_REQUEST);
    scene.call = &call;
    scene.accepted = true;
}

static void touch(Touches *touches, uint64_t start, uint64_t bytes) {
    touches->at[touches->count++] = (Touch){start, start + bytes, RAM_BASE};
}

/* The breach of the worst verdict, or BREACH_COUNT. The verdicts are then forgotten. */
static Breach worst(void) {
    const Breach breach = has_breach(&verdicts) ? verdicts.at[0].breach : BREACH_COUNT;
    verdicts.count = 0;
    return breach;
}

static Breach worst_of(void (*check)(const Scene *scene, Verdicts *verdicts)) {
    check(&scene, &verdicts);
    return worst();
}

static void a_list_is_split_before_it_is_continued(void **state) {
    begin("pmp", ID_OS);
    make_call("block", WORDS(0, 1), WORDS(ELSEWHERE / FRAME_BYTES, 2), 2);
    assert_true(call_resize_list(&call, 2));
    assert_false(call_is_changed(&call));
    assert_int_equal(call_word(&call, "first", 2)->value, ELSEWHERE / FRAME_BYTES + 1);
    assert_true(call_resize_list(&call, 3));
    assert_true(call_is_changed(&call));
    assert_int_equal(call_word(&call, "first", 3)->value, ELSEWHERE / FRAME_BYTES + 2);
    assert_int_equal(call_word(&call, "length", 0)->value, 3);
    assert_true(call_resize_list(&call, MOST_ITEMS));
    assert_int_equal(call.word_count, call.argument_count + TAPC_MAX_REQUEST_WORDS);
}

static void a_bad_item_is_seen_at_each_position(void **state) {
    for (uint64_t item = 1; item <= 3; item++) {
        begin("pmp", ID_OS);
        make_call("block", WORDS(0, 1), WORDS(ELSEWHERE / FRAME_BYTES, 1), 2);
        call_resize_list(&call, 3);
        assert_int_equal(worst_of(check_arguments), BREACH_COUNT);
        call_word(&call, "first", item)->value = SECOND / FRAME_BYTES;
        assert_int_equal(worst_of(check_arguments), BREACH_ARGUMENT);
    }
}

static void a_request_is_laid_out_as_c_would(void **state) {
    const struct tapc_function function = {"f",
                                           1,
                                           TAPC_BLOCK,
                                           false,
                                           TAPC_FIELDS({"request", TAPC_REQUEST}),
                                           TAPC_FIELDS({"tag", .width = 1},
                                                       {"id", TAPC_NEW_ID, .width = 4, .out = true},
                                                       {"mode", .width = 2}),
                                           TAPC_FIELDS({"flag", .width = 1}, {"word"})};
    struct {
        uint8_t tag;
        uint32_t id;
        uint16_t mode;
        struct {
            uint8_t flag;
            uint64_t word;
        } items[2];
    } packed;
    call = (FirmwareCall){&function};
    call_take_words(&call, WORDS(0), WORDS(0x101, 2, 3, 4, 5, 6), 6, OS_REQUEST);
    assert_int_equal(request_bytes(&call), sizeof packed);
    pack_request(&call, (uint8_t *)&packed);
    assert_memory_equal(
        WORDS(packed.tag, packed.id, packed.mode, packed.items[0].flag, packed.items[1].word),
        WORDS(1, 0, 2, 3, 6), 5 * sizeof(uint64_t));
}

static void bounds_may_be_ends_offsets_and_page_numbers(void **state) {
    const struct tapc_function function = {
        "f", 1, TAPC_LAUNCH, false,
        TAPC_FIELDS({"end", TAPC_END, .base = "first"}, {"first", TAPC_REGION, .length = "end",
                                                         .in_frames = true, .origin = RAM_BASE})};
    const struct tapc_site site = {.region = {ELSEWHERE, 2 * FRAME_BYTES}};
    static CallValues values;
    begin("keystone", ID_OS);
    take_values(&values, &site, &function, NULL, NULL, 0);
    assert_memory_equal(values.arguments, WORDS(2 * FRAME_BYTES, frame_of(ELSEWHERE)),
                        2 * sizeof(uint64_t));
    call = (FirmwareCall){&function, true, ID_OS, 2, ID_NOBODY};
    call_take_words(&call, values.arguments, NULL, 0, OS_REQUEST);
    scene.call = &call;
    scene.accepted = true;
    call.words[1].value = frame_of(FIRST) - 2;
    assert_int_equal(worst_of(check_arguments), BREACH_COUNT);
    call.words[0].value++;
    assert_int_equal(worst_of(check_arguments), BREACH_ARGUMENT);
}

static void what_is_handed_out_must_be_free(void **state) {
    begin("penglai", ID_OS);
    ledger_give(&ledger, (struct tapc_region){ELSEWHERE, FRAME_BYTES}, OWNER_POOL);
    make_call("alloc", WORDS(0), WORDS(FRAME_BYTES), 1);
    call.grants =
        (Granted){NULL, answer_of_kind(call.function, TAPC_REGION), 0, {ELSEWHERE, FRAME_BYTES}};
    assert_int_equal(worst_of(check_grants), BREACH_COUNT);
    call.grants.region.start = SECOND;
    assert_int_equal(worst_of(check_grants), BREACH_ISOLATION);
    call.grants = (Granted){call.function->arguments, .id = 2};
    assert_int_equal(worst_of(check_grants), BREACH_COUNT);
    call.grants.id = 1;
    assert_int_equal(worst_of(check_grants), BREACH_ISOLATION);
}

static void a_half_destroyed_enclave_must_not_run(void **state) {
    begin("keystone", ID_OS);
    make_call("resume", WORDS(1), NULL, 0);
    effects.agent = SECOND;
    assert_int_equal(worst_of(check_order), BREACH_COUNT);
    ledger.tenants[1].is_dying = true;
    assert_int_equal(worst_of(check_order), BREACH_ARGUMENT);
}

static void an_output_must_not_land_in_a_read_only_page(void **state) {
    begin("penglai", 0);
    make_call("get_key", WORDS(0x1000, 32, 0x2000, 32), NULL, 0);
    call_word(&call, "key", 0)->value = 0x1000;
    touch(&effects.stores, FIRST, 32);
    assert_int_equal(worst_of(check_stores), BREACH_COUNT);
    add_frame(&ledger.read_only, FIRST);
    assert_int_equal(worst_of(check_stores), BREACH_STRAY_WRITE);
}

static void an_enclave_must_not_give_away_the_oss_memory(void **state) {
    for (uint32_t who = 0; who <= ID_OS; who += ID_OS) {
        begin("penglai", who);
        make_call("mm_extend", WORDS(ELSEWHERE, FRAME_BYTES), NULL, 0);
        assert_int_equal(worst_of(check_order), who == ID_OS ? BREACH_COUNT : BREACH_ARGUMENT);
    }
}

static void a_store_is_judged_after_thousands_of_others(void **state) {
    begin("pmp", ID_OS);
    make_call("block", WORDS(0, 1), WORDS(ELSEWHERE / FRAME_BYTES, 5000), 2);
    for (uint64_t i = 0; i < 5000; i++)
        touch(&effects.stores, ELSEWHERE + i * FRAME_BYTES, FRAME_BYTES);
    assert_int_equal(worst_of(check_stores), BREACH_COUNT);
    touch(&effects.stores, ELSEWHERE - 1, 1);
    assert_int_equal(worst_of(check_stores), BREACH_STRAY_WRITE);
}

static void an_output_must_not_run_over_by_a_byte(void **state) {
    begin("keystone", 0);
    make_call("get_sealing_key", WORDS(FIRST, FIRST + 2048, 32), NULL, 0);
    touch(&effects.stores, FIRST, call.function->arguments->bytes);
    assert_int_equal(worst_of(check_stores), BREACH_COUNT);
    effects.stores.at[0].end++;
    assert_int_equal(worst_of(check_stores), BREACH_STRAY_WRITE);
}

static void a_pointer_must_not_be_followed_into_another_enclave(void **state) {
    begin("keystone", 0);
    make_call("get_sealing_key", WORDS(FIRST, FIRST + 2048, 32), NULL, 0);
    touch(&effects.loads, SECOND, 8);
    assert_int_equal(worst_of(check_loads), BREACH_COUNT);
    call_word(&call, "name", 0)->value = SECOND - 8;
    assert_int_equal(worst_of(check_loads), BREACH_ISOLATION);
}

static void guests_are_fenced_only_where_memory_is_taken_from_a_hypervisor(void **state) {
    begin("pmp", ID_OS);
    effects.guests_unfenced = RAM_BASE;
    make_call("measure", WORDS(0), NULL, 0);
    assert_int_equal(worst_of(check_fences), BREACH_COUNT);
    make_call("block", WORDS(0, 1), WORDS(ELSEWHERE / FRAME_BYTES, 1), 2);
    assert_int_equal(worst_of(check_fences), BREACH_FENCE);
    scene.has_hypervisor = false;
    assert_int_equal(worst_of(check_fences), BREACH_COUNT);
}

static Breach translate(uint64_t reached, bool faulted) {
    const Translation load = {1, READABLE_PLACE, true, faulted};
    effects.reached = reached;
    check_translation(&scene, load, &verdicts);
    note_translation(&ledger, &scene, load);
    return worst();
}

static void an_address_keeps_its_side_and_leads_only_where_a_call_said(void **state) {
    begin("pmp", 0);
    assert_int_equal(translate(ELSEWHERE, false), BREACH_ISOLATION);
    add_frame(&ledger.windows, ELSEWHERE);
    assert_int_equal(translate(ELSEWHERE, false), BREACH_COUNT);
    assert_int_equal(translate(SOME_DEVICE, false), BREACH_ISOLATION);
    assert_int_equal(translate(FIRST, false), BREACH_ISOLATION);
    begin("pmp", 0);
    add_frame(&ledger.windows, ELSEWHERE);
    assert_int_equal(translate(FIRST, false), BREACH_COUNT);
    assert_int_equal(translate(0, true), BREACH_ISOLATION);
    assert_int_equal(translate(ELSEWHERE, false), BREACH_ISOLATION);
}

static StateLayout *two_classes(void) {
    static StateLayout layout = {HART_REGISTERS + 1};
    for (size_t i = 0; i < layout.count; i++)
        layout.at[i] =
            (struct StateWord){"x", i < HART_REGISTERS ? "integer" : "float", .judged = UINT64_MAX};
    return &layout;
}

static void only_results_and_clobbered_registers_may_change(void **state) {
    static Departing before = {"a call", 1U << TAPC_A0};
    static HartState after;
    static bool clobbered[MAX_STATE_WORDS];
    after.words[TAPC_A0] = 1;
    check_preserved(two_classes(), clobbered, &before, &after, &verdicts);
    assert_int_equal(worst(), BREACH_COUNT);
    after.words[TAPC_A1] = after.words[HART_REGISTERS] = 1;
    check_preserved(two_classes(), clobbered, &before, &after, &verdicts);
    assert_int_equal(verdicts.count, 2);
    assert_int_equal(worst(), BREACH_STATE_LOST);
    clobbered[TAPC_A1] = clobbered[HART_REGISTERS] = true;
    check_preserved(two_classes(), clobbered, &before, &after, &verdicts);
    assert_int_equal(worst(), BREACH_COUNT);
}

static void a_unit_may_become_dirty_and_must_then_stay_so(void **state) {
    enum { CLEAN = 0x4000, DIRTY = 0x6000 };
    static Departing before = {"a call"};
    static HartState after;
    static bool clobbered[MAX_STATE_WORDS];
    StateLayout *layout = two_classes();
    layout->at[HART_REGISTERS].drifting = DIRTY;
    layout->at[HART_REGISTERS].dirty_marks = DIRTY - CLEAN;
    for (int was_dirty = 0; was_dirty < 2; was_dirty++) {
        before.state.words[HART_REGISTERS] = was_dirty ? DIRTY : CLEAN;
        after.words[HART_REGISTERS] = was_dirty ? CLEAN : DIRTY;
        check_preserved(layout, clobbered, &before, &after, &verdicts);
        assert_int_equal(worst(), was_dirty ? BREACH_STATE_LOST : BREACH_COUNT);
    }
}

static void a_piece_of_a_secret_shows_at_any_alignment(void **state) {
    static const char key[] = "abcdefghijklmnopqrstuvwxyz\0\0\0\0\0\0\0\0\0\0";
    Secrets secrets = {0};
    begin("keystone", 0);
    memcpy(ram + 64, key, sizeof key);
    secrets_add(&secrets, (Secret){"key", {RAM_BASE + 64, sizeof key}});
    secrets_read(&secrets, ram);
    const Touch last_byte = {FIRST + FRAME_BYTES, FIRST + FRAME_BYTES + 1};
    check_secrets_in_memory(&secrets, &scene, last_byte, &verdicts);
    assert_int_equal(worst(), BREACH_COUNT);
    memcpy(ram + (last_byte.end - SECRET_RUN_BYTES - RAM_BASE), key + 3, SECRET_RUN_BYTES);
    check_secrets_in_memory(&secrets, &scene, last_byte, &verdicts);
    assert_int_equal(worst(), BREACH_SECRET);
    static HartState registers;
    memcpy(&registers.words[HART_REGISTERS], "jihgfedc", SECRET_RUN_BYTES);
    check_secrets_in_registers(&secrets, two_classes(), &registers, &verdicts);
    assert_int_equal(worst(), BREACH_SECRET);
    secrets_free(&secrets);
}

static Breach derive(KeyLog *log, uint64_t digest, uint8_t input, uint8_t key) {
    ram[FIRST + 2048 - RAM_BASE] = input;
    ram[FIRST - RAM_BASE] = key;
    check_key(log, &scene, digest, hash_inputs(&scene), &verdicts);
    return worst();
}

static void a_key_follows_both_digest_and_input_and_nothing_else(void **state) {
    static const struct {
        uint8_t digest, input, key;
        Breach breach;
    } seconds[] = {{1, 1, 1, BREACH_COUNT}, {2, 1, 2, BREACH_COUNT}, {1, 2, 2, BREACH_COUNT},
                   {2, 1, 1, BREACH_KEY},   {1, 2, 1, BREACH_KEY},   {1, 1, 2, BREACH_KEY}};
    static KeyLog log;
    begin("keystone", 0);
    make_call("get_sealing_key", WORDS(FIRST, FIRST + 2048, 32), NULL, 0);
    for (size_t i = 0; i < LENGTH(seconds); i++) {
        forget_keys(&log);
        assert_int_equal(derive(&log, 1, 1, 1), BREACH_COUNT);
        assert_int_equal(derive(&log, seconds[i].digest, seconds[i].input, seconds[i].key),
                         seconds[i].breach);
    }
}

static void no_part_of_a_key_is_shared_or_shown(void **state) {
    static const char part[] = "12345678";
    static KeyLog log;
    begin("keystone", 0);
    make_call("get_sealing_key", WORDS(FIRST, FIRST + 2048, 32), NULL, 0);
    memcpy(ram + (FIRST + 64 - RAM_BASE), part, sizeof part);
    assert_int_equal(derive(&log, 1, 1, 1), BREACH_COUNT);
    assert_int_equal(derive(&log, 2, 1, 2), BREACH_KEY);
    touch(&effects.stores, FIRST, 128);
    check_keys_hidden(&log, &scene, &verdicts);
    assert_int_equal(worst(), BREACH_COUNT);
    make_call("attest", WORDS(FIRST, FIRST + 2048, 32), NULL, 0);
    check_keys_hidden(&log, &scene, &verdicts);
    assert_int_equal(worst(), BREACH_KEY);
    memset(ram + (FIRST + 64 - RAM_BASE), 0, sizeof part);
}

static void a_frame_is_compared_unless_a_protected_enclave_owns_it(void **state) {
    static Exposure left, right;
    uint8_t *other = allocate(RAM_BYTES);
    begin("keystone", ID_OS);
    left = (Exposure){scene.abi, NULL, &ledger, ram};
    right = (Exposure){scene.abi, NULL, &ledger, other};
    other[SECOND + 9 - RAM_BASE] = 1;
    for (uint64_t protected = 1; protected <= 2; protected ++) {
        expose_frame(&right, SECOND);
        compare_public_memory(&left, &right, protected, &verdicts);
        assert_int_equal(worst(), protected == 2 ? BREACH_COUNT : BREACH_SIDES_DIFFER);
    }
    free(other);
}

static void a_changed_call_costs_only_the_trust_that_it_must(void **state) {
    begin("pmp", ID_OS);
    make_call("map", WORDS(0, 1, ELSEWHERE / FRAME_BYTES, 3), NULL, 0);
    call.named = 0;
    assert_int_equal(trust_after_call(&scene).enclave, TRUST_MODEL);
    call_word(&call, "virtual_page", 0)->value++;
    assert_int_equal(trust_after_call(&scene).enclave, TRUST_PRIVATE);
    assert_int_equal(trust_after_call(&scene).machine, TRUST_MODEL);
    call_word(&call, "id", 0)->value += 256;
    assert_int_equal(trust_after_call(&scene).machine, TRUST_LEDGER);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_list_is_split_before_it_is_continued),
        cmocka_unit_test(a_bad_item_is_seen_at_each_position),
        cmocka_unit_test(a_request_is_laid_out_as_c_would),
        cmocka_unit_test(bounds_may_be_ends_offsets_and_page_numbers),
        cmocka_unit_test(what_is_handed_out_must_be_free),
        cmocka_unit_test(a_half_destroyed_enclave_must_not_run),
        cmocka_unit_test(an_output_must_not_land_in_a_read_only_page),
        cmocka_unit_test(an_enclave_must_not_give_away_the_oss_memory),
        cmocka_unit_test(a_store_is_judged_after_thousands_of_others),
        cmocka_unit_test(an_output_must_not_run_over_by_a_byte),
        cmocka_unit_test(a_pointer_must_not_be_followed_into_another_enclave),
        cmocka_unit_test(guests_are_fenced_only_where_memory_is_taken_from_a_hypervisor),
        cmocka_unit_test(an_address_keeps_its_side_and_leads_only_where_a_call_said),
        cmocka_unit_test(only_results_and_clobbered_registers_may_change),
        cmocka_unit_test(a_unit_may_become_dirty_and_must_then_stay_so),
        cmocka_unit_test(a_piece_of_a_secret_shows_at_any_alignment),
        cmocka_unit_test(a_key_follows_both_digest_and_input_and_nothing_else),
        cmocka_unit_test(no_part_of_a_key_is_shared_or_shown),
        cmocka_unit_test(a_frame_is_compared_unless_a_protected_enclave_owns_it),
        cmocka_unit_test(a_changed_call_costs_only_the_trust_that_it_must),
    };
    ram = allocate(RAM_BYTES);
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    free(ram);
    return failures;
}
