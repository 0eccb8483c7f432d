/* What one machine did in a replay, as the lines of a C program. kit/test.h is their language. */
#pragma once

#include "check/replay.h"
#include "firmware/guest/guest.h"

/* A program is the OS's, or that of the enclave which the step of this number launched. */
enum { OS_PROGRAM = 0 };

/* One without text is a place at which others can be inserted. */
typedef struct Line {
    struct Line *next;
    size_t step, program;
    const char *text;
    bool only_reads; /* It reads the hart's state, and ignores what it gets. */
} Line;

/* Where an enclave's code goes on: at its entry, or after a way out. */
typedef struct {
    Line *start, *dead_end; /* The second stops an enclave that should not have got there. */
    bool was_visited;
    uint32_t nonzero; /* The registers that some visit arrived with. */
} Place;

/* The OS, or one enclave. */
typedef struct {
    size_t program;
    Place *entry, *place;
    Line *arrival;       /* Its registers are here as the firmware left them. */
    Line *departure;     /* Before its last call or access. */
    Line *expectation;   /* Of its last call's status, or null. */
    Departing departing; /* At its last way out. */
    uint64_t arrived[HART_REGISTERS];
    uint64_t own[HART_REGISTERS];  /* What it has itself put into them. */
    uint64_t sent[HART_REGISTERS]; /* What its program last gave the firmware. */
} Actor;

/* A digest or a key that a step gave, and where the program can look at it. */
typedef struct Told {
    const struct Told *earlier;
    unsigned side;
    Line *place;
    int reg; /* Or negative, and then it lies at `address`. */
    uint64_t address, word;
    Digest view;           /* Of a digest: the model's. */
    Derivation derivation; /* Of a key. */
} Told;

typedef struct {
    const Replay *replay;
    unsigned side;
    Guest *guest;
    Arena arena;
    Line *first, *last;
    Actor actors[ID_CAPACITY];
    const Told *digests, *keys;
    const char *obstacle;  /* Why no program can do the same, or null. */
    uint64_t timer_status; /* What the first call after boot was answered. */
    bool has_reboot, enclave_has_called;
    Line *way_out;      /* The last. */
    Line *hostile_call; /* Before the last one that the firmware accepted, or null. */
    const char *hostile_name;

    /* Of the step under way. */
    size_t step;
    const Deed *pending; /* The way out that the program is taking. */
    bool is_hostile, has_called;
    Line *access; /* The last, and its operation. */
    const char *operation;
    Frames loaded;
    size_t derived;

    /* Once checks are added. */
    Line *last_look; /* At an integer register. */
    bool has_left;   /* The enclave that ran last has handed the hart to the OS. */
} Script;

/* script.c. Each "@name" of the format is written as the line's program has it: see kit/test.h. */
Line *insert_line(Script *script, Line *after, const char *format, ...) PRINTF_LIKE(3);
/* For whoever runs. */
#define add_line(script, ...) \
    insert_line(script, add_place(script, (script)->guest->running), __VA_ARGS__)
Line *add_place(Script *script, uint32_t who);
/* These last as long as the script. Foreign words come out fit for a C string and a comment. */
const char *script_printf(Script *script, const char *format, ...) PRINTF_LIKE(2);
const char *harmless_words(Script *script, const char *words);
const char *number_in_c(Script *script, uint64_t number);
const char *register_name(const Script *script, unsigned reg);

/* record.c: follows a replay's machine. The second is due after the start and after each step. */
void script_open(Script *script, const Replay *replay, unsigned side);
void script_follow(Script *script);
void script_close(Script *script);
/* The operation that reads it. */
const char *csr_reader(Script *script, const Csr *csr);
const char *csr_in_assembly(Script *script, const Csr *csr);

/* ways.c: calls and the other ways out of a program. */
void record_way_out(Script *script, const uint64_t *registers, unsigned place);
/* Comes before anything else is recorded. */
void record_arrival(Script *script);
/* The arguments of kit/test.h's `ecall`, in their brackets. */
const char *call_in_c(Script *script, const struct tapc_function *function);
/* What a0 holds after a call that is accepted. */
int success_status(const Script *script);
/* For a program that should have lost the hart. It may get there only if its call is refused. */
Line *add_dead_end(Script *script, Line *place, bool may_refuse);
/* Lets a program's last call be refused, or not return where it did. */
void drop_expectation(Actor *actor);

/* writes.c: what tapc itself puts into memory. */
void record_write(Script *script, uint64_t address, const void *data, size_t bytes);
/* Where the OS can still act: now, or else before it gave up the hart. */
Line *last_place_of_os(Script *script);

static inline Actor *running_actor(Script *script) {
    return &script->actors[script->guest->running];
}
