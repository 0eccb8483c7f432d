/* The real machines of a replay on firmware, for the viewer: their memory, PMP and registers. */
#include "firmware/judge/exposure.h"
#include "firmware/triage/pmp.h"
#include "report/html.h"
#include "report/scent.h"

enum { CONTEXT_LINES = 2 };

static Json *add_range(Json *list, uint64_t start, uint64_t end) {
    Json *range = json_object_new_object();
    json_set_hex(range, "start", start);
    json_set_hex(range, "end", end);
    json_object_array_add(list, range);
    return range;
}

static void describe_memory(Json *list, const Ledger *ledger) {
    for (uint64_t start = RAM_BASE, end; in_ram(start); start = end) {
        Text owner = {0};
        ledger_find_foreign(ledger, (struct tapc_region){start, RAM_BYTES + 1},
                            owner_of(ledger, start), &end);
        text_add_owner(&owner, owner_of(ledger, start));
        json_set_string(add_range(list, start, end), "owner", owner.data);
        text_free(&owner);
    }
}

/* Those that are not zero. A vector register has several words, which are joined. */
static void describe_registers(Json *registers, const Hardware *hardware) {
    const StateLayout *layout = hardware->exposure->layout;
    Text value = {0};
    for (size_t i = 1; i < layout->count; i++) {
        const uint64_t word =
            i < HART_REGISTERS ? hardware->registers[i] : hardware->state->words[i];
        if (!word)
            continue;
        text_cut(&value, 0);
        text_add(&value, json_string_at(registers, layout->at[i].name));
        if (word == UNREADABLE && !value.length)
            text_add(&value, "unreadable");
        else if (word != UNREADABLE)
            text_printf(&value, "%s0x%llx", value.length ? " " : "", (unsigned long long)word);
        json_set_string(registers, layout->at[i].name, value.data);
    }
    text_free(&value);
}

/* The two machines of a pair, or the two harts of one. */
static unsigned columns_of_page(const Replay *replay) {
    return replay->on_two_harts ? ON_BOTH : sides_of(replay->trace);
}

static const Hardware *hardware_in(const Replay *replay, unsigned column) {
    return runner_monitor(replay->runner, replay->on_two_harts ? LEFT : column)->hardware;
}

Json *describe_harts(const Replay *replay) {
    Json *harts = json_object_new_array();
    each_side (column, columns_of_page(replay)) {
        const Hardware *hardware = hardware_in(replay, column);
        Json *hart = json_object_new_object();
        describe_memory(json_array_in(hart, "memory"), hardware->exposure->ledger);
        if (!replay->on_two_harts)
            describe_registers(json_object_in(hart, "registers"), hardware);
        json_object_array_add(harts, hart);
    }
    return harts;
}

static void describe_pmp(Json *list, const Reckoning *reckoning) {
    for (unsigned index = 0; index < PMP_ENTRIES; index++) {
        const PmpEntry entry = pmp_entry(reckoning, index);
        if (!entry.is_on || (entry.start >= entry.end && !entry.is_unknown))
            continue;
        Json *range = add_range(list, entry.start, entry.end);
        json_set_count(range, "index", index);
        json_set_string(range, "rights",
                        (char[]){entry.config & PMP_READ ? 'r' : '-',
                                 entry.config & PMP_WRITE ? 'w' : '-',
                                 entry.config & PMP_EXECUTE ? 'x' : '-',
                                 entry.config & PMP_LOCKED ? 'L' : '\0', '\0'});
        if (entry.is_unknown)
            json_set_flag(range, "unknown", true);
    }
}

void add_pmp_to_harts(Json *frames, const Replay *replay, size_t first) {
    each_side (column, columns_of_page(replay)) {
        const Hardware *hardware = hardware_in(replay, column);
        Reckoning *reckoning = allocate(sizeof *reckoning);
        Course course;
        course_open(&course, hardware->image,
                    replay->on_two_harts ? hardware->harts.trails[column] : hardware->trail);
        each_item (harts, frames) {
            const uint32_t end =
                replay->trail_ends[first + harts_at][column ^ replay->followed_hart];
            reckon_until(reckoning, &course, end);
            if (end < MOST_MOMENTS)
                describe_pmp(json_array_in(json_object_array_get_idx(harts, column), "pmp"),
                             reckoning);
        }
        course_close(&course);
        free(reckoning);
    }
}

void add_source_to_places(Json *places) {
    each_item (place, places) {
        const size_t line = json_count_at(place, "line");
        SourceText source;
        if (source_text_read(&source, json_string_at(place, "file")) && line &&
            line <= source.count) {
            const size_t first = line - LESSER(line - 1, (size_t)CONTEXT_LINES);
            json_set_count(place, "source_from", first);
            for (size_t i = first; i <= LESSER(line + CONTEXT_LINES, source.count); i++)
                json_object_array_add(json_array_in(place, "source"),
                                      json_string(source.at[i - 1]));
        }
        source_text_free(&source);
    }
}
