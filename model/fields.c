#include "model/fields.h"

Sort logic_sorts[] = {
    [NO_SORT] = {"none", 1},
    [BOOL] = {"Bool", 2},
    [INTEGER] = {"Int"},
    [DIGEST] = {"Digest"},
    [STATUS] = {"Status", STATUS_COUNT, .bits = 2},
    [ID] = {"Id", .first_extra = ID_NO_SLOT, .extras = ID_CAPACITY - ID_NO_SLOT,
            .blank = ID_NOBODY},
    [ADDRESS] = {"Address"},
    [PAGE] = {"Page"},
    [REGISTER] = {"Register"},
    [WORD] = {"Word", .any_number = true},
    [PERMISSION] = {"Permission", 8, .bits = 3},
    {0},
};

#define DIMENSION(name, option, most) \
    { #name, option, offsetof(struct tapc_size, name), most }

const Dimension dimensions[DIMENSION_COUNT] = {
    DIMENSION(enclaves, "--enclaves", TAPC_MAX_ENCLAVES),
    DIMENSION(virtual_pages, "--virtual-pages", TAPC_MAX_VIRTUAL_PAGES),
    DIMENSION(physical_pages, "--physical-pages", TAPC_MAX_PHYSICAL_PAGES),
    DIMENSION(registers, "--registers", TAPC_MAX_REGISTERS),
};

void set_machine_size(const struct tapc_size *size) {
    logic_sorts[ID].size = size->enclaves;
    logic_sorts[ADDRESS].size = size->virtual_pages;
    logic_sorts[PAGE].size = size->physical_pages;
    logic_sorts[REGISTER].size = size->registers;
}

#define STRIDE_CELL(name) sizeof(Value)
#define STRIDE_MAP(name) sizeof(((Machine *)0)->name.at[0])
#define STRIDE_TABLE STRIDE_MAP
#define STRIDE_SETS STRIDE_MAP
#define STRIDE_DIGESTS STRIDE_MAP
#define FIELD(shape, name, sort, row, column, words) \
    {#name, words, SHAPE_##shape, sort, row, column, offsetof(Machine, name), STRIDE_##shape(name)},

const Field fields[FIELD_COUNT] = {MACHINE_FIELDS(FIELD)};

unsigned rows_of(const Field *field) {
    return logic_sorts[field->row].size;
}

unsigned columns_of(const Field *field) {
    return field->shape == SHAPE_DIGESTS ? sizeof(Digest) / sizeof(Value)
                                         : logic_sorts[field->column].size;
}

bool next_cell(Cell *cell) {
    const Field *field = &fields[cell->field];
    if (++cell->column == columns_of(field))
        *cell = (Cell){cell->field, cell->row + 1, 0};
    if (cell->row == rows_of(field))
        *cell = (Cell){cell->field + 1, 0, 0};
    return cell->field < FIELD_COUNT;
}

Value *cell_address(const Machine *m, Cell cell) {
    const Field *field = &fields[cell.field];
    Value *row = (Value *)((const char *)m + field->offset + cell.row * field->stride);
    return row + (field->shape == SHAPE_SETS ? cell.column / 32 : cell.column);
}

Value cell_get(const Machine *m, Cell cell) {
    const Value word = *cell_address(m, cell);
    return fields[cell.field].shape == SHAPE_SETS ? word >> cell.column % 32 & 1 : word;
}

void cell_set(Machine *m, Cell cell, Value value) {
    Value *word = cell_address(m, cell);
    if (fields[cell.field].shape == SHAPE_SETS)
        value = (*word & ~(1U << cell.column % 32)) | (Value)(value != 0) << cell.column % 32;
    *word = value;
}

void machine_boot(Machine *m) {
    memset(m, 0, sizeof *m);
    for (unsigned tag = 0; tag < FIELD_COUNT; tag++) {
        /* Rows that are no slot are read too, and must be blank. */
        const unsigned rows = fields[tag].row == ID ? ID_CAPACITY : rows_of(&fields[tag]);
        for (unsigned row = 0; row < rows && fields[tag].sort == ID; row++)
            cell_set(m, (Cell){tag, row, 0}, NOBODY);
    }
    logic_journal.write_count = 0;
    tapc_boot(m);
    logic_journal.write_count = 0;
}

void machine_copy(Machine *to, const Machine *from) {
    for (const Field *field = fields; field < fields + FIELD_COUNT; field++) {
        char *target = (char *)to + field->offset;
        const char *source = (const char *)from + field->offset;
        if (field->shape != SHAPE_TABLE) {
            memcpy(target, source, rows_of(field) * field->stride);
            continue;
        }
        for (size_t at = 0; at < rows_of(field) * field->stride; at += field->stride)
            memcpy(target + at, source + at, columns_of(field) * sizeof(Value));
    }
}

static Id id_from(uint32_t number) {
    return in_range(ID, number) ? number : ID_NO_SLOT;
}

static void set_map(ModelCall *call, const struct tapc_action *action) {
    memset(&call->map_private, 0, sizeof call->map_private);
    memset(call->map_page.at, 0, logic_sorts[ADDRESS].size * sizeof(Value));
    memset(call->map_perm.at, 0, logic_sorts[ADDRESS].size * sizeof(Value));
    for (uint32_t i = 0; i < action->map_count; i++) {
        const struct tapc_mapping *mapping = &action->map[i];
        call->map_private.word[mapping->va / 32] |= (Value)mapping->is_private << mapping->va % 32;
        call->map_page.at[mapping->va] = mapping->pa;
        call->map_perm.at[mapping->va] = mapping->perm;
    }
}

void call_from_action(ModelCall *call, const struct tapc_action *action) {
    const unsigned takes = action_kinds[action->op].takes;
    call->op = action->op;
    call->parent = id_from(action->parent);
    call->enclave = id_from(action->enclave);
    call->entry = action->entry;
    call->va = action->va;
    call->pa = action->pa;
    call->reg = action->reg;
    call->value = action->value;
    call->perm = action->perm;
    if (takes & (TAKES_PAGES | TAKES_MEMORY)) {
        memset(&call->pages, 0, sizeof call->pages);
        for (uint32_t i = 0; i < action->page_count; i++)
            call->pages.word[action->pages[i] / 32] |= 1U << action->pages[i] % 32;
    }
    if (takes & TAKES_MAP)
        set_map(call, action);
    for (uint32_t i = 0; takes & TAKES_ARGS && i < logic_sorts[REGISTER].size; i++)
        call->args.at[i] = i < action->arg_count ? action->args[i] : 0;
    for (uint32_t i = 0; takes & TAKES_MEMORY && i < action->page_count; i++)
        call->memory.at[action->pages[i]] = action->args[i];
}

void result_from_reply(struct tapc_result *result, unsigned op, const Reply *reply) {
    static const Digest none;
    *result = (struct tapc_result){.status = reply->status, .value = reply->value};
    if (action_kinds[op].answers == ANSWERS_DIGEST &&
        (reply->status == OK || !same(reply->digest, none))) {
        result->digest_size = sizeof reply->digest;
        memcpy(result->digest, &reply->digest, sizeof reply->digest);
    }
}
