#include "firmware/triage/listing.h"

#include <stdlib.h>
#include <string.h>

enum { SHORT_ROUTINE = 6, LONGEST_SURVEYED = 4096, MIXING_XORS = 16, WFI_VARIANT = 8 };
enum { NEAR_JUMP = 128 }; /* Without a symbol, one that leads no further stays in its routine. */
enum { NOT_SURVEYED, PARTICULAR, GENERAL };

void listing_open(Listing *listing, const FirmwareImage *image) {
    *listing = (Listing){image, allocate(MONITOR_BYTES + sizeof(uint32_t)),
                         allocate(HALFWORDS * sizeof(Code)), allocate(HALFWORDS)};
    image_load(image, listing->bytes);
}

void listing_close(Listing *listing) {
    free(listing->bytes);
    free(listing->codes);
    free(listing->routines);
}

uint64_t jump_target(const Listing *listing, uint64_t pc) {
    const Code *code = code_at(listing, pc);
    const Code *before = pc >= RAM_BASE + 4 ? code_at(listing, pc - 4) : code;
    const uint64_t base = !code->rs1 ? pc
                          : before->kind == NEAR_PC && before->rd == code->rs1
                              ? pc - 4 + (uint64_t)before->number
                              : 0,
                   target = base + (uint64_t)code->number;
    return target - RAM_BASE < MONITOR_BYTES ? target : 0;
}

/* What a routine's code has in it. */
typedef struct {
    unsigned length, xors;
    bool loops, moves_data, halts, returns;
    bool has_own_business; /* It uses a global, a CSR or a routine that is not general. */
    uint64_t furthest;     /* That a branch leads to. */
} Survey;

static void survey_jump(Survey *survey, const Listing *listing, uint64_t start, uint64_t pc) {
    const Code *code = code_at(listing, pc);
    const uint64_t target =
        code->kind == BRANCHES ? pc + (uint64_t)code->number : jump_target(listing, pc);
    const Symbol *own = function_at(listing->image, start);
    const uint64_t end = own ? own->address + own->bytes : pc + NEAR_JUMP;
    const bool stays = code->kind == BRANCHES || (!code->rd && target >= start && target < end);
    if (stays) {
        survey->loops |= target <= pc;
        survey->halts |= target == pc;
        survey->furthest = GREATER(survey->furthest, target);
    } else if (!code->rd && code->rs1 == RA) {
        survey->returns = true;
    } else if (target && acts_as_general(listing, target)) {
        survey->moves_data = true;
    } else {
        survey->has_own_business = true;
    }
}

static void survey_code(Survey *survey, const Listing *listing, uint64_t start, uint64_t pc) {
    const Code *code = code_at(listing, pc);
    const bool is_far_call = code->kind == NEAR_PC && halfword_of(pc + 4) < HALFWORDS &&
                             code_at(listing, pc + 4)->kind == JUMPS;
    survey->length++;
    survey->xors += code->kind == ARITHMETIC && code->operation == DO_XOR && !code->variant;
    survey->moves_data |= code->kind == STORES && !uses_stack(code);
    survey->halts |= code->kind == PRIVILEGED && code->variant == WFI_VARIANT;
    survey->has_own_business |= (code->kind == NEAR_PC && !is_far_call) || code->kind >= USES_CSR;
    if (code->kind == BRANCHES || code->kind == JUMPS)
        survey_jump(survey, listing, start, pc);
}

/* Without a symbol, a routine ends at the first jump that no branch leads past. */
static Survey survey_routine(const Listing *listing, uint64_t start) {
    const Symbol *own = function_at(listing->image, start);
    const uint64_t end = own ? own->address + own->bytes : RAM_BASE + MONITOR_BYTES;
    Survey survey = {0};
    for (uint64_t pc = start; pc < end && survey.length < LONGEST_SURVEYED;) {
        const Code *code = code_at(listing, pc);
        survey_code(&survey, listing, start, pc);
        pc += code->length;
        if (!own && code->kind == JUMPS && !code->rd && pc > survey.furthest)
            break;
    }
    return survey;
}

bool acts_as_general(const Listing *listing, uint64_t start) {
    uint8_t *known = &listing->routines[halfword_of(start)];
    if (*known != NOT_SURVEYED)
        return *known == GENERAL;
    *known = PARTICULAR;
    const Survey survey = survey_routine(listing, start);
    const bool is_short = survey.length <= SHORT_ROUTINE;
    if (survey.xors >= MIXING_XORS || (survey.halts && !survey.returns && is_short) ||
        (survey.moves_data && !survey.has_own_business && (survey.loops || is_short)))
        *known = GENERAL;
    return *known == GENERAL;
}

/* A library may put one word of its own before these. */
bool is_named_as_general(const char *name) {
    static const char *const starts[] = {
        "memcpy",  "memset",    "memmove", "memcmp",  "bzero",     "strlen",     "strcpy",
        "strncpy", "strcmp",    "printf",  "puts",    "putc",      "panic",      "abort",
        "assert",  "hart_hang", "sha2",    "sha3",    "sha512",    "blake",      "keccak",
        "hash_",   "hmac",      "hkdf",    "ed25519", "spin_lock", "spin_unlock"};
    name += strspn(name, "_");
    const char *second = strchr(name, '_');
    for (size_t i = 0; i < LENGTH(starts); i++)
        if (strncmp(name, starts[i], strlen(starts[i])) == 0 ||
            (second && strncmp(second + 1, starts[i], strlen(starts[i])) == 0))
            return true;
    return false;
}
