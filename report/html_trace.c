/* A replay for the viewer: its steps in words, and for each a frame of the cells that it changed.
 */
#include "report/deeds.h"
#include "report/html.h"
#include "report/words.h"

#include <stdlib.h>

/* Of a longer replay the page has the end, where the failure is. */
enum { MOST_STEPS = 1000 };

typedef struct {
    size_t first; /* The step that the first frame follows. */
    Text frames;
    Json *harts; /* On firmware, in place of `frames`. */
    Machine shown[2], now;
} Film;

static void add_value(Text *text, const Machine *m, Cell cell) {
    text_add(text, "\"");
    say_value(text, m, cell);
    text_add(text, "\"");
}

/* The first frame is relative to a machine in which each field has one value throughout. */
static void rewind_film(Film *film, const Machine *boot) {
    film->now = film->shown[LEFT] = *boot;
    each_cell (cell)
        cell_set(&film->shown[LEFT], cell, cell_get(boot, (Cell){cell.field}));
    film->shown[RIGHT] = film->shown[LEFT];
    text_cut(&film->frames, 0);
    text_add(&film->frames, "\"blank\": [");
    for (unsigned field = 0; field < FIELD_COUNT; field++) {
        text_add(&film->frames, field ? "," : "");
        add_value(&film->frames, &film->shown[LEFT], (Cell){field});
    }
    text_add(&film->frames, "],\n\"frames\": [");
}

/* Each is [side, field, row, column, value], and then the line of the model that wrote it. */
static void add_changes(Film *film, const Replay *replay, unsigned side) {
    Text *out = &film->frames;
    replay_state(replay, side, &film->now);
    each_difference (cell, &film->now, &film->shown[side]) {
        const SourceLine *site = replay_writer(replay, side, cell);
        text_printf(out, "%s[%u,%u,%u,%u,", out->data[out->length - 1] == '[' ? "" : ",", side,
                    cell.field, cell.row, cell.column);
        add_value(out, &film->now, cell);
        if (site)
            text_printf(out, ",\"%s:%d\"", site->file, site->line);
        text_add(out, "]");
    }
    machine_copy(&film->shown[side], &film->now);
}

static void add_harts(Film *film, const Replay *replay) {
    if (replay->length == film->first) {
        json_object_put(film->harts);
        film->harts = json_object_new_array();
    }
    json_object_array_add(film->harts, describe_harts(replay));
}

static void add_still(void *context, const Replay *replay) {
    Film *film = context;
    if (replay->length < film->first || replay->length > film->first + MOST_STEPS)
        return;
    if (replay->trail_ends) {
        add_harts(film, replay);
        return;
    }
    if (replay->length == film->first)
        rewind_film(film, &runner_model(replay->runner)->boot);
    text_add(&film->frames, replay->length == film->first ? "[" : ",\n[");
    each_side (side, sides_of(replay->trace))
        add_changes(film, replay, side);
    text_add(&film->frames, "]");
}

static Json *describe_move(const Replay *replay, size_t index, unsigned side) {
    const Step *step = &replay->trace->steps[index];
    if (!(step->sides >> side & 1))
        return NULL;
    Json *move = json_object_new_object();
    Text words = {0};
    say_deed(&words, replay, index, side);
    json_set_string(move, "action", words.data);
    text_cut(&words, 0);
    say_outcome(&words, replay, index, side);
    json_set_string(move, "result", text_string(&words));
    if (hardware_of(replay->runner) && index < replay->length)
        json_object_object_add(
            move, "deeds",
            describe_deeds(hardware_of(replay->runner)->abi, replay->entries[index][side].deeds));
    text_free(&words);
    return move;
}

static void describe_steps(Json *record, const Replay *replay, size_t first) {
    json_set_count(record, "first", first);
    Json *steps = json_array_in(record, "steps");
    for (size_t i = first; i < LESSER(steps_told(replay), first + MOST_STEPS + 1); i++) {
        Json *moves = json_object_new_array();
        if (replay->trace->steps[i].hart)
            json_object_array_add(moves, NULL);
        each_side (side, sides_of(replay->trace))
            json_object_array_add(moves, describe_move(replay, i, side));
        json_object_array_add(steps, moves);
    }
}

static Json *describe_view(const Replay *replay, const char *command, size_t first) {
    const Trace *trace = replay->trace;
    const Runner *runner = replay->runner;
    Json *record = describe_replay(replay, command);
    json_set_flag(record, "pair", trace->property != SCENARIO);
    if (replay->on_two_harts)
        json_set_flag(record, "two_harts", true);
    json_set_flag(record, "from_boot", !trace->start_count);
    json_set_string(record, "state_of",
                    !monitor_of(runner)   ? "model"
                    : hardware_of(runner) ? "hart"
                    : sees_state(runner)  ? "monitor"
                                          : "shadow");
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        json_set_count(json_object_in(record, "size"), dimensions[i].name,
                       *dimension_of(&trace->size, i));
    if (trace->failure.check)
        json_set_count(record, "recorded_step", trace->failure.step);
    describe_steps(record, replay, first);
    return record;
}

bool text_add_viewed_replay(Text *text, Replay *replay, const char *command, const char *cause) {
    Film *film = allocate(sizeof *film);
    replay->observe = add_still;
    replay->context = film;
    bool ok = replay_run(replay);
    if (ok && replay->length > MOST_STEPS) {
        film->first = replay->length - MOST_STEPS;
        text_cut(&film->frames, 0);
        ok = replay_run(replay);
    }
    replay->observe = NULL;
    if (ok) {
        if (film->harts)
            add_pmp_to_harts(film->harts, replay, film->first);
        Json *record = describe_view(replay, command, film->first);
        if (film->harts) {
            json_object_object_add(record, "harts", json_object_get(film->harts));
            add_source_to_places(json_at(json_at(record, "failure"), "lines"));
        }
        json_set_string(record, "cause", cause);
        text_add_embedded(text, record);
        text_cut(text, text->length - 1);
        text_printf(text, film->frames.length ? ",\n%s]}" : "%s}", text_string(&film->frames));
        json_object_put(record);
    }
    text_free(&film->frames);
    json_object_put(film->harts);
    free(film);
    return ok;
}
