#include "firmware/reach.h"

#include "firmware/machine/board.h"

#include <stdlib.h>

enum { HALFWORDS = MONITOR_BYTES / 2 };

/* A flag for each even address. */
static bool *list_what_ran(void) {
    const struct reach *reach = board_reach();
    bool *ran = allocate(HALFWORDS * sizeof *ran);
    for (size_t at = 0, end = 0; at < HALFWORDS; at++) {
        end = GREATER(end, at + reach->halfwords[at]);
        ran[at] = at < end;
    }
    return ran;
}

static size_t halfword_of(uint64_t address) {
    return (address - RAM_BASE) / 2;
}

typedef struct {
    const bool *ran;
    Json *lines; /* For each "file:line", whether any of its code ran. */
} Tally;

static void note_line(void *context, uint64_t address, const char *line) {
    const Tally *tally = context;
    if (!json_object_get_boolean(json_at(tally->lines, line)))
        json_set_flag(tally->lines, line, tally->ran[halfword_of(address)]);
}

static void count_lines(Json *files, const FirmwareImage *image, const bool *ran) {
    uint64_t *addresses = allocate(HALFWORDS * sizeof *addresses);
    size_t count = 0;
    for (const Symbol *f = image->functions; f < image->functions + image->function_count; f++)
        for (uint64_t at = f->address; at < f->address + f->bytes && count < HALFWORDS; at += 2)
            addresses[count++] = at;
    Tally tally = {ran, json_object_new_object()};
    each_source_line(image, addresses, count, note_line, &tally);
    Text name = {0};
    json_object_object_foreach (tally.lines, line, flag) {
        const char *number = strrchr(line, ':');
        text_cut(&name, 0);
        text_append(&name, line, (size_t)(number - line));
        Json *file = json_object_in(files, name.data), *missed = json_array_in(file, "missed");
        json_add_count(file, "lines", 1);
        if (!json_object_get_boolean(flag))
            json_object_array_add(missed, json_object_new_int64(strtol(number + 1, NULL, 10)));
    }
    text_free(&name);
    json_object_put(tally.lines);
    free(addresses);
}

Json *describe_reach(const FirmwareImage *image, bool lines) {
    if (!image->function_count)
        return NULL;
    Json *record = json_object_new_object();
    bool *ran = list_what_ran();
    json_set_count(record, "functions", image->function_count);
    Json *missed = json_array_in(record, "missed");
    for (const Symbol *f = image->functions; f < image->functions + image->function_count; f++)
        if (!memchr(ran + halfword_of(f->address), true, f->bytes / 2))
            json_object_array_add(missed, json_string(f->name));
    if (lines)
        count_lines(json_object_in(record, "files"), image, ran);
    free(ran);
    return record;
}
