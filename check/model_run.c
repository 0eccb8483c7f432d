#include "check/model_run.h"

/* Most writes are of one cell, which needs no call. */
static void copy_cells(Value *to, const Value *from, unsigned cells) {
    if (cells == 1)
        *to = *from;
    else
        memcpy(to, from, cells * sizeof *to);
}

void keep_writes(void) {
    each_write ()
        copy_cells(cells_before(write), write->cells, write->count);
    logic_journal.write_count = 0;
}

void undo_writes(void) {
    each_write ()
        copy_cells(write->cells, cells_before(write), write->count);
    logic_journal.write_count = 0;
}

void attach_twins(Pair *pair, Twin twins[2], const Machine *boot) {
    each_side (side, ON_BOTH) {
        pair->side[side] = (Move){.before = &twins[side].before, .now = &twins[side].now};
        twins[side].now = twins[side].before = *boot;
    }
}

static void assign_cache_sets(ModelRun *model, uint32_t sets) {
    each_side (side, ON_BOTH)
        for (Page pa = 0; in_range(PAGE, pa); pa++)
            model->twins[side].now.cache_set.at[pa] = model->twins[side].before.cache_set.at[pa] =
                pa % sets;
}

static void model_reboot(ModelRun *model, unsigned side) {
    machine_copy(&model->twins[side].now, &model->boot);
    machine_copy(&model->twins[side].before, &model->boot);
}

void model_reboot_keeping(ModelRun *model, unsigned side, const uint32_t *words) {
    model_reboot(model, side);
    for (Page pa = 0; in_range(PAGE, pa); pa++)
        model->twins[side].now.word.at[pa] = model->twins[side].before.word.at[pa] = words[pa];
}

bool model_start(ModelRun *model, const Trace *trace) {
    const bool resized = !same(model->size, trace->size);
    set_machine_size(&trace->size);
    if (resized) {
        model->size = trace->size;
        machine_boot(&model->boot);
        attach_twins(&model->pair, model->twins, &model->boot);
    }
    logic_journal.write_count = 0;
    model->property = trace->property;
    model->used_sides = sides_of(trace);
    model->pair.op = OP_COUNT;
    model->pair.observer = observer_of(trace);
    each_side (side, model->used_sides)
        model_reboot(model, side);
    if (watches_cache(model->pair.observer))
        assign_cache_sets(model, trace->cache_sets);
    for (const Setting *s = trace->start; s < trace->start + trace->start_count; s++) {
        cell_set(&model->twins[s->side].now, s->cell, s->value);
        cell_set(&model->twins[s->side].before, s->cell, s->value);
    }
    return resized;
}

void model_step(ModelRun *model, const Step *step) {
    keep_writes();
    model->pair.op = op_of(step);
    model->raw = step->raw;
    each_side (side, ON_BOTH) {
        Move *move = &model->pair.side[side];
        move->acted = step->sides >> side & 1;
        move->call.op = op_of(step);
        move->reply.status = OK;
        if (!move->acted)
            continue;
        logic_journal.refusal = logic_journal.assigned = NULL;
        call_from_action(&move->call, &step->action[side]);
        if (op_of(step) == OP_RAW)
            move->reply = (Reply){OK};
        else
            tapc_act(move->now, &move->call, &move->reply);
        model->refusal[side] = logic_journal.refusal;
        model->assigned[side] = logic_journal.assigned;
    }
}

bool keeps_premises(ModelRun *model) {
    Premises *premises = model->property == SCENARIO ? NULL : properties[model->property].premises;
    if (!premises || premises(&model->pair) == OK)
        return true;
    model->premise = logic_journal.refusal->reason;
    undo_writes();
    return false;
}
