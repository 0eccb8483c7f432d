/* The cells that a failure turns on. */
#include "model/view.h"
#include "report/inquiry.h"

#include <stdlib.h>

static void copy_cell(Machine *to, Cell cell, const Machine *from, Cell source) {
    if (fields[cell.field].shape == SHAPE_SETS)
        cell_set(to, cell, cell_get(from, source));
    else
        memmove(cell_address(to, cell), cell_address(from, source), size_of_cell(cell));
}

static bool passes_with(Inquiry *inquiry, Machine *m, Cell cell, const Machine *from, Cell source) {
    Digest saved;
    memcpy(&saved, cell_address(m, cell), size_of_cell(cell));
    copy_cell(m, cell, from, source);
    const bool passes = !failure_stands(inquiry->experiment);
    memcpy(cell_address(m, cell), &saved, size_of_cell(cell));
    return passes;
}

static bool passes_as(Inquiry *inquiry, Machine *m, Cell cell, Value value) {
    const Value saved = cell_get(m, cell);
    cell_set(m, cell, value);
    const bool passes = value != saved && !failure_stands(inquiry->experiment);
    cell_set(m, cell, saved);
    return passes;
}

/* Null if there is no room. */
static Text *add_clue(Inquiry *inquiry, unsigned sides, Cell left, Cell right) {
    if (inquiry->clue_count++ >= MOST_CLUES)
        return NULL;
    Clue *clue = &inquiry->clues[inquiry->clue_count - 1];
    *clue = (Clue){sides, {left, right}};
    return &clue->words;
}

static void add_change(Inquiry *inquiry, const Twin *twin, Cell cell) {
    Text *words = add_clue(inquiry, 1U << inquiry->side, cell, cell);
    if (!words)
        return;
    const bool changed = !same_cell(&twin->now, cell, &twin->before, cell);
    say_cell(words, &twin->now, cell);
    text_add(words, changed ? ": was " : ": still ");
    say_value(words, &twin->before, cell);
    if (changed) {
        text_add(words, ", now ");
        say_value(words, &twin->now, cell);
    }
}

static void add_comparison(Inquiry *inquiry, const Machine *m, Cell left, const Machine *n,
                           Cell right) {
    Text *words = same_cell(m, left, n, right) ? NULL : add_clue(inquiry, ON_BOTH, left, right);
    if (!words)
        return;
    inquiry->compared = true;
    say_comparison(words, m, left, n, right);
}

/* A write that was forgotten leaves no trace, so likely values are tried besides the old ones. */
static bool could_mend(Inquiry *inquiry, Twin *twin, Cell cell) {
    const Field *field = &fields[cell.field];
    Machine *m = &twin->now;
    if (passes_with(inquiry, m, cell, &twin->before, cell) ||
        passes_with(inquiry, m, cell, &runner_model(inquiry->runner)->boot, cell))
        return true;
    if (field->sort == BOOL)
        return passes_as(inquiry, m, cell, YES);
    if (field->sort == PERMISSION)
        return passes_as(inquiry, m, cell, READ | WRITE | EXECUTE);
    if (field->sort == PAGE && field->column == ADDRESS)
        return passes_as(inquiry, m, cell, get(m->live_page, cell.column));
    for (Id e = 0; in_range(ID, e); e++) {
        if (!get(m->active, e))
            continue;
        if (cell.field == FIELD_owner && passes_as(inquiry, m, cell, e))
            return true;
        if (field->row == ID && field->sort != ID &&
            passes_with(inquiry, m, cell, m, (Cell){cell.field, e, cell.column}))
            return true;
    }
    return false;
}

/* Large machines are mostly blank, and the checks cost too much to try on every cell. */
static bool is_worth_trying(const Inquiry *inquiry, const Twin *twin, Cell cell) {
    const Field *field = &fields[cell.field];
    if (field->shape == SHAPE_DIGESTS && cell.column)
        return false;
    return !same_cell(&twin->now, cell, &twin->before, cell) ||
           !same_cell(&twin->now, cell, &runner_model(inquiry->runner)->boot, cell) ||
           (field->column == NO_SORT && field->sort != WORD) ||
           (field->column == ADDRESS && is_private(&twin->now, cell.row, cell.column));
}

