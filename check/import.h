/* The state that monitors export, as machines of the model, so that its checks can run on them. */
#pragma once

#include "check/model_run.h"

typedef struct {
    Pair pair;
    Twin twins[2];
} Exported;

/* The journal then shows what the monitor changed. False, with an error, if it does not fit. */
bool import_state(Machine *m, const struct tapc_state *state);
