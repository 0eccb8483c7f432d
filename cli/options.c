#include "cli/options.h"

#include "base/jobs.h"
#include "fuzz/generate.h"
#include "report/record.h"
#include "trace/values.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#define COMMAND_ENTRY(tag, name) &name##_command,
const Command *const commands[COMMAND_COUNT] = {COMMANDS(COMMAND_ENTRY)};

typedef enum { FLAG, NUMBER, SECONDS, STRING, STRINGS, SIZE, PROPERTIES, SHARD } Kind;

typedef struct {
    const char *name, *operand;
    unsigned commands;
    Kind kind;
    size_t offset;
    const char *help;
    uint64_t least, most;
} Option;

#define IN(command) (1U << COMMAND_##command)
enum {
    FUZZING = IN(CHECK) | IN(FUZZ),
    PROVING = IN(CHECK) | IN(PROVE),
    RUNS = FUZZING | PROVING,
    MONITORED = FUZZING | IN(REPLAY) | IN(SHRINK) | IN(REPORT),
    ON_FIRMWARE = MONITORED | IN(PROVE) | IN(DEBUG) | IN(EXPORT) | IN(DRIVER),
    REPORTED = RUNS | IN(MERGE) | IN(REPORT),
};
#define AT(member) offsetof(Options, member)

