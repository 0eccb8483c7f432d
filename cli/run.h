/* What the commands that leave results share: the record, the folder, the monitor and progress. */
#pragma once

#include "cli/options.h"
#include "fuzz/campaign.h"
#include "report/record.h"

typedef struct {
    const Options *options;
    Text folder;
    Json *record;
    Json *earlier; /* The folder's summary from before this run, or null. */
    Known known;   /* From the baseline. */
    Paths stale; /* Traces that have been replaced, and go once the summary no longer names them. */
    Runner *runner; /* Its monitors are in processes of their own. */
    unsigned properties;
    double started, next_save;
} Run;

/* Opens the folder and the monitor, and replays the baseline. */
bool run_begin(Run *run, const Options *options);

/* Judges, saves and prints the record, unless the run has failed. Returns the exit status. */
int run_end(Run *run, bool ok);

/* findings.c. A finding is as describe_finding gives it. */

/* Stores it, unless the run has as good a one with its cause. */
bool run_add_finding(Run *run, Json *finding);

/* Stores one that is yet to be shrunk, so that a killed run keeps it. */
bool run_add_met(Run *run, Json *met);

/*
 * Confirms and stores `shrunk` in the place of `met`. If it repeats only as it was met, it is
 * stored so; if not at all, as a doubt. Either may be null.
 */
bool run_settle(Run *run, Json *met, Json *shrunk);

/*
 * After so many seconds of fuzzing, drops all findings that were never shrunk, or else a crash
 * that may be the work of the signal that stopped the run.
 */
void drop_unfinished(Run *run, bool all, double seconds);

/* Those that no run of the folder's present summary names. */
void remove_stale_traces(Run *run, Json *summary);

/* confirm.c: sets the finding's "repeats". The run's monitors are started afresh. */
bool confirm_finding(Run *run, Json *finding);

/* stored_traces.c. Each of these takes the failure that the run's runner has just met. */

/* Shrinks and stores it. `source` may be null. */
bool run_add_failure(Run *run, const Trace *trace, const char *engine, const char *source);
/* Likewise, and runs the trace again for each further failure, so that none hides the next. */
bool run_add_failures(Run *run, const Replay *first, const char *engine);
/* Stores it as one that the baseline knows. */
bool run_add_known(Run *run, const Replay *replay, bool is_shrunk);

/* Saves the record now and then, so that a killed run leaves most of it. */
bool run_checkpoint(Run *run);

/* The machine to fuzz: the monitor's dimensions, then the options', then the defaults. */
struct tapc_size run_size(const Run *run);

/* The stages, in baseline.c, corpus.c, guards.c, prove.c and fuzz.c. */
bool replay_baseline(Run *run);
bool replay_corpora(Run *run);
bool run_guard_tests(Run *run);
bool run_proof(Run *run);
bool run_fuzzer(Run *run, double default_seconds);

/* campaign.c. The plan has Z3's searches if the run has them, but no sweep and no random traces. */
Campaign plan_campaign(const Run *run);
bool run_campaign(Run *run, Campaign *campaign);
bool searches_calls(const Run *run);
/* This shard's. */
uint64_t share_of(const Campaign *campaign, size_t cases);

/* baseline.c: nothing is fixed until the whole sweep has held too. */
void revoke_unswept_fixes(Run *run);

/* Whether a new hang settles the run. Each further stored trace might then cost a whole timeout. */
bool run_has_hung(const Run *run);

/* sufficiency.c: no finding means little unless the fuzzer got somewhere. */
void judge_sufficiency(Run *run, const Campaign *campaign);

/* prove.c: likewise for Z3 on firmware. */
void judge_searches(Run *run, const Campaign *campaign);

/* Adds a replay's actions, and the properties that it judged, to a record. */
void count_replay(Json *record, const Replay *replay);

/* Replays a trace as part of a run: counts it, and stores its failure and those behind that. */
bool run_trace(Run *run, Replay *replay, const char *engine);

/* The shipped corpus, which the build puts into the program. It ends with a null name. */
typedef struct {
    const char *name, *text;
} ShippedTrace;
extern const ShippedTrace shipped_corpus[];

/* A hash of the sources of the built-in model and its checks, which the build makes. */
extern const char model_hash[];

/* replay.c: reads the replay's trace from the file of its name, and notes if it needs a monitor. */
bool read_for_replay(const Options *options, Replay *replay);

/* places.c: with --sarif or --against, gives the faults of a judged record their "lines". */
void place_faults(const Options *options, Runner *runner, Json *record);

/* output.c */
void print_record(Json *record);
/* Writes the JUnit, SARIF and Markdown files. A `draft` leaves out pipes, which can be written only
 * once.
 */
bool write_reports(const Options *options, Json *record, bool draft);
/* Writes the reports, and prints the record as JSON or as a table. */
bool publish_record(const Options *options, Json *record, bool detail);
/* Points the findings of a summary at the files in its folder. */
void locate_findings(const Options *options, Json *summary, const char *folder);

/* merge.c. What the runs alone do not show, such as an empty folder, goes to the record `doubts`.
 */
bool gather_runs(const Paths *folders, Json *runs, Json *doubts);

/* progress.c: one live line on a terminal, and a plain line now and then in a log. */
void progress_show(const char *format, ...) PRINTF_LIKE(1);
void progress_note(const char *format, ...) PRINTF_LIKE(1);
void progress_end(void);
