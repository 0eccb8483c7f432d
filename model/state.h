/* The state of the platform: Tables 1 and 2 of the Cerberus paper. */
#pragma once

#include "logic/logic.h"
#include "tapc_monitor.h"

enum { ID = FIRST_USER_SORT, ADDRESS, PAGE, REGISTER, WORD, PERMISSION };

/* An id is an enclave slot or one of these. NO_SLOT stands for every number past the last slot. */
enum { ID_NO_SLOT = TAPC_MAX_ENCLAVES, ID_OS, ID_BLOCKED, ID_NOBODY, ID_CAPACITY };

#define ADDRESS_CAPACITY TAPC_MAX_VIRTUAL_PAGES
#define PAGE_CAPACITY TAPC_MAX_PHYSICAL_PAGES
#define REGISTER_CAPACITY TAPC_MAX_REGISTERS

typedef Value Id, Address, Page, Register, Word, Permission;
typedef LOGIC_SET(ADDRESS) Addresses;
typedef LOGIC_SET(PAGE) Pages;
#define ADDRESS_SET Addresses
#define PAGE_SET Pages

#define OS literal(ID, ID_OS)
#define BLOCKED literal(ID, ID_BLOCKED)
#define NOBODY literal(ID, ID_NOBODY)
#define READ literal(PERMISSION, TAPC_R)
#define WRITE literal(PERMISSION, TAPC_W)
#define EXECUTE literal(PERMISSION, TAPC_X)

/* clang-format off */
/*    shape    name           holds       row       column    in words */
#define CPU_FIELDS(X) \
    X(CELL,    running,       ID,         NO_SORT,  NO_SORT,  "who runs") \
    X(CELL,    pc,            ADDRESS,    NO_SORT,  NO_SORT,  "pc") \
    X(MAP,     registers,     WORD,       REGISTER, NO_SORT,  "register #") \
    X(MAP,     live_page,     PAGE,       ADDRESS,  NO_SORT,  "live page of address #") \
    X(MAP,     live_perm,     PERMISSION, ADDRESS,  NO_SORT,  "live permission of address #")
#define MEMORY_FIELDS(X) \
    X(MAP,     owner,         ID,         PAGE,     NO_SORT,  "owner of page #") \
    X(MAP,     word,          WORD,       PAGE,     NO_SORT,  "page #")
#define CHECKPOINT_FIELDS(X) \
    X(CELL,    os_pc,         ADDRESS,    NO_SORT,  NO_SORT,  "the OS's saved pc") \
    X(MAP,     os_registers,  WORD,       REGISTER, NO_SORT,  "the OS's saved register #") \
    X(MAP,     os_page,       PAGE,       ADDRESS,  NO_SORT,  "the OS's page of address #") \
    X(MAP,     os_perm,       PERMISSION, ADDRESS,  NO_SORT,  "the OS's permission of address #")
#define ENCLAVE_FIELDS(X) \
    X(MAP,     active,        BOOL,       ID,       NO_SORT,  "enclave # is active") \
    X(MAP,     entry,         ADDRESS,    ID,       NO_SORT,  "enclave #'s entry") \
    X(TABLE,   page,          PAGE,       ID,       ADDRESS,  "enclave #'s page of address #") \
    X(TABLE,   perm,          PERMISSION, ID,       ADDRESS,  "enclave #'s permission of address #") \
    X(SETS,    private_set,   BOOL,       ID,       ADDRESS,  "enclave #'s address # is private") \
    X(MAP,     saved_pc,      ADDRESS,    ID,       NO_SORT,  "enclave #'s saved pc") \
    X(TABLE,   saved_regs,    WORD,       ID,       REGISTER, "enclave #'s saved register #") \
    X(MAP,     paused,        BOOL,       ID,       NO_SORT,  "enclave # is paused") \
    X(MAP,     snapshot,      BOOL,       ID,       NO_SORT,  "enclave # is a snapshot") \
    X(MAP,     children,      INTEGER,    ID,       NO_SORT,  "enclave #'s child count") \
    X(MAP,     root,          ID,         ID,       NO_SORT,  "enclave #'s root") \
    X(SETS,    free_set,      BOOL,       ID,       PAGE,     "enclave #'s page # is free") \
    X(DIGESTS, measurement,   DIGEST,     ID,       NO_SORT,  "enclave #'s measurement")
