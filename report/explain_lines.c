/* The lines of the model that a failure comes from. */
#include "report/inquiry.h"

enum { MOST_LINES = 4 };

void blame(Inquiry *inquiry, const SourceLine *site, const char *role, const char *detail) {
    Json *lines = json_at(inquiry->record, "lines");
    if (!site || json_length(lines) == MOST_LINES)
        return;
    each_item (line, lines)
        if (json_count_at(line, "line") == (uint64_t)site->line &&
            strcmp(json_string_at(line, "file"), site->file) == 0)
            return;
    Json *line = json_object_new_object();
    json_set_string(line, "file", site->file);
    json_set_count(line, "line", (uint64_t)site->line);
    json_set_string(line, "role", role);
    json_set_string(line, "reason", detail ? detail : site->reason);
    json_object_array_add(lines, line);
}

static void blame_decisive_writes(Inquiry *inquiry, const char *role) {
    each_write ()
        if (write->tag < FIELD_subject && is_read(inquiry, write->tag) &&
            !failure_stands_without(inquiry->experiment, write->site))
            blame(inquiry, write->site, role, fields[write->tag].name);
}

/* One faulty write often breaks several checks, and may feed the write that broke the first. */
static void blame_for_other_checks(Inquiry *inquiry) {
    each_bit (index, inquiry->failure->all) {
        const Check *check = check_at((unsigned)index);
        char role[128];
        snprintf(role, sizeof role, "the write that broke %s", check->name);
        if (check != inquiry->failure->check && experiment_aim(inquiry->experiment, check))
            blame_decisive_writes(inquiry, role);
    }
    inquiry->experiment->failure = *inquiry->failure;
}

void blame_writes(Inquiry *inquiry) {
    const Json *lines = json_at(inquiry->record, "lines");
    if (json_length(lines))
        return;
    blame_decisive_writes(inquiry, "the write that broke the check");
    const size_t clues = json_length(lines) ? 0 : LESSER(inquiry->clue_count, (size_t)MOST_CLUES);
    for (const Clue *clue = inquiry->clues; clue < inquiry->clues + clues; clue++)
        each_side (side, clue->cells[LEFT].field < FIELD_subject ? clue->sides : 0)
            blame(inquiry, replay_writer(inquiry->replay, side, clue->cells[side]),
                  "one of the writes that broke the check", fields[clue->cells[side].field].name);
    each_write ()
        if (!json_length(lines) && write->tag < FIELD_subject)
            blame(inquiry, write->site, "the step's first write; a guard or write may be missing",
                  NULL);
    blame_for_other_checks(inquiry);
}

typedef struct {
    size_t step;
    const SourceLine *site;
} Origin;

static void find_origins(const Inquiry *inquiry, size_t clues, Origin origins[][2]) {
    const Trace *trace = inquiry->replay->trace;
    const size_t length = inquiry->replay->length - inquiry->earlier;
    Runner *runner = inquiry->runner;
    runner_settings(runner)->properties = 0;
    runner_start(runner, trace);
    for (size_t step = 1; step <= length; step++) {
        runner_step(runner, &trace->steps[step - 1]);
        for (size_t i = 0; i < clues; i++)
            each_side (side, inquiry->clues[i].sides) {
                const Cell cell = inquiry->clues[i].cells[side];
                const Twin *twin = &runner_model(runner)->twins[side];
                if (cell_get(&twin->now, cell) != cell_get(&twin->before, cell))
                    origins[i][side] = (Origin){step, replay_writer(inquiry->replay, side, cell)};
            }
    }
}

void date_clues(Inquiry *inquiry) {
    const size_t clues = LESSER(inquiry->clue_count, (size_t)MOST_CLUES);
    Origin origins[MOST_CLUES][2] = {0};
    find_origins(inquiry, clues, origins);
    for (size_t i = 0; i < clues; i++) {
        const Origin *origin = origins[i];
        const bool alike =
            origin[LEFT].step == origin[RIGHT].step && origin[LEFT].site == origin[RIGHT].site;
        each_side (side, alike ? ON_LEFT : ON_BOTH) {
            if (!origin[side].site || (inquiry->clues[i].cells[side].field >= FIELD_subject &&
                                       !inquiry->failure->observer))
                continue;
            Text *words = &inquiry->clues[i].words;
            text_add(words, "\nwritten");
            if (inquiry->compared && !alike)
                text_printf(words, " on the %s", side_names[1U << side]);
            text_printf(words, " at step %zu, by %s:%d", origin[side].step, origin[side].site->file,
                        origin[side].site->line);
        }
    }
}
