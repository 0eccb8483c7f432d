/* For tests on tests/monitors/flawed.c. */
#pragma once

#include "report/record.h"
#include "tests/results.h"

#define FLAWED " --monitor $BUILD/tests/flawed.so"
#define FUZZ_FLAWED " tapc fuzz --jobs 1 --seed 1 --json" FLAWED
/* The flaws come from the environment, so a change of them needs a file with another fingerprint.
 */
#define REBUILD "{ cat $BUILD/tests/flawed.so; echo; } > rebuilt.so; "
#define REBUILT " --monitor ./rebuilt.so"

#define PEEK "conformance/same-status/peek/the OS does not own the page/"

static inline const Json *finding_in(Json *record, const char *cause) {
    const Json *finding = record_finding(record, cause);
    if (!finding)
        fail_msg("no %s in %s", cause, json_string_at(record, "findings"));
    return finding;
}

#define assert_verdict(record, property, verdict) \
    assert_string_at(property_in(record, property), "verdict", verdict)
