/* Operands and the names of fields, to and from text. */
#include "trace/raw.h"
#include "trace/values.h"

#include <ctype.h>
#include <inttypes.h>

const RawForm raw_forms[RAW_KIND_COUNT] = {
    [RAW_PREEMPT] = {"preempt", TAPC_PAUSE},
    [RAW_CRASH] = {"crash", TAPC_EXIT},
    [RAW_CALL] = {"call", OP_RAW, "function", .has_value = true},
    [RAW_READ] = {"read", OP_RAW, .has_address = true},
    [RAW_WRITE] = {"write", OP_RAW, .has_address = true, .has_value = true},
    [RAW_READ_STATE] = {"read_state", OP_RAW, "state"},
    [RAW_WRITE_STATE] = {"write_state", OP_RAW, "state", .has_value = true},
    [RAW_REBOOT] = {"reboot", OP_RAW},
    [RAW_START_HART] = {"start_hart", OP_RAW},
    [RAW_STOP_HART] = {"stop_hart", OP_RAW},
    [RAW_RACE] = {"race", OP_RAW},
};

/* A flipped operand is written "valid ^ BITS". */
static const char *const base_names[BASE_COUNT] = {
    [FROM_VALID] = "valid",     [FROM_WRAP] = "wrap",    [FROM_MONITOR] = "monitor",
    [FROM_RAM_END] = "ram_end", [FROM_PAGE] = "page",    [FROM_ADDRESS] = "address",
    [FROM_SPARE] = "spare",     [FROM_ID] = "id",        [FROM_ITEM] = "item",
    [FROM_FIELD] = "field",     [FROM_DEVICE] = "device"};

bool same_raw(const Raw *a, const Raw *b) {
    return a == b || (a && b && memcmp(a, b, sizeof *a) == 0);
}

static bool is_among(const Change *change, const char *const *names) {
    while (*names && strcmp(change->field, *names) != 0)
        names++;
    return *names;
}

bool is_about_leaf(const Change *change) {
    return is_among(change,
                    (const char *[]){LEAF_FIELD, SHARED_LEAF_FIELD, EXTRA_LEAF_FIELD, NULL});
}

bool is_about_plan(const Change *change) {
    return is_among(change, (const char *[]){TURN_FIELD, SKIP_FIELD, REPEAT_FIELD, DELAY_FIELD,
                                             STOP_FIELD, NULL});
}

const Change *change_to(const Raw *raw, const char *field) {
    each_change (change, raw)
        if (strcmp(change->field, field) == 0)
            return change;
    return NULL;
}

void text_add_offset(Text *text, uint64_t number) {
    text_printf(text, number < 256 ? "%" PRIu64 : "0x%" PRIx64, number);
}

void text_add_operand(Text *text, Operand operand) {
    const bool flips = operand.base == FROM_FLIPPED, below = !flips && is_below(operand);
    if (operand.base != FROM_ZERO)
        text_add(text, base_names[flips ? FROM_VALID : operand.base]);
    if (operand.base == FROM_FIELD)
        text_printf(text, " %s", operand.field);
    if (has_index(operand.base))
        text_printf(text, " %u", operand.index);
    if (operand.base == FROM_ZERO)
        text_add(text, below ? "-" : "");
    else if (operand.offset || flips)
        text_add(text, flips ? " ^ " : below ? " - " : " + ");
    else
        return;
    text_add_offset(text, below ? -operand.offset : operand.offset);
}

void text_add_field(Text *text, const Change *change) {
    text_add(text, change->field);
    if (change->item)
        text_printf(text, "[%" PRIu64 "]", change->item - 1);
}

/* The next run of letters, digits and underscores, which may be empty. */
static const char *take_word(const char **text, char word[static RAW_NAME_BYTES]) {
    size_t length = 0;
    *text += strspn(*text, " ");
    while ((isalnum((unsigned char)**text) || **text == '_') && length + 1 < RAW_NAME_BYTES)
        word[length++] = *(*text)++;
    word[length] = '\0';
    *text += strspn(*text, " ");
    return word;
}

static bool take_number(const char **text, uint64_t *number) {
    char word[RAW_NAME_BYTES];
    take_word(text, word);
    if (word[0] == '0' && isdigit((unsigned char)word[1]))
        return failed("%s has a leading zero, and might be octal or decimal", word);
    return parse_number(word, number) || failed("\"%s\" is not a number of 64 bits", word);
}

static bool take_field(const char **text, Operand *operand) {
    const size_t length = strcspn(*text, " ");
    if (!length || length >= sizeof operand->field)
        return failed("a field's name has 1 to %zu bytes", sizeof operand->field - 1);
    memcpy(operand->field, *text, length);
    *text += length + strspn(*text + length, " ");
    return true;
}

static bool take_base(const char **text, const struct tapc_size *size, Operand *operand) {
    char word[RAW_NAME_BYTES];
    uint64_t index = 0;
    const int base = find_name(take_word(text, word), base_names, BASE_COUNT, "place");
    if (base < 0 || (has_index((Base)base) && !take_number(text, &index)))
        return false;
    const uint64_t most = base == FROM_PAGE      ? size->physical_pages - 1
                          : base == FROM_ADDRESS ? size->virtual_pages - 1
                          : base == FROM_ITEM    ? MOST_ITEMS - 1
                                                 : MAX_ID;
    *operand = (Operand){(Base)base, (uint32_t)index};
    if (base == FROM_FIELD)
        return take_field(text, operand);
    return index <= most || failed("the last %s is %" PRIu64, word, most);
}

bool parse_operand(const char *text, const struct tapc_size *size, Operand *operand) {
    *operand = (Operand){FROM_ZERO};
    text += strspn(text, " ");
    const bool has_base = isalpha((unsigned char)*text);
    if (has_base && !take_base(&text, size, operand))
        return false;
    if (has_base && !*text)
        return true;
    const char sign = (char)(*text && strchr("+-^", *text) ? *text++ : has_base ? '?' : '+');
    if (sign == '?' || (sign == '^' && operand->base != FROM_VALID))
        return failed("only + or - may follow here, or ^ after \"valid\"");
    operand->base = sign == '^' ? FROM_FLIPPED : operand->base;
    if (!take_number(&text, &operand->offset))
        return false;
    operand->offset = sign == '-' ? -operand->offset : operand->offset;
    return !*text || failed("\"%.20s\" follows the number", text);
}

bool parse_field(const char *text, Change *change) {
    const size_t length = strcspn(text, "[");
    uint64_t item = 0;
    if (!length || length >= sizeof change->field)
        return failed("a field's name has 1 to %zu bytes", sizeof change->field - 1);
    memcpy(change->field, text, length);
    if (!*(text += length))
        return true;
    text++;
    if (!take_number(&text, &item) || strcmp(text, "]") != 0 || item >= MOST_ITEMS)
        return failed("a field of a list is written as name[0], up to %d", MOST_ITEMS - 1);
    change->item = item + 1;
    return true;
}