static const Option table[] = {
    {"--property", "LIST", RUNS | (ON_FIRMWARE & ~IN(DRIVER)) | IN(DECODE), PROPERTIES,
     AT(properties),
     "Any of invariants, integrity, confidentiality, measurement and conformance, with commas "
     "(default: all)"},
    {"--seed", "N", FUZZING, NUMBER, AT(seed), "Where fuzzing starts (default: at random)", 0,
     UNSET - 1},
    {"--time", "SECONDS", FUZZING, SECONDS, AT(time),
     "Fuzz for this long (default: 10, or 5 in check, or 20 on firmware, unless --steps is "
     "given)"},
    {"--steps", "N", FUZZING, NUMBER, AT(steps), "Fuzz for this many actions", 0, UNSET - 1},
    {"--jobs", "N", RUNS, NUMBER, AT(jobs), "Processes to use (default: one for each core)", 1,
     MAX_JOBS},
    {"--keep-going", "", FUZZING, FLAG, AT(keep_going),
     "Do not stop at the first finding, and vary each dimension that is not given"},
    {"--enclaves", "N", FUZZING, NUMBER, AT(size[0]), "Enclave slots (default: 4)", 1,
     TAPC_MAX_ENCLAVES},
    {"--virtual-pages", "N", FUZZING, NUMBER, AT(size[1]), "Addresses (default: 8)", 1,
     TAPC_MAX_VIRTUAL_PAGES},
    {"--physical-pages", "N", FUZZING, NUMBER, AT(size[2]), "Pages (default: 16)", 1,
     TAPC_MAX_PHYSICAL_PAGES},
    {"--registers", "N", FUZZING, NUMBER, AT(size[3]), "Registers (default: 4)", 1,
     TAPC_MAX_REGISTERS},
    {"--monitor", "LIB.so", MONITORED | IN(SERVE), STRING, AT(monitor.library),
     "Use this plug-in instead of the model"},
    {"--monitor-cmd", "COMMAND", MONITORED, STRING, AT(monitor.command),
     "Use the monitor that this shell command starts"},
    {"--firmware", "IMAGE", ON_FIRMWARE, STRING, AT(monitor.firmware),
     "Run this rv64 firmware, an ELF or flat image, on QEMU"},
    {"--abi", "NAME", ON_FIRMWARE, STRING, AT(monitor.abi),
     "The firmware's calls: pmp, keystone, cerberus, penglai, or a driver LIB.so"},
    {"--against", "IMAGE", FUZZING | IN(REPLAY) | IN(REPORT), STRING, AT(monitor.against),
     "The last good build of the firmware; name the changed code that a failure turns on"},
    {"--secret", "SYMBOL", ON_FIRMWARE, STRINGS, AT(monitor.secrets),
     "Bytes of the firmware that no program may see; also ADDRESS:LENGTH. It may be repeated"},
    {"--qemu", "PROGRAM", ON_FIRMWARE, STRING, AT(monitor.qemu),
     "The QEMU for --firmware (default: qemu-system-riscv64)"},
    {"--cpu", "MODEL", ON_FIRMWARE, STRING, AT(monitor.cpu),
     "QEMU's CPU, such as rv64,v=true,h=false (default: the driver's, or rv64)"},
    {"--harts", "N", MONITORED | IN(DEBUG), NUMBER, AT(monitor.harts),
     "With 2, also try races and requests that change while they are read (default: 1)", 1, 2},
    {"--ram", "SIZE", ON_FIRMWARE, SIZE, AT(monitor.layout.ram_bytes),
     "The board's RAM, such as 1G (default: the driver's, or 128M)"},
    {"--load-address", "ADDRESS", ON_FIRMWARE, NUMBER, AT(monitor.layout.load_address),
     "Where a flat or position-independent image goes (default: the driver's, or 0x80000000)", 1,
     UNSET - 1},
    {"--os-start", "ADDRESS", ON_FIRMWARE, NUMBER, AT(monitor.layout.os_start),
     "Where the firmware starts the OS (default: the driver's, or 0x80200000)", 1, UNSET - 1},
    {"--monitor-timeout", "SECONDS", ON_FIRMWARE, SECONDS, AT(monitor.timeout),
     "A monitor that takes longer to answer hangs (default: 5)", 1},
    {"--observer", "NAME", RUNS, STRING, AT(observer_name),
     "Let the model's adversary also watch a side channel: cache or paging"},
    {"--defence", "NAME", RUNS, STRING, AT(defence),
     "Against the observer: colour, colour-family or flush for cache, hide for paging (default: "
     "none)"},
    {"--model", "", IN(REPLAY) | IN(SHRINK) | IN(REPORT), FLAG, AT(on_model),
     "Judge a trace on the built-in model, though it was found on a monitor"},
    {"--timeout", "SECONDS", PROVING, SECONDS, AT(timeout),
     "The limit for each query to Z3 (default: 30)"},
    {"--effort", "N", PROVING, NUMBER, AT(effort),
     "On firmware, give Z3 so many times its usual work; 0 leaves it out (default: 1)", 0, 1000000},
    {"--function", "NAME", PROVING, STRING, AT(function),
     "On firmware, have Z3 search only this function, or with \"others\" the unlisted ones"},
    {"--smt2", "DIR", PROVING, STRING, AT(smt),
     "Also write each query of the proof there, as SMT-LIB 2"},
    {"--corpus", "DIR", IN(CHECK) | IN(PROMOTE), STRINGS, AT(corpora),
     "A folder of your own traces"},
    {"--baseline", "DIR", RUNS, STRING, AT(baseline),
     "Earlier results; only findings that are not among them fail the run"},
    {"--shard", "I/N", RUNS, SHARD, AT(shard),
     "Do the I-th of N parts of the work; count from 0 or from 1"},
    {"--run", "NAME", RUNS | IN(MERGE), STRING, AT(run),
     "The run that a shard belongs to, such as a job's id; merge then counts no other"},
    {"--out", "DIR", RUNS | IN(REPLAY) | IN(SHRINK) | IN(MERGE) | IN(DECODE), STRING, AT(out),
     "Where findings and their summary go (default: results)"},
    {"--against", "IMAGE", IN(EXPORT), STRING, AT(monitor.against),
     "A build without the fault, on which the test must pass"},
    {"--out", "DIR", IN(EXPORT), STRING, AT(out), "A new or empty folder for the test"},
    {"--html", "FILE", IN(REPORT), STRING, AT(html), "Write a self-contained page"},
    {"--junit", "FILE", REPORTED, STRING, AT(junit), "Write JUnit XML"},
    {"--sarif", "FILE", REPORTED, STRING, AT(sarif), "Write SARIF, with the line of each fault"},
    {"--markdown", "FILE", REPORTED, STRING, AT(markdown), "Write a summary for a CI job's page"},
    {"--coverage", "", FUZZING | IN(MERGE) | IN(REPORT), FLAG, AT(coverage),
     "Print how often each action gave each status and each situation was reached"},
    {"--name", "NAME", IN(PROMOTE), STRING, AT(name),
     "The trace's name in the corpus (default: its own)"},
    {"--description", "TEXT", IN(PROMOTE), STRING, AT(description), "What the trace shows"},
    {"--step", "N", IN(DEBUG), NUMBER, AT(step),
     "The step to stop in; 0 is the boot (default: the last that enters the firmware)", 0,
     UNSET - 1},
    {"--side", "SIDE", IN(DEBUG), STRING, AT(side),
     "The machine, left or right (default: the one that fails)"},
    {"--gdb", "PROGRAM", IN(DEBUG), STRING, AT(gdb), "The debugger (default: gdb-multiarch)"},
    {"--json", "", ~(IN(SERVE) | IN(DEBUG)), FLAG, AT(json),
     "Print one JSON object and nothing else"},
    {"--help", "", ~0U, FLAG, AT(help), "Print this help"},
};

