/* Each function follows one kind of lead through a course, and nominates what it finds. */
#pragma once

#include "firmware/guest/journal.h"
#include "firmware/triage/ballot.h"

/* Weights. */
enum { FAINT_LEAD = 15, WEAK_LEAD = 35, FAIR_LEAD = 60, STRONG_LEAD = 100, SURE_LEAD = 200 };

/* leads_of_values.c */

/* The lines that read a call's changed words, or all of its words if none is changed. */
void lead_from_arguments(Ballot *ballot, double weight, const Deed *call, Span span);

/* Where the register's value came from. False if that run of the firmware never wrote it. */
bool lead_from_register(Ballot *ballot, double weight, const StateLayout *layout, size_t word,
                        Span run);

/* Likewise for a frame of memory. `address` is the word that matters most. */
bool lead_from_memory(Ballot *ballot, double weight, uint64_t address, uint32_t end);

/* What a call has answered: in registers, a bit each, and in memory that is not the firmware's. */
void lead_from_answer(Ballot *ballot, double weight, uint32_t registers, Span span);

/* What made the address at which an instruction trapped. */
void lead_from_address(Ballot *ballot, double weight, uint32_t moment);

/* What set the PMP entry that decides an access, and the nearest one that would decide otherwise.
 */
void lead_from_pmp(Ballot *ballot, double weight, uint64_t address, unsigned right, uint32_t end);

/* leads_of_code.c */

/* The lines that read or write a class of registers. */
void lead_from_class(Ballot *ballot, double weight, const StateLayout *layout, const char *class,
                     Span span);

/* The lines of a switch that move other registers than the one called `name`. */
void lead_from_switch(Ballot *ballot, double weight, const char *name, Span run);

/* What followed a write of the PMP in the same run: the fences that there were, or else its calls.
 */
void lead_from_fences(Ballot *ballot, double weight, uint32_t write);

/* The lines that ran in the span, and in none of the others. */
void lead_from_rarity(Ballot *ballot, double weight, const char *step_name, Span span,
                      const Span *others, size_t other_count);

/* The register of the course that a word of the layout is, or 0 for a CSR. */
unsigned register_of(const StateLayout *layout, size_t word);
