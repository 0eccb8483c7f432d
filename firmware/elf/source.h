/* Addresses of the firmware as functions, files and lines. */
#pragma once

#include "firmware/elf/image.h"

/* The strings last as long as the image. Each is null if the image does not say. */
typedef struct {
    const char *function, *file;
    unsigned line;
    uint64_t pc;
} Location;

enum { MOST_INLINED = 16 };

/* The instruction's own place, and then each call that it was inlined at. Gives their number. */
size_t locate_pc(const FirmwareImage *image, uint64_t pc, Location found[static MOST_INLINED]);

/* "0x80001234 in copy_page (memory.c:12)", as far as the image says. */
void text_add_place(Text *text, const FirmwareImage *image, uint64_t pc);

/* What the debug information says is read when it is first asked for. */
struct SourceMap *source_map_new(void);
void source_map_free(struct SourceMap *map);

/* source_file.c */

/* A path as tapc shows it: without "." and "..", and relative if it lies in the working folder. */
void text_add_source_path(Text *text, const char *folder, const char *name);

typedef struct {
    Text text;
    const char **at; /* Line 1 is first. */
    size_t count;
} SourceText;

/* An image may name any file, so only one that is named like source code is read. */
bool source_text_read(SourceText *source, const char *path);
void source_text_free(SourceText *source);