static bool parse_properties(const char *list, unsigned *mask) {
    do {
        char name[64];
        const size_t length = strcspn(list, ", ");
        snprintf(name, sizeof name, "%.*s", (int)length, list);
        const int property = find_property(name, EXPECTATIONS);
        if (property < 0)
            return false;
        *mask |= 1U << property;
        list += length + strspn(list + length, ", ");
    } while (*list);
    return true;
}

static bool parse_shard(const char *text, struct Shard *shard) {
    char first[32];
    uint64_t index, total;
    const char *slash = strchr(text, '/');
    snprintf(first, sizeof first, "%.*s", (int)strcspn(text, "/"), text);
    if (!slash || !parse_number(first, &index) || !parse_number(slash + 1, &total) || !total ||
        total > MAX_SHARDS || index > total)
        return failed("\"%s\" is not I/N, with I at most N and N from 1 to %d", text, MAX_SHARDS);
    *shard = (struct Shard){(unsigned)(index ? index : total), (unsigned)total};
    return true;
}

static bool parse_size(const char *text, uint64_t *bytes) {
    char *unit;
    const uint64_t number = strtoull(text, &unit, 10);
    *bytes = number << (*unit == 'G' ? 30 : 20);
    return (number && number <= UINT16_MAX && *unit && strchr("MG", *unit) && !unit[1]) ||
           failed("\"%s\" is not a size such as 256M or 1G", text);
}

static bool parse_value(const Option *option, const char *text, void *to) {
    char *end;
    switch (option->kind) {
    case NUMBER:
        return (parse_number(text, to) && *(uint64_t *)to >= option->least &&
                *(uint64_t *)to <= option->most) ||
               failed("\"%s\" is not a whole number from %" PRIu64 " to %" PRIu64, text,
                      option->least, option->most);
    case SECONDS:
        *(double *)to = strtod(text, &end);
        return (*text && !*end && *(double *)to >= (option->least ? 1e-3 : 0) &&
                *(double *)to < 1e9) ||
               failed("\"%s\" is not a %snumber of seconds", text,
                      option->least ? "positive " : "");
    case SIZE:
        return parse_size(text, to);
    case PROPERTIES:
        return parse_properties(text, to);
    case SHARD:
        return parse_shard(text, to);
    case STRINGS:
        paths_add(to, text);
        break;
    default:
        *(const char **)to = text;
    }
    return *text || failed("the value is empty");
}

static const Option *find_option(const char *word, CommandId id) {
    const char *names[LENGTH(table)], *command = commands[id]->name;
    char name[64];
    bool is_anothers = false;
    word = strcmp(word, "-h") == 0 ? "--help" : word;
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    for (size_t i = 0; i < LENGTH(table); i++) {
        const bool offered = table[i].commands >> id & 1;
        if (offered && strcmp(name, table[i].name) == 0)
            return &table[i];
        is_anothers |= strcmp(name, table[i].name) == 0;
        names[i] = offered ? table[i].name : NULL;
    }
    if (is_anothers) {
        error_set("%s has no option %s; see tapc %s --help", command, name, command);
        return NULL;
    }
    const int index = find_name(name, names, LENGTH(table), "option");
    return index < 0 ? NULL : &table[index];
}

static bool check_monitor_options(const MonitorSpec *spec) {
    if (!spec->firmware && spec->harts)
        return failed("--harts goes with --firmware");
    if (spec->library && spec->command)
        return failed("give --monitor or --monitor-cmd, not both");
    if (!spec->firmware)
        return (!spec->abi && !spec->qemu && !spec->cpu && !spec->secrets.count && !spec->against &&
                same(spec->layout, (MemoryLayout){0})) ||
               failed(
                   "--abi, --qemu, --cpu, --secret, --against and the layout go with --firmware");
    if (spec->library || spec->command)
        return failed("give --firmware or a monitor, not both");
    return spec->abi ||
           failed("--firmware needs --abi: pmp, keystone, cerberus, penglai, or a driver LIB.so");
}

