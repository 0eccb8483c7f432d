#include "firmware/reach.h"

#include "firmware/elf/source.h"
#include "firmware/machine/board.h"

#include <stdlib.h>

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

/* For each "file:line", whether any of its code ran. */
static Json *tally_lines(const FirmwareImage *image, const bool *ran) {
    Json *lines = json_object_new_object();
    Location found[MOST_INLINED];
    Text key = {0};
    for (const Symbol *f = image->functions; f < image->functions + image->function_count; f++)
        for (uint64_t pc = f->address; pc < f->address + f->bytes; pc += 2) {
            locate_pc(image, pc, found);
            text_cut(&key, 0);
            if (found->file)
                text_printf(&key, "%s:%u", found->file, found->line);
            if (found->file && !json_object_get_boolean(json_at(lines, key.data)))
                json_set_flag(lines, key.data, ran[halfword_of(pc)]);
        }
    text_free(&key);
    return lines;
}

static void count_lines(Json *files, const FirmwareImage *image, const bool *ran) {
    Json *lines = tally_lines(image, ran);
    Text name = {0};
    json_object_object_foreach (lines, line, flag) {
        const char *number = strrchr(line, ':');
        text_cut(&name, 0);
        text_append(&name, line, (size_t)(number - line));
        Json *file = json_object_in(files, name.data), *missed = json_array_in(file, "missed");
        json_add_count(file, "lines", 1);
        if (!json_object_get_boolean(flag))
            json_object_array_add(missed, json_object_new_int64(strtol(number + 1, NULL, 10)));
    }
    text_free(&name);
    json_object_put(lines);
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
