/* A monitor's digests are compared only with each other. The model's stand for the views. */
#pragma once

#include "check/judge.h"
#include "check/origins.h"

enum { LOGGED_DIGESTS = 128 };

typedef struct {
    Digest model;
    Result monitor;
    bool scrubbed; /* The view rests on how the monitor scrubs. */
} LoggedDigest;

typedef struct {
    bool collides; /* After a failure: the views differ, and the digests do not. */
    size_t length;
    LoggedDigest entries[LOGGED_DIGESTS];
} DigestLog;

/* For a measure that the model and the monitor both answered. As the judge's functions. */
bool judge_digest(DigestLog *log, Judge *judge, const Origins *origins, unsigned side,
                  const Result *result);
