/* Traces, actions and results as JSON, one step to a line. */
#include "trace/trace.h"

#include <ctype.h>

/* Starts a member, with a comma unless it is the first. */
static void add_key(Text *text, const char *key) {
    text_add(text, text->data[text->length - 1] == '{' ? "\"" : ", \"");
    text_add(text, key);
    text_add(text, "\": ");
}

static void add_number(Text *text, const char *key, uint64_t number) {
    add_key(text, key);
    text_add_number(text, number);
}

static void add_name(Text *text, const char *key, const char *name) {
    add_key(text, key);
    text_add(text, "\"");
    text_add(text, name);
    text_add(text, "\"");
}

void text_add_permission(Text *text, uint32_t perm) {
    each_bit (bit, perm & 7)
        text_append(text, &"rwx"[bit], 1);
}

static void add_permission(Text *text, uint32_t perm) {
    add_key(text, "perm");
    text_add(text, "\"");
    text_add_permission(text, perm);
    text_add(text, "\"");
}

static void add_item(Text *text, const Action *action, unsigned list, size_t i) {
    if (list & (TAKES_PAGES | TAKES_ARGS)) {
        text_add_number(text, list == TAKES_PAGES ? action->pages[i] : action->args[i]);
        return;
    }
    text_add(text, "{");
    if (list == TAKES_MEMORY) {
        add_number(text, "pa", action->pages[i]);
        add_number(text, "value", action->args[i]);
    } else {
        add_number(text, "va", action->map[i].va);
        add_number(text, "pa", action->map[i].pa);
        add_permission(text, action->map[i].perm);
        text_add(text, action->map[i].is_private ? ", \"private\": true" : ", \"private\": false");
    }
    text_add(text, "}");
}

static void add_arguments(Text *text, const Action *action, unsigned which) {
    each_bit (index, which) {
        const uint32_t number = *argument_of(action, index);
        if (arguments[index].sort == PERMISSION) {
            add_permission(text, number);
        } else if (arguments[index].sort) {
            add_number(text, arguments[index].key, number);
        } else {
            add_key(text, arguments[index].key);
            text_add(text, "[");
            for (size_t i = 0; i < number; i++) {
                text_add(text, i ? ", " : "");
                add_item(text, action, 1U << index, i);
            }
            text_add(text, "]");
        }
    }
}

static void add_string(Text *text, const char *key, const char *string) {
    if (!string)
        return;
    add_key(text, key);
    text_add_json(text, string);
}

static void add_operand(Text *text, Operand operand) {
    Text words = {0};
    text_add_operand(&words, operand);
    text_add_json(text, words.data);
    text_free(&words);
}

static void add_changes(Text *text, const Raw *raw) {
    Text field = {0};
    add_key(text, "with");
    for (uint32_t i = 0; i < raw->change_count; i++) {
        text_cut(&field, 0);
        text_add_field(&field, &raw->changes[i]);
        text_add(text, i ? ", " : "{");
        text_add_json(text, field.data);
        text_add(text, ": ");
        add_operand(text, raw->changes[i].to);
    }
    text_add(text, "}");
    text_free(&field);
}

/* Leaves the object open. */
static void add_side(Text *text, const Step *step, unsigned side) {
    const RawForm *form = &raw_forms[raw_kind_of(step)];
    text_add(text, "{");
    add_name(text, "op", name_of(step));
    if (step->raw && form->name_key)
        add_string(text, form->name_key, step->raw->name);
    else if (step->raw && *step->raw->name)
        add_string(text, raw_forms[RAW_CALL].name_key, step->raw->name);
    if (step->raw && form->has_address) {
        add_key(text, "at");
        add_operand(text, step->raw->at);
    }
    add_arguments(text, &step->action[side], arguments_of(step));
    if (step->raw && step->raw->has_items)
        add_number(text, "items", step->raw->items);
    if (step->raw && step->raw->change_count)
        add_changes(text, step->raw);
    if (step->raw && step->raw->pc) {
        add_key(text, "pc");
        text_printf(text, "\"0x%llx\"", (long long)step->raw->pc);
    }
    if (step->raw && step->raw->after)
        add_number(text, "after", step->raw->after);
    if (step->hart)
        add_number(text, "hart", step->hart);
}

void text_add_action(Text *text, const Action *action) {
    const Step step = step_of(ON_LEFT, *action);
    add_side(text, &step, LEFT);
    text_add(text, "}");
}

void text_add_result(Text *text, const Result *result, unsigned parts) {
    text_add(text, "{");
    if (parts & HAS_STATUS)
        add_name(text, "status", status_names[result->status]);
    if (parts & HAS_VALUE)
        add_number(text, "value", result->value);
    if (parts & HAS_DIGEST) {
        add_key(text, "digest");
        text_add(text, "\"");
        text_add_hex(text, result->digest, result->digest_size);
        text_add(text, "\"");
    }
    text_add(text, "}");
}

static void add_expectation(Text *text, const Expectation *expect) {
    static const Expectation nothing;
    add_key(text, "expect");
    text_add_result(text, &(expect ? expect : &nothing)->result, expect ? expect->has : 0);
}