/* What the two-trace properties remember about a machine. No action reads or writes these. */
#define WATCH_FIELDS(X) \
    X(CELL,    subject,       ID,         NO_SORT,  NO_SORT,  "the protected enclave") \
    X(MAP,     has_secrets,   BOOL,       ID,       NO_SORT,  "enclave # is protected") \
    X(CELL,    fresh,         ID,         NO_SORT,  NO_SORT,  "the freshly launched enclave")
/* Likewise for the observers of side channels. A page's number names a set of the cache. */
#define OBSERVER_FIELDS(X) \
    X(MAP,     cache_set,     PAGE,       PAGE,     NO_SORT,  "cache set of page #") \
    X(MAP,     cached,        BOOL,       PAGE,     NO_SORT,  "page # is in the cache") \
    X(MAP,     was_read,      BOOL,       ADDRESS,  NO_SORT,  "address # is marked as read") \
    X(MAP,     was_written,   BOOL,       ADDRESS,  NO_SORT,  "address # is marked as written") \
    X(MAP,     was_copied,    BOOL,       ADDRESS,  NO_SORT,  "address # is marked as copied")
/* clang-format on */

#define PLATFORM_FIELDS(X) CPU_FIELDS(X) MEMORY_FIELDS(X) CHECKPOINT_FIELDS(X) ENCLAVE_FIELDS(X)
#define MACHINE_FIELDS(X) PLATFORM_FIELDS(X) WATCH_FIELDS(X) OBSERVER_FIELDS(X)

#define FIELD_TAG(shape, name, ...) FIELD_##name,
enum { MACHINE_FIELDS(FIELD_TAG) FIELD_COUNT, PLATFORM_FIELD_COUNT = FIELD_subject };
#define FIELD_BIT(name) (1ULL << FIELD_##name)

#define FIELD_MEMBER(shape, name, sort, row, column, words) \
    LOGIC_##shape(FIELD_##name, row, column) name;
typedef struct {
    MACHINE_FIELDS(FIELD_MEMBER)
} Machine;

/* Whether two machines agree on a field; on row `i` of it, for the forms that take one. */
#define SAME_CELL(a, b, name) eq(get((a)->name), get((b)->name))
#define SAME_MAP(a, b, name, i, column) eq(get((a)->name, i), get((b)->name, i))
#define SAME_SETS(a, b, name, i, column) same(get((a)->name, i), get((b)->name, i))
#define SAME_DIGESTS SAME_SETS
#define SAME_TABLE(a, b, name, i, column) \
    forall(column, j, eq(get((a)->name, i, j), get((b)->name, i, j)))
#define SAME_ROWS(a, b, name, row) forall(row, i, SAME_MAP(a, b, name, i, NO_SORT))

static inline Bool runs(const Machine *m, Id who) {
    return eq(get(m->running), who);
}

static inline Bool owns(const Machine *m, Id who, Page pa) {
    return eq(get(m->owner, pa), who);
}

static inline Bool has_root(const Machine *m, Id e) {
    return ne(get(m->root, e), NOBODY);
}

static inline Bool root_owns(const Machine *m, Id e, Page pa) {
    return all_of(has_root(m, e), owns(m, get(m->root, e), pa));
}

static inline Bool owns_or_shares(const Machine *m, Id e, Page pa) {
    return any_of(owns(m, e, pa), root_owns(m, e, pa));
}

static inline Bool is_private(const Machine *m, Id e, Address va) {
    return has(get(m->private_set, e), va);
}

static inline Word word_at(const Machine *m, Id e, Address va) {
    return get(m->word, get(m->page, e, va));
}
