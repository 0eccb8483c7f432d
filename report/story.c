/* A replay, told in 80 columns. */
#include "report/deeds.h"
#include "report/words.h"

#include <stdlib.h>

enum { MARGIN = 6, HALF = 35, WHOLE = 80 - MARGIN };

typedef struct {
    FILE *stream;
    const Replay *replay;
    bool colour;
    Text out, sides[2];
} Teller;

static void say_move(Text *text, const Replay *replay, size_t index, unsigned side) {
    const Step *step = &replay->trace->steps[index];
    text_cut(text, 0);
    if (!(step->sides >> side & 1))
        return;
    say_deed(text, replay, index, side);
    const size_t acted = text->length;
    text_add(text, " -> ");
    say_outcome(text, replay, index, side);
    if (text->length == acted + strlen(" -> "))
        text_cut(text, acted);
}

static size_t add_cell(Text *out, const char **rest, size_t columns) {
    const size_t length = fold_point(*rest, columns);
    text_append(out, *rest, length);
    *rest += length + strspn(*rest + length, " ");
    return length;
}

static void add_rows(Teller *teller, size_t number, const char *left, const char *right) {
    Text *out = &teller->out;
    do {
        if (number)
            text_printf(out, "%4zu%s", number,
                        number < 100000 ? &"  "[number >= 10000] : "\n      ");
        else
            text_printf(out, "%*s", MARGIN, "");
        const size_t used = add_cell(out, &left, right ? HALF : WHOLE);
        if (right) {
            text_printf(out, "%*s |%s", (int)(HALF - used), "", *right ? " " : "");
            add_cell(out, &right, HALF);
        }
        text_add(out, "\n");
        number = 0;
    } while (*left || (right && *right));
}

static void add_mark(Teller *teller, const char *words, int verdict) {
    text_printf(&teller->out, "%*s", MARGIN, "");
    say_verdict(&teller->out, words, verdict, teller->colour);
    text_add(&teller->out, "\n");
}

static void say_deeds(Text *text, const Replay *replay, size_t index, unsigned side) {
    text_cut(text, 0);
    if (!(replay->trace->steps[index].sides >> side & 1))
        return;
    each_deed (deed, replay->entries[index][side].deeds) {
        if (deed->hart != replay->trace->steps[index].hart)
            text_printf(text, "hart %u: ", deed->hart);
        say_real_deed(text, hardware_of(replay->runner)->abi, deed);
        text_add(text, "\n");
    }
}

/* Under a step's summary, what it did on the hart. The sides are named only if they differ. */
static void tell_deeds(Teller *teller, size_t index) {
    const unsigned sides = teller->replay->trace->steps[index].sides;
    Text line = {0};
    each_side (side, ON_BOTH)
        say_deeds(&teller->sides[side], teller->replay, index, side);
    const bool differ = sides == ON_BOTH && strcmp(text_string(&teller->sides[LEFT]),
                                                   text_string(&teller->sides[RIGHT])) != 0;
    each_side (side, differ || sides != ON_BOTH ? sides : ON_LEFT)
        for (const char *at = text_string(&teller->sides[side]); *at; at = strchr(at, '\n') + 1) {
            text_cut(&line, 0);
            if (differ)
                text_printf(&line, "%s: ", side_names[1U << side]);
            text_append(&line, at, strcspn(at, "\n"));
            for (const char *rest = line.data; *rest; text_add(&teller->out, "\n")) {
                text_printf(&teller->out, "%*s", MARGIN + (rest == line.data ? 2 : 4), "");
                add_cell(&teller->out, &rest, WHOLE - 4);
            }
        }
    text_free(&line);
}

static void tell_steps(Teller *teller) {
    const Replay *replay = teller->replay;
    const bool pair = replay->trace->property != SCENARIO;
    const bool ended = steps_told(replay) > replay->length;
    const size_t first = first_difference(replay);
    if (pair && replay->length)
        add_rows(teller, 0, "left", "right");
    if (replay->on_two_harts && replay->length)
        add_rows(teller, 0, "hart 0", "hart 1");
    for (size_t i = 0; i < replay->length + ended; i++) {
        each_side (side, sides_of(replay->trace))
            say_move(&teller->sides[side], replay, i, side);
        const char *left = text_string(&teller->sides[LEFT]),
                   *right = text_string(&teller->sides[RIGHT]);
        const Step *step = &replay->trace->steps[i];
        if (replay->on_two_harts && !is_raw(step->raw, RAW_RACE))
            add_rows(teller, i + 1, step->hart ? "" : left, step->hart ? left : "");
        else
            add_rows(teller, i + 1, left,
                     pair && (strcmp(left, right) != 0 || i + 1 == first) ? right : NULL);
        if (i < replay->length)
            tell_deeds(teller, i);
        if (i + 1 == first)
            add_mark(teller, "^ the sides first differ here", EXIT_INCONCLUSIVE);
        text_flush(&teller->out, teller->stream);
    }
    if (ended)
        add_mark(teller, "^ breaks a premise", EXIT_INCONCLUSIVE);
    if (replay->outcome == FAILED && replay->length)
        add_mark(teller, "^ fails here", EXIT_VIOLATED);
}

