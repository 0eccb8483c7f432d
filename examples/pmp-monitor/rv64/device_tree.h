/* Reads a flattened device tree, as Chapter 5 of the Devicetree Specification lays it out. */
#pragma once

#include <stdint.h>

/* The bytes from `address` to the end of the memory bank that has it. 0 if the tree names none. */
uint64_t device_tree_ram_from(const void *tree, uint64_t address);

/* A property of one or two cells, of the root ("") or one of its children; else `otherwise`. */
uint64_t device_tree_number(const void *tree, const char *node, const char *name,
                            uint64_t otherwise);
