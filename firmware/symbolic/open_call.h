/* A captured call in which some words are variables, and what their kinds say of those. */
#pragma once

#include "firmware/symbolic/capture.h"

enum { MOST_SPANS = 1024 };

typedef struct {
    const Capture *capture;
    const FirmwareCall *call;
    Scene scene;
    /* All of RAM, in runs that have one owner and that a pointer may or may not lead to. */
    Span spans[MOST_SPANS];
    size_t span_count;

    bool caller_pages, is_all_open;
    Bits words[MAX_ARGUMENTS + TAPC_MAX_REQUEST_WORDS], registers[CALL_REGISTERS];
    const CallWord *request; /* The pointer to it, or null. */
} OpenCall;

/* open_call.c. False if RAM is in too many pieces. */
bool open_call_prepare(OpenCall *open, const Capture *capture);

/*
 * Forgets all terms, and puts variables into the interpreter: for each register that has no word,
 * and for all words, or only one and its length, or none. `undo_all` takes them out.
 */
void open_words(OpenCall *open, bool all, const CallWord *only);
/* Gives each variable the value that it had in the captured call. */
void assign_valid_call(const OpenCall *open);

static inline Bits bits_of(const OpenCall *open, const CallWord *word) {
    return open->words[word - open->call->words];
}

/* Those at this offset of the request. */
Bits request_bytes_at(const OpenCall *open, uint64_t offset, unsigned bytes);

/* As extent_of. */
typedef struct {
    Bits start, bytes;
} OpenExtent;

OpenExtent open_extent(const OpenCall *open, const CallWord *word);

/* The rest give flags. */
Bits extents_overlap(OpenExtent a, OpenExtent b);
Bits extent_covers(OpenExtent extent, Bits address, unsigned bytes);
/* A caller that pages is known to reach only RAM at its physical addresses. */
Bits is_physical_pointer(const OpenCall *open, const CallWord *word);
Bits names_tenant(Bits id, const Tenant *tenant);
/* Whether some word that is a variable is illegal for its kind. */
Bits is_illegal(const OpenCall *open);
/* Whether a6 and a7 ask for something that neither the driver lists for this caller nor the SBI. */
Bits is_unlisted(const OpenCall *open);

/* concern.c. From now on, a path ends as broken when it leaves the memory that the call concerns.
 */
void oversee_concern(const OpenCall *open);
/* Whether the path has stored to an address that is a term, and not as part of an output. */
bool has_stored_blindly(void);
Bits lies_in_output(const OpenCall *open, Bits address, unsigned bytes);
/* The symbol that has the address, or else null and the gap between two. */
const Symbol *object_around(const FirmwareImage *image, uint64_t address, Span *span);

/* refusal.c. Finds the words that the firmware writes in any call, such as the saved registers. */
void find_scratch_words(void);
/* Before a search. */
void note_entry(void);
/* For a path that has left machine mode: ends it, unless it has refused and changed nothing. */
void demand_refusal(const OpenCall *open);
/* Likewise, but only says how it goes under the current assignment. */
bool seems_refused(const OpenCall *open);
