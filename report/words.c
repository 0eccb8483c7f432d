#include "report/words.h"

#include <stdlib.h>
#include <unistd.h>

static void say_item(Text *text, const Action *action, unsigned list, size_t i) {
    if (list == TAKES_MAP) {
        const Mapping *mapping = &action->map[i];
        text_printf(text, "va%u:pa%u ", mapping->va, mapping->pa);
        text_add_permission(text, mapping->perm);
        text_printf(text, "%s%s", mapping->perm ? "" : "-", mapping->is_private ? " private" : "");
    } else if (list == TAKES_MEMORY) {
        text_printf(text, "pa%u=%u", action->pages[i], action->args[i]);
    } else {
        text_add_number(text, list == TAKES_PAGES ? action->pages[i] : action->args[i]);
    }
}

static void say_action(Text *text, const Action *action) {
    text_add(text, action_kinds[action->op].name);
    each_bit (index, action_kinds[action->op].takes & ~(action->arg_count ? 0U : TAKES_ARGS)) {
        const uint32_t number = *argument_of(action, index);
        text_printf(text, " %s=", arguments[index].key);
        if (arguments[index].sort == PERMISSION) {
            text_add_permission(text, number);
            text_add(text, number ? "" : "-");
        } else if (arguments[index].sort) {
            text_add_number(text, number);
        } else {
            text_add(text, "[");
            for (size_t i = 0; i < number; i++) {
                text_add(text, i ? ", " : "");
                say_item(text, action, 1U << index, i);
            }
            text_add(text, "]");
        }
    }
}

static void say_digest(Text *text, const void *bytes, size_t length) {
    text_add_hex(text, bytes, LESSER(length, (size_t)6));
    text_add(text, length > 6 ? "..." : "");
}

void say_result(Text *text, const Result *result, unsigned parts) {
    text_add(text, parts & HAS_STATUS ? status_names[result->status] : "any status");
    if (parts & HAS_VALUE)
        text_printf(text, ", value %u", result->value);
    if (parts & HAS_DIGEST) {
        text_add(text, ", digest ");
        say_digest(text, result->digest, result->digest_size);
    }
}

void say_deed(Text *text, const Replay *replay, size_t index, unsigned side) {
    const Step *step = &replay->trace->steps[index];
    const Action *action = &step->action[side];
    const Id actor = index < replay->length ? replay->entries[index][side].actor : OS;
    if (actor != OS && reaches_monitor(action->op))
        text_printf(text, "enclave %u: ", actor);
    if (!raw_forms[raw_kind_of(step)].name)
        say_action(text, action);
    if (step->raw)
        say_raw(text, step->raw, action->value,
                index < replay->length ? replay->entries[index][side].owners : NULL);
}

/* The value of a raw step is only a hash of what was read. */
static unsigned parts_told(const Step *step, const Result *result) {
    return parts_of(answer_of(step), result) & ~(op_of(step) == OP_RAW ? HAS_VALUE : 0U);
}

void say_outcome(Text *text, const Replay *replay, size_t index, unsigned side) {
    const Step *step = &replay->trace->steps[index];
    Result result;
    if (!reaches_monitor(op_of(step)) || index == replay->length)
        return;
    if (!replay_result(replay, index, side, &result)) {
        text_add(text, "no answer");
        return;
    }
    if (is_raw(step->raw, RAW_RACE))
        say_pause(text, replay, index);
    else
        say_result(text, &result, parts_told(step, &result));
    if (replay->entries[index][side].sighting)
        text_printf(text, ", %s", replay->entries[index][side].sighting);
    const SourceLine *guard = replay->entries[index][side].refusal;
    if (guard)
        text_printf(text, " (%s:%d: %s)", guard->file, guard->line, guard->reason);
}

static void say_id(Text *text, Id id) {
    static const char *const others[] = {"no slot", "the OS", "blocked", "none"};
    if (id < ID_NO_SLOT)
        text_printf(text, "enclave %u", id);
    else
        text_add(text, others[id - ID_NO_SLOT]);
}

void say_cell(Text *text, const Machine *m, Cell cell) {
    unsigned index = cell.row;
    for (const char *at = fields[cell.field].words; *at; at++) {
        if (*at != '#') {
            text_append(text, at, 1);
            continue;
        }
        text_add_number(text, index);
        index = cell.column;
    }
    if (cell.field == FIELD_word) {
        text_add(text, owns(m, BLOCKED, cell.row) ? ", " : ", owned by ");
        say_id(text, get(m->owner, cell.row));
    }
}

void say_value(Text *text, const Machine *m, Cell cell) {
    const Value value = cell_get(m, cell);
    switch (fields[cell.field].sort) {
    case ID:
        say_id(text, value);
        break;
    case BOOL:
        text_add(text, value ? "yes" : "no");
        break;
    case PERMISSION:
        text_add_permission(text, value);
        text_add(text, value ? "" : "none");
        break;
    case DIGEST:
        say_digest(text, cell_address(m, cell), sizeof(Digest));
        break;
    case INTEGER:
        text_printf(text, "%d", (int32_t)value);
        break;
    default:
        text_add_number(text, value);
    }
}

