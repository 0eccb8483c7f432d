/* A firmware file: what a loader would put into RAM, and what its symbols say of an address. */
#pragma once

#include "base/file.h"
#include "monitor/ram.h"

typedef struct {
    uint64_t address, bytes;
    const char *name;
    bool is_absolute; /* The linker gave it a value, which need be no place. */
} Symbol;

enum { MAX_SEGMENTS = 16 };

typedef struct FirmwareImage {
    const char *path;
    Text file;
    struct Elf *elf; /* Null for a flat image. */
    struct SourceMap *source;
    struct Segment {
        uint64_t address, file_offset, file_bytes, bytes;
    } segments[MAX_SEGMENTS];
    size_t segment_count;
    Symbol *functions; /* In rising order. None without symbols. */
    size_t function_count;
    Symbol *data; /* Every other symbol in its memory. */
    size_t data_count;
    uint64_t entry;
    uint64_t linked_at; /* What its symbols call the start of RAM. */
} FirmwareImage;

/*
 * Reads an ELF or flat image. One that is linked for an address is loaded there, and any other at
 * the layout's. Free it whether that succeeds or not.
 */
bool image_read(FirmwareImage *image, const char *path);
void image_free(FirmwareImage *image);

/* Writes the bytes of the file into `ram`. As a boot ROM would, it clears nothing beyond them. */
void image_load(const FirmwareImage *image, uint8_t *ram);

/* Adds the frames that its segments and sections take up, whether the file has their bytes or not.
 */
void image_cover(const FirmwareImage *image, Frames *frames);

/* Each is null if the symbols do not say. */
const Symbol *function_at(const FirmwareImage *image, uint64_t pc);
const char *name_of_code(const FirmwareImage *image, uint64_t pc);

/* Instructions start at even addresses. */
#define HALFWORDS (MONITOR_BYTES / 2)

static inline size_t halfword_of(uint64_t pc) {
    return (pc - RAM_BASE) / 2;
}
