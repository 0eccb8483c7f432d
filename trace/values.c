#include "trace/values.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

void member_locate(Member member) {
    if (key_line(member.key))
        error_locate("line %zu: \"%.60s\"", key_line(member.key), key_name(member.key));
    else if (*member.key)
        error_locate("\"%.60s\"", member.key);
}

static bool mistyped(Member member, const char *wanted) {
    error_set("must be %s, not %.60s", wanted,
              json_object_is_type(member.value, json_type_object) ? "an object"
              : json_object_is_type(member.value, json_type_array)
                  ? "a list"
                  : json_object_to_json_string_ext(member.value, JSON_C_TO_STRING_NOSLASHESCAPE));
    return failed_at(member);
}

bool read_members(Member object, const char *const *keys, size_t count, Member *members) {
    memset(members, 0, count * sizeof *members);
    if (!json_object_is_type(object.value, json_type_object))
        return mistyped(object, "an object");
    json_object_object_foreach (object.value, label, value) {
        const int index = find_name(key_name(label), keys, count, "key");
        if (index < 0)
            return key_line(label) && failed_in("line %zu", key_line(label));
        if (members[index].key)
            return failed("line %zu: the key \"%s\" is repeated", key_line(label), keys[index]);
        members[index] = (Member){label, value};
    }
    return true;
}

bool require_member(const Member *member, const char *key, size_t line) {
    return member->value || failed("line %zu: the key \"%s\" is missing", line, key);
}

bool parse_number(const char *text, uint64_t *number) {
    const bool hex = strncasecmp(text, "0x", 2) == 0;
    const char *digits = text + (hex ? 2 : 0);
    if (!*digits || digits[strspn(digits, hex ? "0123456789abcdefABCDEF" : "0123456789")])
        return false;
    errno = 0;
    *number = strtoull(digits, NULL, hex ? 16 : 10);
    return errno == 0;
}

static bool whole_number(Json *value, uint64_t *number) {
    const double real = json_object_get_double(value);
    switch (json_object_get_type(value)) {
    case json_type_string:
        return parse_number(json_object_get_string(value), number);
    case json_type_int:
        *number = json_object_get_uint64(value);
        return real >= 0;
    case json_type_double:
        return real >= 0 && real < 0x1p53 && (double)(*number = (uint64_t)real) == real;
    default:
        return false;
    }
}

size_t ambiguous_line;

/* 007 is seven in any base, but 010 is ten to some, eight to C, and sixteen in a dump of memory. */
static bool is_ambiguous(Member member) {
    if (!json_object_is_type(member.value, json_type_string) || !key_line(member.key))
        return false;
    const char *text = json_object_get_string(member.value);
    return *text == '0' && !text[strspn(text, "0123456789")] &&
           strlen(text + strspn(text, "0")) > 1;
}

bool read_number(Member member, uint64_t least, uint64_t most, uint64_t *number) {
    if (!ambiguous_line && is_ambiguous(member))
        ambiguous_line = key_line(member.key);
    if (!member.value ||
        (whole_number(member.value, number) && *number >= least && *number <= most))
        return true;
    char wanted[96];
    snprintf(wanted, sizeof wanted, "a whole number from %" PRIu64 " to %" PRIu64, least, most);
    return mistyped(member, wanted);
}

bool read_word(Member member, uint32_t least, uint32_t most, uint32_t *number) {
    uint64_t wide = *number;
    const bool ok = read_number(member, least, most, &wide);
    *number = (uint32_t)wide;
    return ok;
}

bool read_flag(Member member, bool *flag) {
    if (member.value && !json_object_is_type(member.value, json_type_boolean))
        return mistyped(member, "true or false");
    if (member.value)
        *flag = json_object_get_boolean(member.value);
    return true;
}

bool read_string(Member member, const char **string) {
    if (member.value && !json_object_is_type(member.value, json_type_string))
        return mistyped(member, "a string");
    if (member.value)
        *string = json_object_get_string(member.value);
    return true;
}

bool read_name(Member member, const char *const *names, size_t count, unsigned *index) {
    const char *name = NULL;
    if (!read_string(member, &name) || !name)
        return !member.value;
    const int found = find_name(name, names, count, "name");
    *index = (unsigned)found;
    return found >= 0 || failed_at(member);
}

bool read_permission(Member member, uint32_t *perm) {
    const char *letters = NULL;
    if (!read_string(member, &letters) || !letters)
        return !member.value;
    *perm = 0;
    for (const char *at = letters; *at; at++) {
        static const char known_letters[] = "rwx-";
        const char *letter = strchr(known_letters, tolower((unsigned char)*at));
        if (!letter)
            return failed("\"%.20s\" is not made of the letters r, w and x", letters) ||
                   failed_at(member);
        *perm |= 1U << (letter - known_letters) & 7;
    }
    return true;
}

bool read_list(Member member, size_t most, size_t *length) {
    if (member.value && !json_object_is_type(member.value, json_type_array))
        return mistyped(member, "a list");
    *length = json_length(member.value);
    if (*length > most)
        return failed("has %zu items, and may have %zu", *length, most) || failed_at(member);
    for (size_t i = 0; i < *length; i++)
        if (!item_of(member, i).value)
            return failed("holds a null") || failed_at(member);
    return true;
}

bool read_size(Member member, struct tapc_size *size) {
    const char *keys[DIMENSION_COUNT];
    Member members[DIMENSION_COUNT];
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        keys[i] = dimensions[i].name;
    bool ok = !member.value || read_members(member, keys, DIMENSION_COUNT, members);
    for (unsigned i = 0; ok && member.value && i < DIMENSION_COUNT; i++)
        ok = read_word(members[i], 1, dimensions[i].most, dimension_of(size, i));
    return ok;
}

bool read_digest(Member member, Result *result) {
    const char *hex = NULL;
    if (!read_string(member, &hex) || !hex)
        return !member.value;
    hex += strncasecmp(hex, "0x", 2) == 0 ? 2 : 0;
    const size_t length = strlen(hex);
    if (!length || length > 2 * sizeof result->digest || hex[strspn(hex, "0123456789abcdefABCDEF")])
        return mistyped(member, "1 to 128 hexadecimal digits");
    result->digest_size = (uint32_t)(length + 1) / 2;
    memset(result->digest, 0, sizeof result->digest);
    for (size_t i = 0; i < length; i++) {
        const size_t place = i + length % 2;
        const int digit = isdigit((unsigned char)hex[i]) ? hex[i] - '0' : (hex[i] | ' ') - 'a' + 10;
        result->digest[place / 2] |= (uint8_t)(digit << (place % 2 ? 0 : 4));
    }
    return true;
}