void text_add_step(Text *text, const Step *step, unsigned all_sides) {
    const unsigned first = step->sides == ON_RIGHT ? RIGHT : LEFT;
    add_side(text, step, first);
    if (step->sides != all_sides)
        add_name(text, "side", side_names[step->sides]);
    if (step->expect[first])
        add_expectation(text, step->expect[first]);
    const unsigned differ = differing_arguments(&step->action[LEFT], &step->action[RIGHT]);
    if (step->sides == ON_BOTH && (differ || step->expect[LEFT] != step->expect[RIGHT])) {
        text_add(text, ", \"right\": {");
        add_arguments(text, &step->action[RIGHT], differ);
        if (step->expect[LEFT] != step->expect[RIGHT])
            add_expectation(text, step->expect[RIGHT]);
        text_add(text, "}");
    }
    text_add(text, step->ends ? ", \"ends\": true}" : "}");
}

void text_add_size(Text *text, const struct tapc_size *size) {
    text_add(text, "{");
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        if (*dimension_of(size, i))
            add_number(text, dimensions[i].name, *dimension_of(size, i));
    text_add(text, "}");
}

static void add_setting(Text *text, const Setting *setting) {
    const Field *field = &fields[setting->cell.field];
    text_add(text, "{");
    add_name(text, "side", side_names[1U << setting->side]);
    add_name(text, "field", field->name);
    if (field->row)
        add_number(text, "row", setting->cell.row);
    if (field->column || field->shape == SHAPE_DIGESTS)
        add_number(text, "column", setting->cell.column);
    if (field->sort == ID && setting->value >= ID_NO_SLOT)
        add_name(text, "value", id_names[setting->value - ID_NO_SLOT]);
    else if (field->sort == INTEGER)
        text_printf(text, ", \"value\": %d", (int32_t)setting->value);
    else
        add_number(text, "value", setting->value);
    text_add(text, "}");
}

static void add_provenance(Text *text, const Trace *trace) {
    if (trace->failure.check) {
        text_add(text, "  \"failure\": {");
        add_name(text, "property", properties[trace->failure.property].name);
        add_string(text, "check", trace->failure.check);
        add_number(text, "step", trace->failure.step);
        add_string(text, "side", side_names[trace->failure.sides]);
        add_string(text, "sentence", trace->failure.sentence);
        add_string(text, "fault", trace->failure.fault);
        text_add(text, "},\n");
    }
    if (trace->origin.engine) {
        text_add(text, "  \"origin\": {");
        add_string(text, "engine", trace->origin.engine);
        if (strcmp(trace->origin.engine, "fuzz") == 0)
            add_number(text, "seed", trace->origin.seed);
        add_string(text, "monitor", trace->origin.monitor);
        text_add(text, "},\n");
    }
}

static void add_observer(Text *text, const Trace *trace) {
    text_add(text, "  \"observer\": {");
    add_name(text, "name", observers[trace->observer].name);
    add_name(text, "defence", observers[trace->observer].defence);
    if (watches_cache(trace->observer))
        add_number(text, "sets", trace->cache_sets);
    text_add(text, "},\n");
}

static int version_of(const Raw *raw) {
    bool is_newer = raw->has_items || raw->at.base == FROM_DEVICE || raw->at.base == FROM_FIELD;
    /* Version 2 has room for 8 changes, and names a0 to a5 of a function that has no name. */
    const int first_new_register = isdigit((unsigned char)*raw->name) ? 6 : 0;
    is_newer |= raw->change_count > 8 || (raw->kind == RAW_CHANGED && *raw->name);
    each_change (change, raw)
        is_newer |= changed_register(change) >= first_new_register || is_about_plan(change) ||
                    is_about_leaf(change) || change->to.base == FROM_DEVICE ||
                    change->to.base == FROM_FIELD ||
                    (change->item && (strcmp(change->field, INPUT_FIELD) == 0 ||
                                      strcmp(change->field, TABLE_FIELD) == 0));
    return is_newer ? 3 : 2;
}

/* The oldest that can say all of it, so that older programs read what they can. */
static int version_needed(const Trace *trace) {
    int version = trace_needs_harts(trace) ? 4 : observer_of(trace) ? 2 : 1;
    for (size_t i = 0; i < trace->count; i++)
        if (trace->steps[i].raw)
            version = GREATER(version, version_of(trace->steps[i].raw));
    return version;
}

void text_add_trace(Text *text, const Trace *trace) {
    text_printf(text, "{\n  \"format\": \"tapc-trace\",\n  \"version\": %d,\n",
                version_needed(trace));
    if (trace->description) {
        text_add(text, "  \"description\": ");
        text_add_json(text, trace->description);
        text_add(text, ",\n");
    }
    if (trace->property != SCENARIO)
        text_printf(text, "  \"property\": \"%s\",\n", properties[trace->property].name);
    if (observer_of(trace))
        add_observer(text, trace);
    add_provenance(text, trace);
    text_add(text, "  \"size\": ");
    text_add_size(text, &trace->size);
    for (size_t i = 0; i < trace->start_count; i++) {
        text_add(text, i ? ",\n    " : ",\n  \"start\": [\n    ");
        add_setting(text, &trace->start[i]);
    }
    text_add(text, trace->start_count ? "\n  ],\n  \"steps\": [" : ",\n  \"steps\": [");
    for (size_t i = 0; i < trace->count; i++) {
        text_add(text, i ? ",\n    " : "\n    ");
        text_add_step(text, &trace->steps[i], sides_of(trace));
    }
    text_add(text, "\n  ]\n}\n");
}
