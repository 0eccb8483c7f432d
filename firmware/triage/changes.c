#include "firmware/triage/changes.h"

#include "base/random.h"
#include "firmware/triage/outline.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { GOOD, BAD, MOST_CELLS = 1 << 25, NEAR_LINES = 3 };

/* How far each sign of a change is believed. The compiler may change code that the author did not.
 */
#define CHANGED_TEXT 1.0
#define MOVED_CODE 0.3
#define CHANGED_CODE 0.15
#define ONLY_TEXT 0.1

/* A file as a list of hashes, each with its line. */
typedef struct {
    struct Row {
        uint64_t hash;
        unsigned line;
    } * at;
    size_t count;
} Rows;

/* The lines from `first` up to but without `end`, in each build. */
typedef struct {
    unsigned first[2], end[2];
} Hunk;

typedef struct {
    const Ballot *ballot;
    CodeChanges changes;
    const OutlineFile *files[2];
} Comparison;

typedef void OnHunk(Comparison *comparison, Hunk hunk);

static bool in_hunk(Hunk hunk, unsigned build, unsigned line) {
    return line >= hunk.first[build] && line < hunk.end[build];
}

/* The hunk's first line that has code, and ran if any did. */
static const OutlineLine *code_in(const OutlineFile *file, Hunk hunk, unsigned build) {
    const OutlineLine *found = NULL;
    for (const OutlineLine *line = file->lines; line < file->lines + file->count; line++)
        if (in_hunk(hunk, build, line->at.line) && (!found || line->ran > found->ran))
            found = line;
    return found;
}

static const OutlineLine *code_near(const OutlineFile *file, unsigned number) {
    const OutlineLine *line = file->lines;
    while (line + 1 < file->lines + file->count && line[1].at.line <= number + NEAR_LINES &&
           line->at.line < number)
        line++;
    return line;
}

/* From 1, for a change that no lead points at, to 5. */
static double relevance(const Ballot *ballot, const Location *at, Hunk hunk) {
    double of_line = 0, of_function = 0;
    for (const Nominee *one = ballot->at; one < ballot->at + ballot->count; one++) {
        if (same_function(&one->at, at))
            of_function = GREATER(of_function, one->best);
        if (one->at.file && strcmp(one->at.file, at->file) == 0 && in_hunk(hunk, BAD, one->at.line))
            of_line = GREATER(of_line, one->best);
    }
    return 1 + (ballot->count ? 2 * (of_line + of_function) / ballot->at->score : 0);
}

static void add_change(Comparison *comparison, Hunk hunk, double belief) {
    CodeChanges *changes = &comparison->changes;
    const OutlineLine *old = code_in(comparison->files[GOOD], hunk, GOOD),
                      *new = code_in(comparison->files[BAD], hunk, BAD),
                      *near = code_near(comparison->files[BAD], hunk.first[BAD]);
    if (old || new ? !(old && old->ran) && !(new &&new->ran) : !near->ran)
        return;
    CodeChange change = {new ? new->at : near->at, hunk.first[BAD] == hunk.end[BAD]};
    if (!new) {
        change.at.line = hunk.first[BAD];
        change.at.function = old ? old->at.function : change.at.function;
    }
    change.score = belief * relevance(comparison->ballot, &change.at, hunk);
    changes->at = reallocate(changes->at, (changes->count + 1) * sizeof change);
    changes->at[changes->count++] = change;
}

static void on_changed_text(Comparison *comparison, Hunk hunk) {
    const bool has_code =
        code_in(comparison->files[GOOD], hunk, GOOD) || code_in(comparison->files[BAD], hunk, BAD);
    add_change(comparison, hunk, has_code ? CHANGED_TEXT : ONLY_TEXT);
}

/* If the lines below it have moved, someone has added or removed a line there. */
static void on_changed_code(Comparison *comparison, Hunk hunk) {
    const bool moved = hunk.end[GOOD] - hunk.first[GOOD] != hunk.end[BAD] - hunk.first[BAD];
    add_change(comparison, hunk, moved ? MOVED_CODE : CHANGED_CODE);
}

/* Ends the hunk before two rows that match, and starts the next after them. */
static void pass_match(Comparison *comparison, Hunk *hunk, const unsigned lines[2], bool differs,
                       OnHunk *visit) {
    memcpy(hunk->end, lines, sizeof hunk->end);
    if (differs)
        visit(comparison, *hunk);
    *hunk = (Hunk){{lines[GOOD] + 1, lines[BAD] + 1}};
}