static void find_single_cells(Inquiry *inquiry, Twin *twin) {
    each_cell (cell)
        if (inquiry->clue_count <= MOST_CLUES && is_worth_trying(inquiry, twin, cell) &&
            is_read(inquiry, cell.field) && could_mend(inquiry, twin, cell))
            add_change(inquiry, twin, cell);
}

/* Undoes the step, and does it again cell by cell, but for those at which the check fails. */
static void find_changed_cells(Inquiry *inquiry, Twin *twin) {
    Twin *real = memcpy(allocate(sizeof *real), twin, sizeof *real);
    twin->now = twin->before;
    each_difference (cell, &real->now, &real->before) {
        if (passes_with(inquiry, &twin->now, cell, &real->now, cell))
            copy_cell(&twin->now, cell, &real->now, cell);
        else if (is_read(inquiry, cell.field))
            add_change(inquiry, real, cell);
    }
    *twin = *real;
    free(real);
}

static void search_machine(Inquiry *inquiry) {
    Twin *twin = &inquiry->experiment->twins[inquiry->side];
    find_single_cells(inquiry, twin);
    if (!inquiry->clue_count)
        find_changed_cells(inquiry, twin);
}

static void list_differences(Inquiry *inquiry, const Machine *left, const Machine *right) {
    each_difference (cell, left, right)
        if (cell.field < FIELD_subject)
            add_comparison(inquiry, left, cell, right, cell);
}

/* Secrets may differ. A cell is to blame if the check fails when it is the only difference. */
static void search_leak(Inquiry *inquiry) {
    Twin *twins = inquiry->experiment->twins;
    inquiry->earlier = inquiry->failure->check->occasion == ON_RESULT;
    Machine *left = inquiry->earlier ? &twins[LEFT].before : &twins[LEFT].now,
            *right = inquiry->earlier ? &twins[RIGHT].before : &twins[RIGHT].now;
    Machine *real = memcpy(allocate(sizeof *real), right, sizeof *real);
    *right = *left;
    if (!failure_stands(inquiry->experiment))
        each_difference (cell, left, real)
            if (!passes_with(inquiry, right, cell, real, cell))
                add_comparison(inquiry, left, cell, real, cell);
    *right = *real;
    free(real);
}

/* Whether a side would have given the other's result, had it had the other's cell. */
static bool sways_result(const Inquiry *inquiry, Machine *scratch, unsigned side, Cell cell) {
    const Pair *pair = &inquiry->experiment->pair;
    const Move *move = &pair->side[side], *other = &pair->side[!side];
    const size_t writes = logic_journal.write_count;
    Reply reply;
    *scratch = *move->before;
    copy_cell(scratch, cell, other->before, cell);
    tapc_act(scratch, &move->call, &reply);
    logic_journal.write_count = writes;
    return same_reply(&reply, &other->reply);
}

static void search_results(Inquiry *inquiry) {
    const Machine *left = &inquiry->experiment->twins[LEFT].before,
                  *right = &inquiry->experiment->twins[RIGHT].before;
    Machine *scratch = allocate(sizeof *scratch);
    inquiry->earlier = true;
    each_difference (cell, left, right)
        if (sways_result(inquiry, scratch, LEFT, cell) ||
            sways_result(inquiry, scratch, RIGHT, cell))
            add_comparison(inquiry, left, cell, right, cell);
    if (!inquiry->clue_count)
        list_differences(inquiry, left, right);
    free(scratch);
}

static void search_exports(Inquiry *inquiry) {
    Machine *states = allocate(2 * sizeof *states);
    each_side (side, ON_BOTH) {
        states[side] = runner_model(inquiry->runner)->boot;
        replay_state(inquiry->replay, side, &states[side]);
    }
    list_differences(inquiry, &states[LEFT], &states[RIGHT]);
    free(states);
}

