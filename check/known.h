/* What a baseline knows, and whether a finding goes beyond that. */
#pragma once

#include "check/failure.h"

typedef struct {
    Json *causes;      /* Those with which its traces still fail. */
    Json *findings;    /* On a monitor, their faults are known under other causes too. */
    Json *held;        /* The names of the stored traces that had no failure. */
    bool swept;        /* Both it and this run have a sweep. */
    bool same_image;   /* It was made on this very firmware, where no fault can have grown. */
    bool same_plug_in; /* Likewise, but what the plug-in loads may have changed. */
} Known;

typedef enum { NOT_NEW, NEW_FAULT, WORSE_FAULT, WIDER_FAULT } Novelty;

void known_open(Known *known);
void known_close(Known *known);

bool knows_fault(const Known *known, const char *fault);

/* Of a finding, as describe_finding gives it. */
bool is_found_only_by(const Json *finding, const char *engine);
Novelty novelty_of(const Known *known, const Json *finding);