void say_comparison(Text *text, const Machine *m, Cell left, const Machine *n, Cell right) {
    Text other = {0};
    const size_t start = text->length;
    say_cell(text, m, left);
    say_cell(&other, n, right);
    if (strcmp(text_string(&other), text_string(text) + start) != 0)
        text_printf(text, " (on the right, %s)", other.data);
    text_free(&other);
    text_add(text, ": left ");
    say_value(text, m, left);
    text_add(text, ", right ");
    say_value(text, n, right);
}

void say_count(Text *text, uint64_t total) {
    if (total < 1000) {
        text_add_number(text, total);
        return;
    }
    say_count(text, total / 1000);
    text_printf(text, ",%03u", (unsigned)(total % 1000));
}

static void say_observer(Text *text, ObserverId observer) {
    text_printf(text, " (observer %s, defence %s)", observers[observer].name,
                observers[observer].defence);
}

static void say_failure(Text *text, const Replay *replay) {
    const Failure *failure = runner_failure(replay->runner);
    const char *raw_name = raw_forms[failure->raw_kind].name;
    const int equation = failure->property == MEASUREMENT && failure->check->equation == 5
                             ? 4
                             : failure->check->equation;
    text_printf(text, "%s", properties[failure->property].name);
    if (failure->observer)
        say_observer(text, failure->observer);
    if (equation)
        text_printf(text, " (Eq. %d)", equation);
    if (failure->step)
        text_printf(text, " at step %zu (%s)", failure->step,
                    raw_name ? raw_name : action_kinds[failure->op].name);
    else
        text_add(text, " at boot");
    if (failure->sides != ON_BOTH && replay->trace->property != SCENARIO)
        text_printf(text, " on the %s", side_names[failure->sides]);
    text_printf(text, ", which breaks %s: \"%s\"", failure->check->name, failure->check->sentence);
}

void say_headline(Text *text, const Replay *replay) {
    if (replay->outcome == FAILED) {
        say_failure(text, replay);
    } else if (replay->outcome == ENDED && runner_model(replay->runner)->pair.op == OP_COUNT) {
        text_printf(text, "the start state breaks a premise (\"%s\"), so nothing is checked.",
                    runner_model(replay->runner)->premise);
    } else if (replay->outcome == ENDED && has_lost_track(runner_standing(replay->runner))) {
        text_printf(text, "tapc lost track at step %zu: %s.", replay->length + 1,
                    runner_model(replay->runner)->premise);
    } else if (replay->outcome == ENDED && !replay->declined && !replay->with_monitor) {
        text_printf(text, "step %zu breaks a premise (%s), so the check ends there%s.",
                    replay->length + 1, runner_model(replay->runner)->premise,
                    replay->doubt                  ? ""
                    : replay->trace->failure.check ? " and the recorded failure is gone"
                                                   : ", as the trace says it should");
    } else if (replay->doubt) {
        text_printf(text, "%s.", replay->doubt);
    } else {
        text_printf(text, "%zu step%s, checked for", replay->length,
                    replay->length == 1 ? "" : "s");
        const char *separator = " ";
        each_bit (property, replay->judged) {
            text_printf(text, "%s%s", separator,
                        property == EXPECTATIONS ? "expected results" : properties[property].name);
            if (property == CONFIDENTIALITY && replay->trace->observer)
                say_observer(text, replay->trace->observer);
            separator = ", ";
        }
        if (replay->schedules)
            text_printf(text, ", under %zu schedules", replay->schedules);
        text_add(text, ".");
    }
}

void say_caveat(Text *text, const Replay *replay) {
    const Trace *trace = replay->trace;
    if (!trace->failure.check || fails_as_recorded(replay))
        return;
    const Monitor *monitor = monitor_of(replay->runner);
    text_printf(text, "The trace records a failure of %s at step %zu, which %s.",
                trace->failure.check, trace->failure.step,
                trace->failure.property == INVARIANTS && monitor && !monitor->state
                    ? "was not checked here, since the monitor does not export its state"
                    : "did not happen here");
    if (trace->origin.monitor && !monitor)
        text_printf(text,
                    " It was found on the monitor \"%s\", but this ran on the built-in model.",
                    trace->origin.monitor);
}

size_t first_difference(const Replay *replay) {
    for (size_t i = 0; replay->trace->property != SCENARIO && i < replay->length; i++) {
        const Step *step = &replay->trace->steps[i];
        Result left, right;
        if (!replay_result(replay, i, LEFT, &left) || !replay_result(replay, i, RIGHT, &right) ||
            differing_arguments(&step->action[LEFT], &step->action[RIGHT]) ||
            left.status != right.status || left.value != right.value || !same_digest(&left, &right))
            return i + 1;
    }
    return 0;
}

bool wants_colour(FILE *stream) {
    const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");
    return isatty(fileno(stream)) && !refusal && !(terminal && strcmp(terminal, "dumb") == 0);
}

void say_verdict(Text *text, const char *word, int verdict, bool colour) {
    if (colour)
        text_printf(text, "\033[1;%dm%s\033[0m",
                    verdict == EXIT_HOLDS      ? 32
                    : verdict == EXIT_VIOLATED ? 31
                                               : 33,
                    word);
    else
        text_add(text, word);
}
