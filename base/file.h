/* Files, read within a limit and written whole or not at all. */
#pragma once

#include "base/text.h"

/* The path "-" is standard input. */
bool file_read(const char *path, size_t limit, Text *content);
bool file_write(const char *path, const Text *content);

/* Whether the path is a pipe, a device or an open descriptor, which cannot be replaced. */
bool is_stream(const char *path);
bool is_directory(const char *path);
bool make_directories(const char *path);
bool make_parent(const char *path);
void text_add_path(Text *text, const char *folder, const char *name);

typedef struct {
    char **paths;
    size_t count;
} Paths;

void paths_add(Paths *paths, const char *path);
void paths_free(Paths *paths);

/*
 * Adds the .json files in and below a folder, sorted. It leaves out hidden ones, and each folder
 * below that has a file of this name.
 */
#define APART_NAME ".tapc-apart"
bool paths_add_folder(Paths *paths, const char *folder);

const char *base_name(const char *path);

/* Appends the first 8 bytes of a hash of the content, in hex. */
void text_add_fingerprint(Text *text, const Text *content);

/* Puts a file into the program, as the string `name`. The path is from the top of the source. */
#define EMBED_FILE(name, path) \
    __asm__(".pushsection .rodata\n" #name ":\n.incbin \"" path "\"\n" #name \
            "_end:\n.byte 0\n.popsection"); \
    extern const char name[] __attribute__((visibility("hidden"))), \
        name##_end[] __attribute__((visibility("hidden")))
#define EMBEDDED_SIZE(name) ((size_t)((uintptr_t)name##_end - (uintptr_t)(name)))
