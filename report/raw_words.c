/* Steps that only firmware takes, in words. */
#include "report/words.h"

#include "firmware/elf/source.h"

#include <inttypes.h>

static void say_operand(Text *text, Operand operand, Id owner) {
    static const char *const phrases[BASE_COUNT] = {[FROM_VALID] = "the valid value",
                                                    [FROM_WRAP] = "the length that wraps",
                                                    [FROM_MONITOR] = "the monitor's memory",
                                                    [FROM_RAM_END] = "the end of RAM",
                                                    [FROM_DEVICE] = "a device",
                                                    [FROM_PAGE] = "page #",
                                                    [FROM_ADDRESS] = "address #",
                                                    [FROM_SPARE] = "enclave #'s spare frames",
                                                    [FROM_ID] = "enclave #'s id",
                                                    [FROM_ITEM] = "that of item #"};
    if (!phrases[operand.base]) {
        Text plain = {0};
        text_add_operand(&plain, operand);
        text_add_plain(text, plain.data);
        text_free(&plain);
        return;
    }
    if (operand.base == FROM_PAGE && in_range(ID, owner))
        text_printf(text, "enclave %u's ", owner);
    else if (operand.base == FROM_PAGE)
        text_add(text, owner == BLOCKED ? "blocked " : owner == OS ? "the OS's " : "");
    for (const char *at = phrases[operand.base]; *at; at++)
        if (*at == '#')
            text_add_number(text, operand.index);
        else
            text_append(text, at, 1);
    if (!operand.offset)
        return;
    text_add(text, is_below(operand) ? ", minus " : ", plus ");
    text_add_offset(text, is_below(operand) ? -operand.offset : operand.offset);
}

static void say_field(Text *text, const Change *change) {
    Text field = {0};
    text_add_field(&field, change);
    text_add_plain(text, field.data);
    text_free(&field);
}

void say_raw(Text *text, const Raw *raw, Word value, const uint8_t *owners) {
    const RawForm *form = &raw_forms[raw->kind];
    if (form->name)
        text_printf(text, "%s%s", form->name, form->name_key || form->has_address ? " " : "");
    text_add(text, raw->kind == RAW_CHANGED && *raw->name ? " in " : "");
    text_add_plain(text, raw->name);
    if (form->has_address)
        say_operand(text, raw->at, owners ? owners[0] : NOBODY);
    if (form->has_value && (value || raw->kind != RAW_CALL))
        text_printf(text, " value=%u", value);
    if (raw->has_items)
        text_printf(text, " with %u item%s", raw->items, raw->items == 1 ? "" : "s");
    for (uint32_t i = 0; i < raw->change_count; i++) {
        text_add(text, i || raw->has_items ? " and " : " with ");
        say_field(text, &raw->changes[i]);
        text_add(text, " = ");
        say_operand(text, raw->changes[i].to, owners ? owners[i] : NOBODY);
    }
    if (raw->after && raw->kind == RAW_CHANGED)
        text_printf(text, ", and then with that only after read %" PRIu64, raw->after);
}

void say_pause(Text *text, const Replay *replay, size_t index) {
    const Entry *entry = &replay->entries[index][LEFT];
    if (index + 2 >= replay->length) {
        text_add(text, "not run");
        return;
    }
    if (!entry->was_paused) {
        text_printf(text, "step %zu is never paused, so step %zu follows it", index + 2, index + 3);
        return;
    }
    text_printf(text, "step %zu runs while step %zu is paused ", index + 3, index + 2);
    text_add(text, entry->paused_at ? "at " : "just before its access");
    if (entry->paused_at)
        text_add_place(text, hardware_of(replay->runner)->image, entry->paused_at);
}

static void say_name(Text *text, const Reading *reading) {
    text_add_plain(text, reading->name);
    if (reading->index >= 0)
        text_printf(text, reading->is_offset ? " + %d" : "%d", reading->index);
}

static void say_seen(Text *text, const Hardware *hardware, size_t index) {
    if (index >= hardware->reading_count || hardware->readings[index].traps)
        text_add(text, "traps");
    else
        text_add_offset(text, hardware->readings[index].value);
}

void list_differing_readings(Json *lines, const Hardware *left, const Hardware *right) {
    enum { MOST_LISTED = 4 };
    Text line = {0}, rest = {0};
    const Hardware *longer = left->reading_count < right->reading_count ? right : left;
    const Reading *last = NULL;
    for (size_t i = 0; i < longer->reading_count; i++) {
        const Reading *a = &left->readings[i], *b = &right->readings[i],
                      *named = &longer->readings[i];
        if ((i < LESSER(left->reading_count, right->reading_count) && a->value == b->value &&
             a->traps == b->traps) ||
            (last && last->name == named->name && last->index == named->index))
            continue;
        last = named;
        text_cut(&line, 0);
        say_name(&line, named);
        if (json_length(lines) >= MOST_LISTED) {
            if (rest.length < 200)
                text_printf(&rest, "%s %s", rest.length ? "," : "and", line.data);
            else if (rest.data[rest.length - 1] != '.')
                text_add(&rest, ", ...");
            continue;
        }
        text_add(&line, ": left ");
        say_seen(&line, left, i);
        text_add(&line, ", right ");
        say_seen(&line, right, i);
        json_include(lines, line.data);
    }
    if (rest.length)
        json_include(lines, rest.data);
    text_free(&line);
    text_free(&rest);
}
