/* A build as source lines, each with a hash of its code, so that two builds can be compared. */
#pragma once

#include "firmware/triage/course.h"

typedef struct {
    Location at;
    uint64_t hash; /* It leaves out registers and addresses, which any change may move. */
    bool ran;
} OutlineLine;

typedef struct {
    const char *path;
    const OutlineLine *lines; /* In rising order. */
    size_t count;
} OutlineFile;

typedef struct {
    OutlineLine *lines;
    OutlineFile *files;
    size_t file_count;
} Outline;

/* Without debug information it has no files. */
void outline_open(Outline *outline, const Course *course);
void outline_close(Outline *outline);

/* The file whose path ends most like this one, or null if none has its name. */
const OutlineFile *outline_file_like(const Outline *outline, const char *path);
