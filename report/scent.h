/* For the files that find the place of a failure in firmware. */
#pragma once

#include "firmware/triage/leads.h"
#include "report/words.h"

/* One of the machines of a failed replay that followed the firmware. */
typedef struct {
    const Replay *replay;
    const Failure *failure;
    unsigned side;
    const Hardware *hardware;
    Course course;
    Ballot ballot;
    Json *record; /* The failure's. */
    bool has_culprit;
    uint32_t culprit; /* The moment of a stray access, a trap or a hang. */
} Scent;

/* What the firmware ran in a step. Step 0 is the boot. */
static inline Span span_of_step(const Replay *replay, size_t step, unsigned side) {
    return (Span){step ? replay->trail_ends[step - 1][side] : 0, replay->trail_ends[step][side]};
}

/* explain_leads.c: follows each lead that the failure gives. */
void follow_leads(Scent *scent);

/* explain_harts.c: adds "harts" to the record, and puts their places first. */
void explain_harts(Scent *scent);

/* explain_firmware.c. The first is null if the line is named already. */
Json *name_place(Scent *scent, const Location *at, const char *role);
void describe_stack(Json *frames, const CallStack *stack);
/* Adds "lines" and "stack" to the record of a failure, and may add facts. */
void explain_firmware(const Replay *replay, Json *record);