/* For each pair of places, the length of the longest common subsequence from there on. */
static uint16_t *tabulate(const Rows rows[2]) {
    const size_t width = rows[BAD].count + 1;
    uint16_t *table = allocate((rows[GOOD].count + 1) * width * sizeof *table);
    for (size_t i = rows[GOOD].count; i-- > 0;)
        for (size_t j = rows[BAD].count; j-- > 0;) {
            uint16_t *cell = &table[i * width + j];
            *cell = rows[GOOD].at[i].hash == rows[BAD].at[j].hash ? cell[width + 1] + 1
                                                                  : GREATER(cell[1], cell[width]);
        }
    return table;
}

/* Frees the rows. Each list ends with a row that matches the other's. */
static void compare_rows(Comparison *comparison, Rows rows[2], OnHunk *visit) {
    const size_t width = rows[BAD].count + 1;
    uint16_t *table = rows[GOOD].count * width <= MOST_CELLS ? tabulate(rows) : NULL;
    Hunk hunk = {{1, 1}};
    bool differs = false;
    for (size_t i = 0, j = 0; table && i < rows[GOOD].count && j < rows[BAD].count;) {
        if (rows[GOOD].at[i].hash == rows[BAD].at[j].hash) {
            pass_match(comparison, &hunk,
                       (unsigned[]){rows[GOOD].at[i++].line, rows[BAD].at[j++].line}, differs,
                       visit);
            differs = false;
        } else {
            differs = true;
            ++*(table[(i + 1) * width + j] >= table[i * width + j + 1] ? &i : &j);
        }
    }
    free(table);
    free(rows[GOOD].at);
    free(rows[BAD].at);
}

static Rows rows_of_code(const OutlineFile *file) {
    Rows rows = {allocate((file->count + 1) * sizeof *rows.at), file->count + 1};
    for (size_t i = 0; i < file->count; i++)
        rows.at[i] = (struct Row){file->lines[i].hash, file->lines[i].at.line};
    rows.at[file->count].line = file->count ? file->lines[file->count - 1].at.line + 1 : 1;
    return rows;
}

/* Spaces do not count. It has no rows if the file cannot be read. */
static Rows rows_of_text(const char *path) {
    SourceText source;
    const bool is_read = source_text_read(&source, path);
    Rows rows = {allocate((source.count + 1) * sizeof *rows.at), is_read ? source.count + 1 : 0};
    for (size_t i = 0; i < rows.count; i++) {
        rows.at[i] = (struct Row){i < source.count, (unsigned)i + 1};
        for (const char *at = i < source.count ? source.at[i] : ""; *at; at++)
            if (!isspace((uint8_t)*at))
                rows.at[i].hash = random_from(rows.at[i].hash + (uint8_t)*at).state;
    }
    source_text_free(&source);
    return rows;
}

static void compare_file(Comparison *comparison, const OutlineFile *good, const OutlineFile *bad) {
    static const OutlineFile none;
    comparison->files[GOOD] = good ? good : &none;
    comparison->files[BAD] = bad;
    if (good && strcmp(good->path, bad->path) != 0)
        compare_rows(comparison, (Rows[]){rows_of_text(good->path), rows_of_text(bad->path)},
                     on_changed_text);
    compare_rows(comparison, (Rows[]){rows_of_code(comparison->files[GOOD]), rows_of_code(bad)},
                 on_changed_code);
}

static int by_score(const void *a, const void *b) {
    const CodeChange *x = a, *y = b;
    if (x->score != y->score)
        return x->score < y->score ? 1 : -1;
    return (x->at.pc > y->at.pc) - (x->at.pc < y->at.pc);
}

CodeChanges find_changes(const Ballot *ballot, const Course *good) {
    Outline outlines[2];
    outline_open(&outlines[GOOD], good);
    outline_open(&outlines[BAD], ballot->course);
    Comparison comparison = {ballot,
                             {.has_lines = outlines[GOOD].file_count && outlines[BAD].file_count}};
    for (size_t i = 0; comparison.changes.has_lines && i < outlines[BAD].file_count; i++) {
        const OutlineFile *file = &outlines[BAD].files[i];
        compare_file(&comparison, outline_file_like(&outlines[GOOD], file->path), file);
    }
    if (comparison.changes.count)
        qsort(comparison.changes.at, comparison.changes.count, sizeof(CodeChange), by_score);
    outline_close(&outlines[GOOD]);
    outline_close(&outlines[BAD]);
    return comparison.changes;
}
