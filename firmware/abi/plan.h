/* The calls that make up an action, and their usual values. None of this needs a machine. */
#pragma once

#include "firmware/abi/call.h"

typedef struct {
    const struct tapc_function *function;
    uint64_t arguments[MAX_ARGUMENTS];
    size_t words;
    uint64_t request[TAPC_MAX_REQUEST_WORDS];
} CallValues;

/* As the site's `usual`. */
enum tapc_status perform_usual_plan(struct tapc_site *site);
/* By the driver's own plan, if it has one. */
enum tapc_status perform_plan(struct tapc_site *site, struct tapc_result *result);

/* As the site's `call` takes them: null stands for the usual ones. */
void take_values(CallValues *values, const struct tapc_site *site,
                 const struct tapc_function *function, const uint64_t *given,
                 const uint64_t *request, size_t words);

/* Asks the driver which calls it makes for an action, if they all succeed. */
void rehearse_plan(const struct tapc_abi *abi, unsigned op, Plan *plan);
