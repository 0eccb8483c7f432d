/* Numbers, names, objects, actions and results from JSON. Errors say which key was at fault. */
#pragma once

#include "trace/scan.h"
#include "trace/trace.h"

/* `key` is labelled, as scan.h leaves it. `value` is null if the key is absent or null. */
typedef struct {
    const char *key;
    Json *value;
} Member;

/* Puts the line and the key before the error. */
void member_locate(Member member);
#define failed_at(member) (member_locate(member), false)

/* Sorts an object's members into `members` by `keys`. Any other key, or a repeat, is an error. */
bool read_members(Member object, const char *const *keys, size_t count, Member *members);
bool require_member(const Member *member, const char *key, size_t line);

/* "31" or "0x1f". */
bool parse_number(const char *text, uint64_t *number);

/* The first line with a number like 010 since this was cleared, or 0. It is read as decimal. */
extern size_t ambiguous_line;

/* Each leaves its output alone if the member is absent. */
bool read_number(Member member, uint64_t least, uint64_t most, uint64_t *number);
bool read_word(Member member, uint32_t least, uint32_t most, uint32_t *number);
bool read_flag(Member member, bool *flag);
bool read_string(Member member, const char **string);
bool read_name(Member member, const char *const *names, size_t count, unsigned *index);
bool read_permission(Member member, uint32_t *perm);
bool read_list(Member member, size_t most, size_t *length);
bool read_size(Member member, struct tapc_size *size);
bool read_digest(Member member, Result *result);

static inline Member item_of(Member list, size_t index) {
    return (Member){list.key, json_object_array_get_idx(list.value, index)};
}

/* read_step.c. The lists go into the trace's arena, and are checked against its size. */
bool read_step(Json *json, size_t line, Trace *trace, Step *step);

/* read_raw.c. `members` has the step's members for these keys. */
enum { KEY_WITH, KEY_AT, KEY_FUNCTION, KEY_STATE, KEY_ITEMS, KEY_PC, KEY_AFTER, RAW_KEY_COUNT };
extern const char *const raw_keys[RAW_KEY_COUNT];
bool read_raw(RawKind kind, const Member *members, size_t line, Trace *trace, Step *step);

/* read_raw.c. For a whole trace. */
bool check_races(const Trace *trace);

/* observer.c. Needs the trace's property. */
bool read_observer(Member member, Trace *trace);

/* read_start.c. Needs the trace's size and property. */
bool read_start(Member list, Trace *trace);