static void tell_start(Teller *teller) {
    const Trace *trace = teller->replay->trace;
    const Machine *boot = &runner_model(teller->replay->runner)->boot;
    Machine *start = allocate(2 * sizeof *start);
    Text *line = &teller->sides[LEFT];
    start[LEFT] = start[RIGHT] = *boot;
    for (const Setting *s = trace->start; s < trace->start + trace->start_count; s++)
        cell_set(&start[s->side], s->cell, s->value);
    const Machine *left = &start[LEFT], *right = &start[trace->property != SCENARIO];
    text_add(&teller->out, "It starts as at boot, but for:\n");
    each_difference (cell, left, boot) {
        if (!same_cell(left, cell, right, cell))
            continue;
        text_cut(line, 0);
        say_cell(line, left, cell);
        text_add(line, ": ");
        say_value(line, left, cell);
        text_add_paragraph(&teller->out, "  ", line->data);
    }
    each_difference (cell, left, right) {
        text_cut(line, 0);
        say_comparison(line, left, cell, right, cell);
        text_add_paragraph(&teller->out, "  ", line->data);
    }
    text_add(&teller->out, "\n");
    free(start);
}

/* The lines after the first get `margin`, so that foreign text cannot pass for ours. */
static void add_paragraphs(Text *out, const char *lead, const char *margin, const char *string) {
    Text line = {0};
    for (size_t length; *string; string += length + (string[length] != '\0'), lead = margin) {
        text_cut(&line, 0);
        text_append(&line, string, length = strcspn(string, "\n"));
        text_add_paragraph(out, lead, line.data);
    }
    text_free(&line);
}

static void tell_why(Text *out, const Json *why) {
    each_item (fact, json_at(why, "facts"))
        add_paragraphs(out, "", "  | ", json_object_get_string(fact));
    if (json_at(why, "heading"))
        text_printf(out, "%s:\n", json_string_at(why, "heading"));
    each_item (cell, json_at(why, "state"))
        add_paragraphs(out, "  ", "    ", json_object_get_string(cell));
    text_add_places(out, json_at(why, "lines"), "", SIZE_MAX);
    text_add_stack(out, "The call stack", json_at(why, "stack"));
    each_item (hart, json_at(why, "harts")) {
        char heading[64];
        snprintf(heading, sizeof heading, "Where hart %u %s", (unsigned)json_count_at(hart, "hart"),
                 json_string_at(hart, "what"));
        text_add_stack(out, heading, json_at(hart, "stack"));
    }
    const Json *sign = json_at(why, "first_sign");
    if (sign) {
        text_add(out, "\n");
        text_add_paragraph(out, "", json_string_at(sign, "headline"));
        tell_why(out, sign);
    }
}

static void tell_verdict(Teller *teller) {
    const Replay *replay = teller->replay;
    Text *line = &teller->sides[LEFT], *folded = &teller->sides[RIGHT];
    const char *word = verdict_names[replay->verdict];
    text_add_paragraph(&teller->out, "", replay->name);
    if (replay->trace->description)
        add_paragraphs(&teller->out, "  ", "  ", replay->trace->description);
    text_printf(line, "%s: ", word);
    say_headline(line, replay);
    text_add_paragraph(folded, "", line->data);
    say_verdict(&teller->out, word, replay->verdict, teller->colour);
    text_add(&teller->out, folded->data + strlen(word));
    text_cut(line, 0);
    say_caveat(line, replay);
    if (line->length)
        text_add_paragraph(&teller->out, "", line->data);
    text_add(&teller->out, "\n");
}

void print_story(FILE *stream, const Replay *replay, const char *command, bool colour) {
    Teller teller = {stream, replay, colour};
    tell_verdict(&teller);
    if (replay->trace->start_count && !monitor_of(replay->runner))
        tell_start(&teller);
    tell_steps(&teller);
    if (replay->outcome == FAILED) {
        Json *why = explain_failure(replay);
        text_add(&teller.out, "\n");
        tell_why(&teller.out, why);
        json_object_put(why);
        text_add(&teller.out, "\nTo reproduce:\n");
        text_add_command(&teller.out, command);
    }
    if (replay->with_monitor) {
        text_add(&teller.out,
                 "\nTo run it on that monitor (--model checks it on the model instead):\n");
        text_add_command(&teller.out, replay->with_monitor);
    }
    text_flush(&teller.out, stream);
    text_free(&teller.out);
    text_free(&teller.sides[LEFT]);
    text_free(&teller.sides[RIGHT]);
}