static bool check_options(const Options *options) {
    const Command *command = commands[options->command];
    if (options->paths.count < command->least_paths)
        return failed("%s needs %s; see tapc %s --help", command->name, command->operands,
                      command->name);
    if (options->paths.count > command->most_paths)
        return failed("%s does not take \"%s\"; see tapc %s --help", command->name,
                      options->paths.paths[command->most_paths], command->name);
    if (options->on_model && is_outside(&options->monitor))
        return failed("give --model or a monitor, not both");
    if (options->function && !options->monitor.firmware)
        return failed("--function goes with --firmware");
    if (options->run && options->command != COMMAND_MERGE && !options->shard.count)
        return failed("--run needs --shard");
    if (options->baseline && access(options->baseline, R_OK) != 0)
        return failed("--baseline: %s: %s", options->baseline, strerror(errno));
    if (!check_monitor_options(&options->monitor))
        return false;
    return options->properties != 1U << CONFORMANCE || is_outside(&options->monitor) ||
           failed(
               "conformance is a property of an outside monitor; give --monitor, --monitor-cmd or "
               "--firmware");
}

static bool choose_observer(Options *options) {
    if (!options->observer_name && !options->defence)
        return true;
    if (is_outside(&options->monitor))
        return failed("--observer and --defence are for the built-in model; tapc cannot see an "
                      "outside monitor's cache or page tables");
    if (!options->observer_name)
        return failed("--defence needs --observer");
    if (!(chosen_properties(options) >> CONFIDENTIALITY & 1))
        return failed("--observer is about confidentiality, which --property leaves out");
    return find_observer(options->observer_name, options->defence, &options->observer);
}

bool parse_options(int total, char **words, Options *options) {
    options->seed = options->steps = options->step = UNSET;
    options->jobs = count_cores();
    options->time = -1;
    options->timeout = 30;
    options->effort = 1;
    options->monitor.timeout = DEFAULT_MONITOR_TIMEOUT;
    bool operands_only = false;
    for (int i = 0; i < total; i++) {
        if (operands_only || words[i][0] != '-' || !words[i][1]) {
            paths_add(&options->paths, words[i]);
            continue;
        }
        if ((operands_only = strcmp(words[i], "--") == 0))
            continue;
        const Option *option = find_option(words[i], options->command);
        const char *attached = strchr(words[i], '=');
        if (!option)
            return false;
        void *to = (char *)options + option->offset;
        const bool followed = i + 1 < total && strncmp(words[i + 1], "--", 2) != 0;
        if (option->kind == FLAG ? attached != NULL : !attached && !followed)
            return failed("%s takes %s", option->name,
                          option->kind == FLAG ? "no value" : option->operand);
        if (option->kind == FLAG)
            *(bool *)to = true;
        else if (!parse_value(option, attached ? attached + 1 : words[++i], to))
            return failed_in("%s", option->name);
    }
    return options->help || (check_options(options) && choose_observer(options));
}

void print_help(CommandId id) {
    const Command *command = commands[id];
    Text help = {0};
    text_printf(&help, "Usage: tapc %s%s%s [options]\n\n", command->name,
                *command->operands ? " " : "", command->operands);
    text_add_paragraph(&help, "", command->summary);
    text_add(&help, "\nOptions:\n");
    for (const Option *option = table; option < table + LENGTH(table); option++) {
        char lead[64];
        snprintf(lead, sizeof lead, "  %s %-*s", option->name, 26 - (int)strlen(option->name),
                 option->operand);
        if (option->commands >> id & 1)
            text_add_paragraph(&help, lead, option->help);
    }
    text_add(&help, "\nExample:\n");
    text_add_command(&help, command->example);
    text_flush(&help, stdout);
    text_free(&help);
}

void print_overview(FILE *stream) {
    Text help = {0}, sentence = {0};
    text_add(&help, "Usage: tapc COMMAND [options]\n\n"
                    "Checks the security of enclave platforms that share memory.\n\nCommands:\n");
    for (CommandId id = 0; id < COMMAND_COUNT; id++) {
        char lead[32];
        snprintf(lead, sizeof lead, "  %-9s", commands[id]->name);
        text_cut(&sentence, 0);
        text_append(&sentence, commands[id]->summary, strcspn(commands[id]->summary, "."));
        text_add_paragraph(&help, lead, sentence.data);
    }
    text_add(&help,
             "\nExit status: 0 holds, 1 violated, 2 bad usage, input or I/O, 3 inconclusive.\n"
             "`tapc COMMAND --help` lists a command's options; `tapc --version` the version.\n\n"
             "Example:\n  tapc check\n");
    text_flush(&help, stream);
    text_free(&help);
    text_free(&sentence);
}
