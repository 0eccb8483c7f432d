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

/* For a digest that the monitor gave of enclave `e`. As the judge's functions. */
bool judge_digest(DigestLog *log, Judge *judge, const Origins *origins, unsigned side, Id e,
                  const Result *result);

/* Whether an enclave that was launched with the same view has this digest too. */
bool is_logged(const DigestLog *log, const Machine *m, Id e, const Result *result);
/* For one that should differ, since a measured field of its launch was changed. */
bool fail_by_collision(DigestLog *log, Judge *judge, unsigned side);
