/*
 * The record of a run, as `--json` prints it, and of many runs, as summary.json holds it. Both have
 * one form, which docs/results.md gives, and every report is made from it.
 */
#pragma once

#include "check/replay.h"

enum { RESULTS_VERSION = 1, MAX_SHARDS = 4096 };

/* Every record starts with the keys that scripts rely on. */
Json *record_new(void);

/* The part of the record about one property, made if it is missing. */
Json *record_property(Json *record, PropertyId property);

/* A reason why a property, or with PROPERTY_COUNT the whole run, is not shown to hold. */
void record_doubt(Json *record, PropertyId property, const char *format, ...) PRINTF_LIKE(3);

void record_coverage(Json *record, const Coverage *coverage, unsigned checked);
/* Doubts conformance if some function or field of firmware was never judged in a hostile call. */
void record_untried_forms(Json *record);
Json *record_finding(Json *record, const char *cause);
/* Takes the finding, in place of any with its cause. */
void record_put_finding(Json *record, Json *finding);
/* This and the next three also apply to a fault. */
bool is_known_finding(const Json *finding);
/* Such a finding is a doubt, and no violation. */
bool is_unrepeated(const Json *finding);
#define UNREPEATED "the monitor is not deterministic, or its reset leaves state behind"
/* Such a one is as it was met, since the run was stopped or is still going. */
bool is_unfinished(const Json *finding);
/* One that is shrunk is firmer than one that is not, then one that repeats, then one from boot. */
bool is_firmer(const Json *finding, const Json *than);

/* Puts the worst findings first, and sets the verdicts from them and the doubts. Returns the whole
 * one, as an exit status. */
int record_judge(Json *record);
int verdict_named(const char *name);

/* faults.c: sets "faults" from the sorted findings, and takes those faults out of "fixed". */
void record_faults(Json *record);
const Json *worst_finding(Json *record, const Json *fault);
/* Such as "known" or "new, wider". Nothing without a baseline. */
void say_standing(Text *text, const Json *fault);
/* What follows its title. */
void say_fault(Text *text, Json *record, const Json *fault);
/* A sentence for each fault that is fixed. The caller frees the list. */
Json *describe_fixes(const Json *record);

/* claims.c. Adds an item to "searches", in the order of the cases. */
void record_search(Json *record, Json *search);
/* Sets "claims" from those. */
void record_claims(Json *record);
void doubt_unknown_claims(Json *record);
/* Rows of five cells; and a line for each claim that is not proved. The caller frees them. */
Json *tabulate_claims(Json *record);
Json *explain_claims(Json *record);
void say_searches(Text *text, const Json *record);

/* soundness.c: doubts the record's proof wherever a finding of the run contradicts it. */
void record_contradictions(Json *record, const Json *run);

/* summary.c: the record of all these runs together. */
Json *summarise(Json *runs);
bool same_monitor(const Json *a, const Json *b);

/* folder.c: a folder of findings and their summary, which several runs may share. */
#define SUMMARY_NAME "summary.json"

/* `summary` is null if the folder has none. */
bool folder_read(const char *folder, Json **summary);

/* Adds runs to a list, or updates them there, in the order in which they started. */
void runs_include(Json *all, Json *runs);

/* Likewise in the folder's summary, under a lock. `summary`, if not null, gets the result. */
bool folder_update(const char *folder, Json *runs, Json **summary);

/* table.c, junit.c, sarif.c and markdown.c. `detail` adds what the fuzzer exercised. */
void text_add_table(Text *text, Json *record, bool detail, bool colour);
void text_add_junit(Text *text, Json *record);
void text_add_sarif(Text *text, Json *record);
void text_add_job_summary(Text *text, Json *record);

/* untested.c. The kinds are in the order in which they are told. */
typedef enum {
    UNTESTED_PROPERTY,
    UNTESTED_OTHER,
    UNTESTED_DECLINED, /* Give only what was declined; the sentence is completed. */
    UNTESTED_LACKED,   /* Likewise. */
    UNTESTED_SITUATIONS,
    UNTESTED_CORPUS,
    UNTESTED_GUARD_TEST,
    UNTESTED_SIZE,
    UNTESTED_KIND_COUNT
} UntestedKind;

void record_untested(Json *record, UntestedKind kind, const char *format, ...) PRINTF_LIKE(3);
void merge_untested(Json *summary, const Json *run);
/* The record's "untested" in a few lines, the important first. The caller frees it. */
Json *fold_untested(const Json *record);

/* phrases.c: what the three share. */

/* Null unless the property has a row. `expect` is no property of the paper, and has one only when
 * it fails. */
const Json *shown_property(const Json *record, PropertyId property);
/* A list of sentences on what was proved, fuzzed and replayed. The caller frees it. */
Json *describe_extent(const Json *record);
const char *verdict_words(const Json *record, int verdict);
void say_proof(Text *text, const Json *property);
void say_run(Text *text, const Json *record);
void say_finding(Text *text, const Json *finding);
