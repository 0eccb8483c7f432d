/* The state as plain numbers, for code that reads, writes, copies or prints any part of it. */
#pragma once

#include "model/actions.h"

#include <stddef.h>

#define DEFAULT_SIZE ((struct tapc_size){4, 8, 16, 4})

typedef struct {
    const char *name, *option;
    size_t offset;
    uint32_t most;
} Dimension;

enum { DIMENSION_COUNT = 4 };
extern const Dimension dimensions[DIMENSION_COUNT];

static inline uint32_t *dimension_of(const struct tapc_size *size, unsigned dimension) {
    return (uint32_t *)((const char *)size + dimensions[dimension].offset);
}

/* The size is global: it applies to every machine, and to both back ends. */
void set_machine_size(const struct tapc_size *size);

typedef enum { SHAPE_CELL, SHAPE_MAP, SHAPE_TABLE, SHAPE_SETS, SHAPE_DIGESTS } Shape;

typedef struct {
    const char *name;
    const char *words; /* With a # for each index. */
    Shape shape;
    int sort, row, column;
    size_t offset, stride; /* In bytes: of the field, and from one row to the next. */
} Field;

extern const Field fields[FIELD_COUNT];

/* One number of the state. The columns of a digest are its eight words. */
typedef struct {
    unsigned field, row, column;
} Cell;

unsigned rows_of(const Field *field);
unsigned columns_of(const Field *field);
bool next_cell(Cell *cell);

#define each_cell(cell) for (Cell cell = {0}; (cell).field < FIELD_COUNT; next_cell(&(cell)))

#ifndef LOGIC_SYMBOLIC
Value *cell_address(const Machine *m, Cell cell);
Value cell_get(const Machine *m, Cell cell);
void cell_set(Machine *m, Cell cell, Value value);

/* Puts the machine at boot, whatever it held and whatever its size was. */
void machine_boot(Machine *m);

/* Copies what lies within the size. Both must have been booted at this size. */
void machine_copy(Machine *to, const Machine *from);

/* Lists that the action does not take keep their values. */
void call_from_action(ModelCall *call, const struct tapc_action *action);
void result_from_reply(struct tapc_result *result, unsigned op, const Reply *reply);
#endif
