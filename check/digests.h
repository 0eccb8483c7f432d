/* A monitor's digests are compared only with each other. The model's stand for the views. */
#pragma once

#include "check/judge.h"

enum { LOGGED_DIGESTS = 128 };

typedef struct {
    Digest model;
    Result monitor;
    bool assumed;
} LoggedDigest;

typedef struct {
    /* Pages whose zero is only the model's word, and enclaves that were launched from one. */
    Pages assumed_pages[2];
    uint64_t assumed_images[2];
    bool collides; /* After a failure: the views differ, and the digests do not. */
    size_t length;
    LoggedDigest entries[LOGGED_DIGESTS];
} DigestLog;

void digests_start(DigestLog *log);

/* For each action that succeeded. */
void digests_note(DigestLog *log, unsigned side, const Move *move);

/* For a measure that succeeded on both. `move` has the model's reply. As the judge's functions. */
bool judge_digest(DigestLog *log, Judge *judge, unsigned side, const Move *move,
                  const Result *result);
