#include "firmware/judge/exposure.h"

enum { MOST_LISTED = 4 };

HartState *exposure_add_look(Exposure *exposure, uint32_t who) {
    if (exposure->look_count == exposure->capacity) {
        exposure->capacity = 2 * exposure->capacity + 4;
        exposure->looks = reallocate(exposure->looks, exposure->capacity * sizeof(Look));
    }
    exposure->looks[exposure->look_count].who = who;
    return &exposure->looks[exposure->look_count++].state;
}

static void add_word(Text *text, const char *side, uint64_t word) {
    text_add(text, side);
    if (word == UNREADABLE)
        text_add(text, "traps");
    else
        text_add_offset(text, word);
}

static void add_values(Text *text, uint64_t left, uint64_t right) {
    add_word(text, ": left ", left);
    add_word(text, ", right ", right);
}

/* A line for each of the first registers of a class that differ, from `first` on. */
static void list_class(Text *text, const StateLayout *layout, size_t first, const HartState *left,
                       const HartState *right) {
    size_t count = 0;
    for (size_t i = first; i < layout->count; i++) {
        if (left->words[i] == right->words[i] ||
            strcmp(layout->at[i].class, layout->at[first].class) != 0 || count++ >= MOST_LISTED)
            continue;
        text_printf(text, "%s%s", text->length ? "\n" : "", layout->at[i].name);
        add_values(text, left->words[i], right->words[i]);
    }
    if (count > MOST_LISTED)
        text_printf(text, "\nand %zu more", count - MOST_LISTED);
}

static void compare_states(const StateLayout *layout, const HartState *left, const HartState *right,
                           Verdicts *verdicts) {
    const char *last_class = "";
    for (size_t i = 0; i < layout->count; i++) {
        if (left->words[i] == right->words[i] || strcmp(layout->at[i].class, last_class) == 0)
            continue;
        Text lines = {0};
        list_class(&lines, layout, i, left, right);
        last_class = layout->at[i].class;
        add_verdict(verdicts, BREACH_OF(BREACH_SIDES_DIFFER, .subject = last_class, .word = i),
                    "%s", lines.data);
        text_free(&lines);
    }
}

static bool is_public(uint32_t who, uint64_t protected) {
    return who >= ID_NO_SLOT || !(protected >> who & 1);
}

/* A trap that the firmware mends in silence may come on one side alone, so the last looks pair. */
void compare_public_registers(const Exposure *left, const Exposure *right, uint64_t protected,
                              Verdicts *verdicts) {
    for (size_t back = LESSER(left->look_count, right->look_count); back; back--) {
        const Look *a = &left->looks[left->look_count - back],
                   *b = &right->looks[right->look_count - back];
        if (a->who == b->who && is_public(a->who, protected))
            compare_states(left->layout, &a->state, &b->state, verdicts);
    }
}

void compare_own_registers(const Exposure *left, const Exposure *right, Verdicts *verdicts) {
    if (left->look_count && right->look_count)
        compare_states(left->layout, &left->own, &right->own, verdicts);
}

static void compare_frame(const Exposure *left, const Exposure *right, uint64_t frame,
                          Verdicts *verdicts) {
    const uint64_t *a = (const uint64_t *)(left->ram + (frame - RAM_BASE)),
                   *b = (const uint64_t *)(right->ram + (frame - RAM_BASE));
    size_t i = 0;
    if (memcmp(a, b, FRAME_BYTES) == 0)
        return;
    while (a[i] == b[i])
        i++;
    Text line = {0};
    text_add(&line, "The word at ");
    text_add_owned(&line, left->ledger, frame + i * sizeof *a);
    add_values(&line, a[i], b[i]);
    add_verdict(
        verdicts,
        BREACH_OF(BREACH_SIDES_DIFFER, .culprit = "memory", .address = frame + i * sizeof *a), "%s",
        line.data);
    text_free(&line);
}

void compare_public_memory(Exposure *left, Exposure *right, uint64_t protected,
                           Verdicts *verdicts) {
    if (left->printed != right->printed)
        add_breach(verdicts, BREACH_SIDES_DIFFER, "console",
                   "The firmware prints different text on the two machines' consoles.");
    left->printed = right->printed = 0;
    if (!left->has_frames && !right->has_frames)
        return;
    each_frame_in (frame, &right->frames)
        add_frame(&left->frames, frame);
    each_frame_in (frame, &left->frames) {
        const uint32_t owner = owner_of(left->ledger, frame);
        if (owner == owner_of(right->ledger, frame) && is_public(owner, protected) &&
            owner_can_read(left->ledger, left->abi, frame))
            compare_frame(left, right, frame, verdicts);
    }
    if (left->overwritten != right->overwritten)
        add_breach(verdicts, BREACH_SIDES_DIFFER, "memory",
                   "The firmware leaves different bytes in the memory that the OS gave the call.");
    clear_frames(&left->frames);
    clear_frames(&right->frames);
    left->overwritten = right->overwritten = left->has_frames = right->has_frames = 0;
}
