#include "firmware/triage/outline.h"

#include "base/random.h"

#include <stdlib.h>
#include <string.h>

/* One thing that a line does. */
typedef struct {
    OutlineLine *at;
    size_t count, capacity;
} Tokens;

static uint64_t hash_of_name(const char *name) {
    uint64_t hash = 1;
    for (; name && *name && *name != '.'; name++)
        hash = random_from(hash + (uint8_t)*name).state;
    return hash;
}

/* 0 for what the compiler adds or leaves out as it likes. */
static uint64_t token_of(const Listing *listing, uint64_t pc) {
    const Code *code = code_at(listing, pc),
               *before = pc >= RAM_BASE + 4 ? code_at(listing, pc - 4) : code;
    const uint64_t target = code->kind == JUMPS ? jump_target(listing, pc) : 0;
    if (code->kind == JUMPS)
        return target && (code->rd ||
                          function_at(listing->image, target) != function_at(listing->image, pc))
                   ? hash_of_name(name_of_code(listing->image, target))
                   : 0;
    if (is_move(code) || uses_stack(code) || code->kind == NEAR_PC ||
        (code->kind == ARITHMETIC && before->kind == NEAR_PC))
        return 0;
    const bool has_number = code->kind == ARITHMETIC || code->kind == USES_CSR;
    const uint64_t parts[] = {code->kind,
                              code->operation >> (code->kind == BRANCHES),
                              code->variant,
                              code->csr,
                              has_number ? (uint64_t)code->number : 0,
                              code->kind == PRIVILEGED && code->rs1};
    uint64_t hash = 1;
    for (size_t i = 0; i < LENGTH(parts); i++)
        hash = random_from(hash + parts[i]).state;
    return hash;
}

static void add_tokens(Tokens *tokens, const Listing *listing, uint64_t pc, bool ran) {
    Location found[MOST_INLINED];
    const size_t count = locate_pc(listing->image, pc, found);
    for (size_t i = 0; i < count && found[i].file; i++) {
        if (tokens->count == tokens->capacity) {
            tokens->capacity = 2 * tokens->capacity + 1024;
            tokens->at = reallocate(tokens->at, tokens->capacity * sizeof *tokens->at);
        }
        tokens->at[tokens->count++] = (OutlineLine){
            found[i], i ? hash_of_name(found[i - 1].function) : token_of(listing, pc), ran};
    }
}

static void list_tokens(Tokens *tokens, const Course *course) {
    const Listing *listing = &course->listing;
    bool *ran = allocate(HALFWORDS * sizeof *ran);
    Location found[MOST_INLINED];
    for (uint32_t moment = 0; moment < course->count; moment++)
        ran[course->moments[moment].offset / 2] = true;
    for (uint64_t pc = RAM_BASE; pc < RAM_BASE + MONITOR_BYTES;) {
        locate_pc(listing->image, pc, found);
        if (found->file)
            add_tokens(tokens, listing, pc, ran[halfword_of(pc)]);
        pc += found->file ? code_at(listing, pc)->length : 2;
    }
    free(ran);
}

static int by_place(const void *a, const void *b) {
    const OutlineLine *x = a, *y = b;
    const int files = strcmp(x->at.file, y->at.file);
    if (files || x->at.line != y->at.line)
        return files ? files : x->at.line < y->at.line ? -1 : 1;
    return x->hash != y->hash ? (x->hash < y->hash ? -1 : 1)
                              : (x->at.pc > y->at.pc) - (x->at.pc < y->at.pc);
}

/* A token counts once, however often its line was inlined or unrolled. Gives the number of lines.
 */
static size_t merge_tokens(const Tokens *tokens, OutlineLine *lines) {
    size_t count = 0;
    for (const OutlineLine *token = tokens->at; token < tokens->at + tokens->count; token++) {
        if (!count || token->at.line != token[-1].at.line ||
            strcmp(token->at.file, token[-1].at.file) != 0)
            lines[count++] =
                (OutlineLine){token->at, token->hash + hash_of_name(token->at.function)};
        else if (token->hash != token[-1].hash)
            lines[count - 1].hash += token->hash;
        lines[count - 1].ran |= token->ran;
    }
    return count;
}

void outline_open(Outline *outline, const Course *course) {
    Tokens tokens = {0};
    list_tokens(&tokens, course);
    if (tokens.count)
        qsort(tokens.at, tokens.count, sizeof *tokens.at, by_place);
    *outline = (Outline){allocate((tokens.count + 1) * sizeof *outline->lines)};
    const size_t count = merge_tokens(&tokens, outline->lines);
    outline->files = allocate((count + 1) * sizeof *outline->files);
    for (const OutlineLine *line = outline->lines; line < outline->lines + count; line++) {
        if (line == outline->lines || strcmp(line->at.file, line[-1].at.file) != 0)
            outline->files[outline->file_count++] = (OutlineFile){line->at.file, line};
        outline->files[outline->file_count - 1].count++;
    }
    free(tokens.at);
}

void outline_close(Outline *outline) {
    free(outline->lines);
    free(outline->files);
}

static size_t common_ending(const char *a, const char *b) {
    const size_t x = strlen(a), y = strlen(b);
    size_t length = 0;
    while (length < LESSER(x, y) && a[x - 1 - length] == b[y - 1 - length])
        length++;
    return length;
}

const OutlineFile *outline_file_like(const Outline *outline, const char *path) {
    const OutlineFile *best = NULL;
    for (const OutlineFile *file = outline->files; file < outline->files + outline->file_count;
         file++)
        if (strcmp(base_name(file->path), base_name(path)) == 0 &&
            (!best || common_ending(file->path, path) > common_ending(best->path, path)))
            best = file;
    return best;
}
