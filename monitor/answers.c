/* What a monitor says over the protocol. Keys that tapc does not know are left to the monitor. */
#include "monitor/monitor.h"
#include "trace/values.h"

static bool read_lacks(Member list, uint64_t *mask) {
    const char *names[TAPC_OP_COUNT];
    for (unsigned op = 0; op < TAPC_OP_COUNT; op++)
        names[op] = action_kinds[op].label;
    size_t length;
    bool ok = read_list(list, MAX_PIECE_VALUES, &length);
    for (size_t i = 0; ok && i < length; i++) {
        unsigned op = 0;
        ok = read_name(item_of(list, i), names, TAPC_OP_COUNT, &op);
        *mask |= ok ? 1ULL << op : 0;
    }
    return ok;
}

static Member member_at(const Json *answer, const char *key) {
    return (Member){key, json_at(answer, key)};
}

static bool read_trait(Member member, const Trait *trait, struct tapc_traits *traits) {
    uint32_t number = 0;
    bool flag = false;
    const bool ok =
        trait->is_number ? read_word(member, 0, UINT32_MAX, &number) : read_flag(member, &flag);
    set_trait(traits, trait, number | flag);
    return ok;
}

/* A misspelt or misplaced trait would cause false alarms, so neither is ignored. */
static bool read_traits(const Json *hello, struct tapc_traits *traits, bool *pipelining) {
    enum { LACKS, SIZE, PIPELINING, FIRST_OF_TABLE };
    const char *keys[FIRST_OF_TABLE + MAX_TRAITS] = {"lacks", "size", "pipelining"};
    size_t length = FIRST_OF_TABLE;
    each_trait (trait)
        keys[length++] = trait->key;
    for (size_t i = 0; i < length; i++)
        if (json_at(hello, keys[i]))
            return failed("\"%s\" belongs inside \"traits\"", keys[i]);
    Member members[LENGTH(keys)] = {0};
    bool ok = !json_at(hello, "traits") ||
              read_members(member_at(hello, "traits"), keys, length, members);
    for (size_t i = FIRST_OF_TABLE; ok && i < length; i++)
        ok = read_trait(members[i], &trait_table[i - FIRST_OF_TABLE], traits);
    return ok && read_lacks(members[LACKS], &traits->lacks) &&
           read_size(members[SIZE], &traits->size) && read_flag(members[PIPELINING], pipelining);
}

static bool has_key(const Json *answer, const char *key) {
    return json_at(answer, key) || failed("it has no \"%s\"", key);
}

/* A monitor that always writes all keys leaves those that do not apply at 0, "" or null. */
static bool has_text(const Json *answer, const char *key) {
    return json_at(answer, key) && *json_object_get_string(json_at(answer, key));
}

/* The caller frees `answer`, whether this succeeds or not. */
static bool parse_answer(const char *line, size_t length, Json **answer, uint32_t *status) {
    size_t stopped_at;
    return parse_json(line, length, answer, &stopped_at) &&
           (json_object_is_type(*answer, json_type_object) || failed("it is no JSON object")) &&
           has_key(*answer, "status") &&
           read_name(member_at(*answer, "status"), status_names, STATUS_COUNT, status);
}

bool parse_hello(const char *line, size_t length, Monitor *monitor, bool *pipelining) {
    Json *answer;
    uint32_t status = OK, version = 0;
    const char *name = "unnamed";
    bool ok = parse_answer(line, length, &answer, &status) &&
              (status == OK || failed("its status is not \"ok\"")) && has_key(answer, "version") &&
              read_word(member_at(answer, "version"), 0, UINT32_MAX, &version) &&
              (version == PROTOCOL_VERSION ||
               failed("it speaks version %u, and tapc version %d", version, PROTOCOL_VERSION)) &&
              read_string(member_at(answer, "name"), &name);
    snprintf(monitor->name, sizeof monitor->name, "%s", name);
    ok = ok && read_traits(answer, &monitor->traits, pipelining);
    json_object_put(answer);
    return ok;
}

bool parse_reset(const char *line, size_t length) {
    Json *answer;
    uint32_t status = OK;
    const bool ok =
        parse_answer(line, length, &answer, &status) &&
        (status == OK || failed("it refuses this size; a fixed size is declared as a trait"));
    json_object_put(answer);
    return ok;
}

/* A 32-bit word reaches a 64-bit register sign-extended, and is printed so, signed or not. */
static bool read_answered_word(const Json *answer, const char *key, uint32_t *word) {
    const Member member = member_at(answer, key);
    uint64_t wide = (uint64_t)json_object_get_int64(member.value);
    const bool negative = json_object_is_type(member.value, json_type_int) && (int64_t)wide < 0;
    if (!member.value)
        return true;
    if (!negative && !read_number(member, 0, UINT64_MAX, &wide))
        return false;
    *word = (uint32_t)wide;
    return wide == *word || wide == (uint64_t)(int64_t)(int32_t)*word ||
           failed("\"%s\" does not fit in 32 bits, even as a signed number; send only the low 32",
                  key);
}

bool parse_result(const char *line, size_t length, const Monitor *monitor, unsigned op,
                  Result *result) {
    Json *answer;
    *result = (Result){0};
    bool ok = parse_answer(line, length, &answer, &result->status);
    const unsigned needs = ok ? parts_of(action_kinds[op].answers, result) : 0;
    ok = ok && (!(needs & HAS_VALUE) || has_key(answer, "value")) &&
         (!(needs & HAS_DIGEST) || has_key(answer, "digest")) &&
         read_answered_word(answer, "value", &result->value) &&
         (!(needs & HAS_DIGEST || has_text(answer, "digest")) ||
          read_digest(member_at(answer, "digest"), result));
    if (ok && monitor->traits.chooses_ids && creates_enclave(op) && result->status == OK)
        ok = has_key(answer, "enclave") && read_answered_word(answer, "enclave", &result->enclave);
    json_object_put(answer);
    return ok;
}
