/* Ways to misuse the vocabulary that compile, for a test that cannot see the symbolic build. */
#pragma once

typedef struct {
    const char *words; /* Of the error. */
    const char *file;
    int line;
} Misuse;

/* Describes the misuse of that number, or gives no words past the last. */
Misuse describe_misuse(unsigned index);

/* Commits it, inside an action. This ends the process. */
void commit_misuse(unsigned index);
