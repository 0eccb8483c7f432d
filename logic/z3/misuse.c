/*
 * What C's types cannot rule out. Each of these would make the two back ends disagree, or leave Z3
 * without a term. The build evaluates the whole model once, so it is the build that fails.
 */
#include "logic/z3/context.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

enum { EXIT_MISUSE = 2 };

void logic_open_word(const SourceLine *site) {
    if (logic.word_count == LOGIC_MAX_WORDS)
        logic_misuse("words nest too deeply");
    logic.words[logic.word_count++] = site;
}

Term logic_close_word(Term value) {
    logic.word_count--;
    return value;
}

static bool same_line(const SourceLine *a, const SourceLine *b) {
    return a->line == b->line && strcmp(a->file, b->file) == 0;
}

void logic_misuse(const char *format, ...) {
    char what[256];
    va_list values;
    va_start(values, format);
    vsnprintf(what, sizeof what, format, values);
    va_end(values);
    const SourceLine *told = NULL;
    for (unsigned i = logic.word_count; i-- > 0;) {
        const SourceLine *site = logic.words[i];
        if (strncmp(site->file, "logic/", strlen("logic/")) == 0 || (told && same_line(site, told)))
            continue;
        fprintf(stderr, "%s:%d: %s%s\n", site->file, site->line,
                told ? "note: used here" : "error: the model misuses the vocabulary: ",
                told ? "" : what);
        told = site;
    }
    if (!told)
        fprintf(stderr, "tapc: the model misuses the vocabulary: %s\n", what);
    _exit(EXIT_MISUSE);
}

static const char *sort_name(Term x) {
    return logic_sorts[x.member ? x.member : logic_sort_of(x)].name;
}

static const char *kind_of(Term x) {
    return x.member ? "a set" : "a value";
}

void logic_expect(Term x, int sort) {
    if (x.member || logic.sorts[logic_sort_of(x)] != logic.sorts[sort])
        logic_misuse("%s of sort %s stands where a value of sort %s must", kind_of(x), sort_name(x),
                     logic_sorts[sort].name);
}

void logic_expect_set(Term x) {
    if (!x.member)
        logic_misuse("a value of sort %s stands where a set must", sort_name(x));
}

void logic_expect_alike(Term a, Term b) {
    if (a.member != b.member || logic_sort_of(a) != logic_sort_of(b))
        logic_misuse("%s of sort %s meets %s of sort %s", kind_of(a), sort_name(a), kind_of(b),
                     sort_name(b));
}

const SourceLine *logic_expect_statement(void) {
    if (logic.word_count != 1)
        logic_misuse(
            "a write, a guard or a `when` stands in an operand, which C may skip or repeat");
    return logic.words[0];
}
