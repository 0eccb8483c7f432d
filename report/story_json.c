/* A replay as JSON, written as it goes, since a trace may have millions of steps. */
#include "report/deeds.h"
#include "report/words.h"

static void add_move(Text *out, const Replay *replay, size_t index, unsigned side) {
    const Step *step = &replay->trace->steps[index];
    Result result;
    text_printf(out, ", \"%s\": ", side_names[1U << side]);
    if (!replay_result(replay, index, side, &result)) {
        text_add(out, "null");
        return;
    }
    text_add_result(out, &result, parts_of(answer_of(step), &result));
    if (replay->entries[index][side].sighting) {
        text_cut(out, out->length - 1);
        text_printf(out, ", \"observed\": \"%s\"}", replay->entries[index][side].sighting);
    }
    const SourceLine *guard = replay->entries[index][side].refusal;
    if (!guard)
        return;
    text_cut(out, out->length - 1);
    text_add(out, ", \"guard\": {\"file\": ");
    text_add_json(out, guard->file);
    text_printf(out, ", \"line\": %d, \"reason\": ", guard->line);
    text_add_json(out, guard->reason);
    text_add(out, "}}");
}

static void add_deeds(Text *out, const Replay *replay, size_t index) {
    Json *sides = json_object_new_object();
    each_side (side, replay->trace->steps[index].sides)
        json_object_object_add(
            sides, side_names[1U << side],
            describe_deeds(hardware_of(replay->runner)->abi, replay->entries[index][side].deeds));
    text_add(out, ", \"hart\": ");
    text_add_serialised(out, json_object_to_json_string_ext(sides, JSON_C_TO_STRING_NOSLASHESCAPE));
    json_object_put(sides);
}

Json *describe_replay(const Replay *replay, const char *command) {
    Json *record = json_object_new_object();
    Text words = {0};
    say_headline(&words, replay);
    json_set_string(record, "trace", replay->name);
    json_set_string(record, "verdict", verdict_names[replay->verdict]);
    json_set_string(record, "headline", words.data);
    json_set_observer(record, replay->trace->observer);
    json_set_string(record, "description", replay->trace->description);
    text_cut(&words, 0);
    say_caveat(&words, replay);
    json_set_string(record, "caveat", words.length ? words.data : NULL);
    json_set_string(record, "with_monitor", replay->with_monitor);
    if (first_difference(replay))
        json_set_count(record, "first_difference", first_difference(replay));
    if (replay->outcome == ENDED) {
        Json *premise = json_object_in(record, "premise");
        json_set_count(premise, "step", steps_told(replay));
        json_set_string(premise, "reason", runner_model(replay->runner)->premise);
    }
    if (replay->outcome == FAILED) {
        const Failure *failure = runner_failure(replay->runner);
        Json *why = explain_failure(replay);
        text_cut(&words, 0);
        text_add_cause(&words, failure);
        json_set_string(why, "cause", words.data);
        json_set_string(why, "reproduce", command);
        json_object_object_add(record, "failure", why);
    }
    text_free(&words);
    return record;
}

void print_story_json(FILE *stream, const Replay *replay, const char *command) {
    Json *record = describe_replay(replay, command);
    Text out = {0};
    text_add_serialised(&out,
                        json_object_to_json_string_ext(record, JSON_C_TO_STRING_NOSLASHESCAPE));
    text_cut(&out, out.length - 1);
    text_add(&out, ", \"results\": [");
    for (size_t i = 0; i < replay->length; i++) {
        const Step *step = &replay->trace->steps[i];
        text_printf(&out, "%s\n  {\"step\": %zu, \"op\": \"%s\"", i ? "," : "", i + 1,
                    name_of(step));
        each_side (side, step->sides)
            add_move(&out, replay, i, side);
        if (hardware_of(replay->runner))
            add_deeds(&out, replay, i);
        text_add(&out, "}");
        text_flush(&out, stream);
    }
    text_add(&out, "]}");
    text_flush(&out, stream);
    text_free(&out);
    json_object_put(record);
}
