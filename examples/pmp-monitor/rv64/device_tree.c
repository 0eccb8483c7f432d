#include "device_tree.h"

#include <stdbool.h>

#define TREE_MAGIC 0xd00dfeed

enum { HEADER_MAGIC, HEADER_SIZE, HEADER_STRUCTURE, HEADER_STRINGS, HEADER_CELLS };
enum { BEGIN_NODE = 1, END_NODE, PROPERTY, NO_OPERATION };
enum { CELL_BYTES = 4, CHILD_OF_ROOT = 2 };

struct reader {
    const uint8_t *bytes;
    uint64_t size, strings, at, depth;
    uint64_t node_name, value_end; /* Of the property that was read last. */
};

/* Past the end of the tree, everything reads as zero. */
static uint8_t byte_at(const struct reader *reader, uint64_t at) {
    return at < reader->size ? reader->bytes[at] : 0;
}

static uint64_t take_number(struct reader *reader, uint64_t cells) {
    uint64_t number = 0;
    for (uint64_t index = 0; index < cells * CELL_BYTES; index++)
        number = number << 8 | byte_at(reader, reader->at++);
    return number;
}

/* A node's name may go on with its unit address. */
static bool is_named(const struct reader *reader, uint64_t at, const char *name) {
    for (; *name; name++)
        if (byte_at(reader, at++) != (uint8_t)*name)
            return false;
    return byte_at(reader, at) == 0 || byte_at(reader, at) == '@';
}

static struct reader open_tree(const void *tree) {
    struct reader header = {.bytes = tree, .size = tree ? HEADER_CELLS * CELL_BYTES : 0};
    uint64_t fields[HEADER_CELLS];
    for (unsigned index = 0; index < HEADER_CELLS; index++)
        fields[index] = take_number(&header, 1);
    return (struct reader){.bytes = tree,
                           .size = fields[HEADER_MAGIC] == TREE_MAGIC ? fields[HEADER_SIZE] : 0,
                           .strings = fields[HEADER_STRINGS],
                           .value_end = fields[HEADER_STRUCTURE]};
}

/* Moves to the value of the next property, and answers where its name is. 0 if there is none. */
static uint64_t next_property(struct reader *reader) {
    for (reader->at = reader->value_end;;) {
        reader->at = (reader->at + CELL_BYTES - 1) / CELL_BYTES * CELL_BYTES;
        const uint64_t token = take_number(reader, 1);
        if (token == PROPERTY)
            break;
        if (token == BEGIN_NODE) {
            reader->depth++;
            reader->node_name = reader->at;
            while (byte_at(reader, reader->at++))
                continue;
        } else if (token == END_NODE) {
            reader->depth--;
        } else if (token != NO_OPERATION) {
            return 0;
        }
    }
    const uint64_t length = take_number(reader, 1), name = reader->strings + take_number(reader, 1);
    reader->value_end = reader->at + length;
    return reader->value_end <= reader->size ? name : 0;
}

static bool find(struct reader *reader, const char *node, const char *name) {
    for (uint64_t found; (found = next_property(reader));)
        if (reader->depth <= CHILD_OF_ROOT && is_named(reader, reader->node_name, node) &&
            is_named(reader, found, name))
            return true;
    return false;
}

static uint64_t cells_left(const struct reader *reader) {
    return (reader->value_end - reader->at) / CELL_BYTES;
}

static bool fits_a_number(uint64_t cells) {
    return cells == 1 || cells == 2;
}

uint64_t device_tree_number(const void *tree, const char *node, const char *name,
                            uint64_t otherwise) {
    struct reader reader = open_tree(tree);
    if (!find(&reader, node, name) || !fits_a_number(cells_left(&reader)))
        return otherwise;
    return take_number(&reader, cells_left(&reader));
}

uint64_t device_tree_ram_from(const void *tree, uint64_t address) {
    const uint64_t address_cells = device_tree_number(tree, "", "#address-cells", 2);
    const uint64_t size_cells = device_tree_number(tree, "", "#size-cells", 1);
    if (!fits_a_number(address_cells) || !fits_a_number(size_cells))
        return 0;
    for (struct reader reader = open_tree(tree); find(&reader, "memory", "reg");) {
        while (cells_left(&reader) >= address_cells + size_cells) {
            const uint64_t start = take_number(&reader, address_cells);
            const uint64_t size = take_number(&reader, size_cells);
            if (address >= start && address - start < size)
                return size - (address - start);
        }
    }
    return 0;
}
