#include "device_tree.h"

#include <stdbool.h>

#define TREE_MAGIC 0xd00dfeed

enum { HEADER_MAGIC, HEADER_SIZE, HEADER_STRUCTURE, HEADER_STRINGS, HEADER_CELLS = 10 };
enum { BEGIN_NODE = 1, END_NODE, PROPERTY, NO_OPERATION };
enum { CELL_BYTES = 4, IN_ROOT = 1, IN_CHILD_OF_ROOT };

struct reader {
    const uint8_t *bytes;
    uint64_t size, at, strings;
    uint64_t depth, address_cells, size_cells;
    bool in_memory_node;
};

/* Past the end of the tree, everything reads as zero. */
static uint8_t byte_at(const struct reader *reader, uint64_t at) {
    return at < reader->size ? reader->bytes[at] : 0;
}

static uint64_t number_at(const struct reader *reader, uint64_t at, uint64_t cells) {
    uint64_t number = 0;
    for (uint64_t index = 0; index < cells * CELL_BYTES; index++)
        number = number << 8 | byte_at(reader, at + index);
    return number;
}

static uint64_t take_number(struct reader *reader, uint64_t cells) {
    reader->at += cells * CELL_BYTES;
    return number_at(reader, reader->at - cells * CELL_BYTES, cells);
}

static void skip_to(struct reader *reader, uint64_t at) {
    reader->at = (at + CELL_BYTES - 1) / CELL_BYTES * CELL_BYTES;
}

/* A node's name may go on with its unit address. */
static bool is_named(const struct reader *reader, uint64_t at, const char *name) {
    for (; *name; name++)
        if (byte_at(reader, at++) != (uint8_t)*name)
            return false;
    return byte_at(reader, at) == 0 || byte_at(reader, at) == '@';
}

static void begin_node(struct reader *reader) {
    reader->depth++;
    reader->in_memory_node =
        reader->depth == IN_CHILD_OF_ROOT && is_named(reader, reader->at, "memory");
    while (byte_at(reader, reader->at))
        reader->at++;
    skip_to(reader, reader->at + 1);
}

static uint64_t search_banks(struct reader *reader, uint64_t end, uint64_t address) {
    if (reader->address_cells - 1 > 1 || reader->size_cells - 1 > 1 || end > reader->size)
        return 0;
    while (reader->at + (reader->address_cells + reader->size_cells) * CELL_BYTES <= end) {
        const uint64_t start = take_number(reader, reader->address_cells);
        const uint64_t size = take_number(reader, reader->size_cells);
        if (address >= start && address - start < size)
            return size - (address - start);
    }
    return 0;
}

static uint64_t search_property(struct reader *reader, uint64_t address) {
    const uint64_t length = take_number(reader, 1);
    const uint64_t name = reader->strings + take_number(reader, 1), end = reader->at + length;
    uint64_t found = 0;
    if (reader->depth == IN_ROOT && is_named(reader, name, "#address-cells"))
        reader->address_cells = take_number(reader, 1);
    else if (reader->depth == IN_ROOT && is_named(reader, name, "#size-cells"))
        reader->size_cells = take_number(reader, 1);
    else if (reader->in_memory_node && is_named(reader, name, "reg"))
        found = search_banks(reader, end, address);
    skip_to(reader, end);
    return found;
}

static uint64_t header_field(const void *tree, uint64_t field) {
    const struct reader header = {.bytes = tree, .size = (uint64_t)HEADER_CELLS * CELL_BYTES};
    return number_at(&header, field * CELL_BYTES, 1);
}

uint64_t device_tree_ram_from(const void *tree, uint64_t address) {
    if (!tree || header_field(tree, HEADER_MAGIC) != TREE_MAGIC)
        return 0;
    struct reader reader = {.bytes = tree,
                            .size = header_field(tree, HEADER_SIZE),
                            .at = header_field(tree, HEADER_STRUCTURE),
                            .strings = header_field(tree, HEADER_STRINGS),
                            .address_cells = 2,
                            .size_cells = 1};
    uint64_t found = 0;
    while (!found) {
        const uint64_t token = take_number(&reader, 1);
        if (token == BEGIN_NODE)
            begin_node(&reader);
        else if (token == END_NODE)
            reader.depth--;
        else if (token == PROPERTY)
            found = search_property(&reader, address);
        else if (token != NO_OPERATION)
            break;
    }
    return found;
}
