/* A firmware file: what a loader would put into RAM, and what its symbols say of an address. */
#pragma once

#include "base/file.h"
#include "firmware/machine/ram.h"

typedef struct {
    uint64_t address, bytes;
    const char *name;
} Symbol;

enum { MAX_SEGMENTS = 16 };

typedef struct FirmwareImage {
    const char *path;
    Text file;
    struct Segment {
        uint64_t address, file_offset, file_bytes, bytes;
    } segments[MAX_SEGMENTS];
    size_t segment_count;
    Symbol *functions; /* In rising order. None without symbols. */
    size_t function_count;
    Symbol *data; /* Every other symbol in its memory. */
    size_t data_count;
    uint64_t linked_at; /* What its symbols call the start of RAM. */
} FirmwareImage;

/* Reads an ELF or flat image. Free it whether that succeeds or not. */
bool image_read(FirmwareImage *image, const char *path);
void image_free(FirmwareImage *image);

/* Writes the bytes of the file into `ram`. As a boot ROM would, it clears nothing beyond them. */
void image_load(const FirmwareImage *image, uint8_t *ram);

/* source.c */

/* "0x80001234 in copy_page (memory.c:12)", as far as the image says. */
void text_add_place(Text *text, const FirmwareImage *image, uint64_t pc);

/* Calls `visit` with the "file:line" of each address that has one. It asks binutils' addr2line. */
void each_source_line(const FirmwareImage *image, const uint64_t *addresses, size_t count,
                      void (*visit)(void *context, uint64_t address, const char *line),
                      void *context);
