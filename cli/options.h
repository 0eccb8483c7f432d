/* The command line. One table of options drives parsing and help. */
#pragma once

#include "base/file.h"
#include "check/runner.h"

/* clang-format off */
#define COMMANDS(X) \
    X(CHECK,   check)   X(FUZZ,   fuzz)   X(PROVE, prove) X(REPLAY, replay) X(SHRINK, shrink) \
    X(PROMOTE, promote) X(REPORT, report) X(MERGE, merge) X(SERVE,  serve)  X(DECODE, decode) \
    X(DEBUG,   debug)   X(EXPORT, export) X(DRIVER, driver)
/* clang-format on */

#define COMMAND_TAG(tag, name) COMMAND_##tag,
typedef enum { COMMANDS(COMMAND_TAG) COMMAND_COUNT } CommandId;

/* A number that was not given. */
#define UNSET UINT64_MAX
#define DEFAULT_MONITOR_TIMEOUT 5.0

typedef struct {
    const char *program;
    CommandId command;
    Paths paths, corpora;
    unsigned properties; /* 0 if none were named. */
    uint64_t seed, steps, jobs, effort, size[DIMENSION_COUNT];
    double time, timeout; /* `time` is negative if it was not given. */
    struct Shard {
        unsigned index, count; /* From 1. Both are 0 without --shard. */
    } shard;
    MonitorSpec monitor;
    const char *observer_name, *defence;
    ObserverId observer;
    uint64_t step;
    const char *side, *gdb, *function;
    const char *out, *baseline, *junit, *sarif, *markdown, *html, *smt, *name, *description, *run;
    bool keep_going, coverage, on_model, json, help;
} Options;

typedef struct {
    const char *name, *operands, *summary, *example;
    size_t least_paths, most_paths;
    int (*run)(const Options *options); /* Returns the exit status. */
} Command;

#define DECLARE_COMMAND(tag, name) extern const Command name##_command;
COMMANDS(DECLARE_COMMAND)
extern const Command *const commands[COMMAND_COUNT];

/* Parses the words after the command's name. */
bool parse_options(int count, char **words, Options *options);
void print_help(CommandId command);
void print_overview(FILE *stream);

/* The properties that were named, or all. */
static inline unsigned chosen_properties(const Options *options) {
    return options->properties ? options->properties : ALL_PROPERTIES;
}

/* For commands that tapc suggests: the options that name the monitor, and a mask of properties. */
void text_add_monitor_options(Text *text, const Options *options);
void text_add_properties(Text *text, unsigned mask);
void text_add_replay_command(Text *text, const Options *options, const char *path);

/*
 * For a trace that was found on a monitor, when none is named: the command that would name it.
 * False, and it adds nothing, for any other trace or with --model.
 */
bool text_add_command_with_monitor(Text *text, const Options *options, const Trace *trace,
                                   const char *path);

/* The traces that the paths name: each file, and those in each folder. */
bool list_traces(const Paths *paths, Paths *traces);
