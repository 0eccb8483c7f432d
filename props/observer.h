/*
 * Adversaries who also watch a side channel. Each extends confidentiality with state that follows
 * the steps, and with checks of its own. No action knows of them. See docs/observers.md.
 */
#pragma once

#include "props/property.h"

typedef struct {
    const char *name, *defence;
    /* Runs after confidentiality's premises, in the same way. */
    Premises *premises;
    uint64_t watches;
    /* The first few of a table: a stronger defence promises more. */
    const Check *checks;
    unsigned check_count;
} Observer;

/* The entry of NO_OBSERVER is empty. */
extern const Observer observers[OBSERVER_COUNT] TWICE(observers);

/* The numbers of an observer's checks, as a mask. */
uint64_t checks_of_observer(ObserverId observer) TWICE(checks_of_observer);

Premises cache_premises TWICE(cache_premises);
Premises paging_premises TWICE(paging_premises);
extern const Check cache_checks[] TWICE(cache_checks);
extern const Check paging_checks[] TWICE(paging_checks);

static inline bool watches_cache(ObserverId observer) {
    return observers[observer].checks == cache_checks;
}

static inline bool is_coloured(ObserverId observer) {
    return observer == CACHE_COLOUR || observer == CACHE_COLOUR_FAMILY;
}

/* Whether whoever ran reached memory through its page table. */
static inline Bool translated(const Move *move) {
    return any_of(succeeded(move, TAPC_LOAD), succeeded(move, TAPC_STORE),
                  succeeded(move, TAPC_FETCH));
}

static inline Bool accessed(const Move *move) {
    return any_of(translated(move), succeeded(move, TAPC_PEEK), succeeded(move, TAPC_POKE));
}

static inline Address address_accessed(const Move *move) {
    return move->call.op == TAPC_FETCH ? get(move->before->pc) : move->call.va;
}

/* By the page table of `m`. Copy-on-write reads the page of `before`, and writes that of `now`. */
static inline Page page_accessed(const Move *move, const Machine *m) {
    return action_kinds[move->call.op].takes & TAKES_PA ? move->call.pa
                                                        : get(m->live_page, address_accessed(move));
}

static inline Bool was_cached(const Move *move, const Machine *m) {
    return get(move->before->cached, page_accessed(move, m));
}

static inline Bool copied_on_write(const Move *move) {
    return all_of(succeeded(move, TAPC_STORE),
                  ne(page_accessed(move, move->before), page_accessed(move, move->now)));
}

static inline Bool accessed_privately(const Move *move) {
    return is_private(move->before, get(move->before->running), address_accessed(move));
}

/* Which inputs a protected enclave reads is a secret, although they lie in the OS's pages. */
static inline Bool read_input(const Move *move) {
    return all_of(succeeded(move, TAPC_LOAD), protected_runs(move->before),
                  no(accessed_privately(move)));
}

/* No colour can keep such a read apart from the OS. */
static inline Bool bypassed_cache(const Pair *pair, const Move *move) {
    return all_of(known(is_coloured(pair->observer)), read_input(move));
}

/* Whether the access left a mark in a page table, for the OS to see. */
static inline Bool left_mark(const Pair *pair, const Move *move) {
    return all_of(translated(move), no(runs(move->before, OS)),
                  no(all_of(known(pair->observer == PAGING_HIDE), accessed_privately(move))));
}