static Cell context_cell(const Machine *m, Id e, unsigned reg) {
    const bool is_pc = reg == logic_sorts[REGISTER].size;
    if (runs(m, e))
        return (Cell){is_pc ? FIELD_pc : FIELD_registers, is_pc ? 0 : reg};
    return (Cell){is_pc ? FIELD_saved_pc : FIELD_saved_regs, e, is_pc ? 0 : reg};
}

/* The two enclaves may lie in different slots and pages, so cells are matched through the view. */
static void compare_views(Inquiry *inquiry, Id e, Id f) {
    static const unsigned flags[] = {FIELD_active, FIELD_entry, FIELD_paused, FIELD_snapshot};
    const Machine *m = machine_of(inquiry->runner, LEFT), *n = machine_of(inquiry->runner, RIGHT);
    for (size_t i = 0; i < LENGTH(flags); i++)
        add_comparison(inquiry, m, (Cell){flags[i], e}, n, (Cell){flags[i], f});
    if (has_root(m, e) != has_root(n, f))
        add_comparison(inquiry, m, (Cell){FIELD_root, e}, n, (Cell){FIELD_root, f});
    if (runs(m, e) != runs(n, f))
        add_comparison(inquiry, m, (Cell){FIELD_running}, n, (Cell){FIELD_running});
    for (unsigned reg = 0; reg <= logic_sorts[REGISTER].size; reg++)
        add_comparison(inquiry, m, context_cell(m, e, reg), n, context_cell(n, f, reg));
    for (Address va = 0; in_range(ADDRESS, va); va++) {
        add_comparison(inquiry, m, (Cell){FIELD_private_set, e, va}, n,
                       (Cell){FIELD_private_set, f, va});
        if (!is_private(m, e, va) || !is_private(n, f, va))
            continue;
        add_comparison(inquiry, m, (Cell){FIELD_perm, e, va}, n, (Cell){FIELD_perm, f, va});
        add_comparison(inquiry, m, (Cell){FIELD_word, get(m->page, e, va)}, n,
                       (Cell){FIELD_word, get(n->page, f, va)});
    }
}

static void compare_launches(Inquiry *inquiry) {
    const Machine *m = machine_of(inquiry->runner, LEFT), *n = machine_of(inquiry->runner, RIGHT);
    const Cell digests[] = {{FIELD_measurement, get(m->fresh)}, {FIELD_measurement, get(n->fresh)}};
    json_include(json_at(inquiry->record, "facts"),
                 same_cell(m, digests[LEFT], n, digests[RIGHT])
                     ? "The views differ, but the digests are equal."
                     : "The views are equal, but the digests differ.");
    compare_views(inquiry, get(m->fresh), get(n->fresh));
    add_comparison(inquiry, m, digests[LEFT], n, digests[RIGHT]);
    each_side (side, ON_BOTH)
        blame(inquiry, replay_writer(inquiry->replay, side, digests[side]),
              "the write that broke the check", fields[FIELD_measurement].name);
}

static void search_pair(Inquiry *inquiry) {
    const Runner *runner = inquiry->runner;
    if (inquiry->failure->check == &measurement_checks[0])
        compare_launches(inquiry);
    else if (inquiry->failure->check->occasion == ON_RESULT && !inquiry->failure->observer)
        search_results(inquiry);
    else if (inquiry->failure->property == CONFIDENTIALITY)
        search_leak(inquiry);
    else
        compare_views(inquiry, get(machine_of(runner, LEFT)->subject),
                      get(machine_of(runner, RIGHT)->subject));
    /* Both sides may have gone wrong alike. */
    if (!inquiry->clue_count && inquiry->failure->check->occasion != ON_RESULT)
        search_machine(inquiry);
}

void find_clues(Inquiry *inquiry) {
    if (!inquiry->failure->check->obligation)
        search_machine(inquiry);
    else if (!monitor_of(inquiry->runner))
        search_pair(inquiry);
    else if (sees_state(inquiry->runner))
        search_exports(inquiry);
}
