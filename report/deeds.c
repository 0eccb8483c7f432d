#include "report/deeds.h"

#include "trace/values.h"

enum { SHOWN_ITEMS = 4 };

static const char *const kind_names[] = {"call",      "load",  "store",  "fetch",
                                         "interrupt", "crash", "reboot", "signal"};

static void say_party(Text *text, uint32_t who) {
    if (who < ID_NO_SLOT)
        text_printf(text, "enclave %u", who);
    else
        text_add(text, who == ID_OS ? "the OS" : "an enclave");
}

static void say_word_name(Text *text, const CallWord *word) {
    text_add_plain(text, word->field->name);
    if (word->item)
        text_printf(text, "[%zu]", (size_t)word->item - 1);
}

static void say_word(Text *text, const DeedWord *given) {
    const CallWord *word = &given->word;
    say_word_name(text, word);
    text_add(text, "=");
    text_add_offset(text, word->value);
    if (given->owner == NO_ADDRESS && !is_changed(word))
        return;
    text_add(text, " (");
    if (given->owner != NO_ADDRESS)
        text_add_owner(text, given->owner);
    if (is_changed(word)) {
        text_add(text, given->owner != NO_ADDRESS ? "; in place of " : "in place of ");
        text_add_offset(text, word->valid);
    }
    text_add(text, ")");
}

/* Of a long list, the first items and the words that were changed. */
static void say_words(Text *text, const DeedWord *words, size_t count) {
    for (size_t i = 0, left_out = 0; i < count; i++) {
        const bool shown = words[i].word.item <= SHOWN_ITEMS || is_changed(&words[i].word);
        left_out = shown ? 0 : left_out + 1;
        if (left_out <= 1)
            text_add(text, !i ? "" : shown ? ", " : ", ...");
        if (shown)
            say_word(text, &words[i]);
    }
}

static void say_call(Text *text, const Deed *deed) {
    text_add(text, "ecall ");
    text_add_plain(text, deed->function.name);
    text_add(text, "(");
    say_words(text, deed->words, deed->argument_count);
    text_add(text, ")");
    if (deed->word_count == deed->argument_count)
        return;
    text_add(text, " with {");
    say_words(text, deed->words + deed->argument_count, deed->word_count - deed->argument_count);
    text_add(text, "}");
}

static void say_access(Text *text, const Deed *deed) {
    text_printf(text, "%s ", kind_names[deed->kind]);
    text_add_offset(text, deed->address);
    if (!deed->reached)
        return;
    text_add(text, " (");
    if (deed->reached != deed->address && in_ram(deed->reached)) {
        text_add_offset(text, deed->reached);
        text_add(text, ", ");
    }
    text_add_owner(text, deed->owner);
    text_add(text, ")");
}

/* The registers that answer it. An ABI that does not say has a0 and a1, as the SBI does. */
static uint32_t answer_registers(const struct tapc_abi *abi, const Deed *deed) {
    const bool is_declared = abi->results || deed->function.results;
    return !deed->ended || is_access(deed) || deed->kind == DEED_REBOOT ||
                   (deed->kind == DEED_SIGNAL && deed->then == deed->who) ||
                   (deed->then != deed->who && deed->then != ID_OS)
               ? 0
           : is_declared ? results_of(abi, &deed->function)
                         : 3U << TAPC_A0;
}

static void say_end(Text *text, const struct tapc_abi *abi, const Deed *deed) {
    const uint32_t answers = answer_registers(abi, deed);
    if (!deed->ended || deed->trapped) {
        text_add(text, deed->ended ? "traps" : "no program runs again");
    } else if (is_access(deed) && deed->kind != DEED_FETCH) {
        text_add(text, deed->kind == DEED_STORE ? "writes " : "reads ");
        text_add_offset(text, deed->value);
    } else if (deed->then != deed->who || !answers) {
        say_party(text, deed->then);
        text_add(text, answers ? " runs, with " : " runs");
    }
    each_bit (reg, answers) {
        text_printf(text, "%sa%u=", reg > TAPC_A0 ? ", " : "", (unsigned)reg - TAPC_A0);
        text_add_offset(text, deed->after[reg]);
    }
}

void say_real_deed(Text *text, const struct tapc_abi *abi, const Deed *deed) {
    if (deed->kind == DEED_CALL)
        say_call(text, deed);
    else if (is_access(deed))
        say_access(text, deed);
    else
        text_add(text, deed->kind == DEED_INTERRUPT ? "the timer interrupts"
                       : deed->kind == DEED_SIGNAL  ? "the other hart interrupts"
                       : deed->kind == DEED_CRASH   ? "a load faults, with no handler"
                                                    : "the machine is reset");
    text_add(text, " -> ");
    say_end(text, abi, deed);
}

static void set_text(Json *record, const char *key, Text *text) {
    json_set_string(record, key, text->data);
    text_free(text);
}

static void set_party(Json *record, const char *key, uint32_t who,
                      void (*say)(Text *text, uint32_t who)) {
    Text text = {0};
    say(&text, who);
    set_text(record, key, &text);
}

static Json *describe_word(const DeedWord *given) {
    Json *record = json_object_new_object();
    Text name = {0};
    say_word_name(&name, &given->word);
    set_text(record, "name", &name);
    json_set_hex(record, "value", given->word.value);
    if (is_changed(&given->word))
        json_set_hex(record, "valid", given->word.valid);
    if (given->owner != NO_ADDRESS)
        set_party(record, "owner", given->owner, text_add_owner);
    return record;
}

static void describe_call(Json *record, const Deed *deed) {
    json_set_string(record, "function", deed->function.name);
    json_set_count(record, "number", deed->function.number);
    json_array_in(record, "arguments");
    for (size_t i = 0; i < deed->word_count; i++)
        json_object_array_add(
            json_array_in(record, i < deed->argument_count ? "arguments" : "request"),
            describe_word(&deed->words[i]));
    json_set_string(record, "status", deed->ended ? status_names[deed->status] : NULL);
}

static void describe_access(Json *record, const Deed *deed) {
    json_set_hex(record, "address", deed->address);
    if (in_ram(deed->reached))
        json_set_hex(record, "physical", deed->reached);
    if (deed->reached)
        set_party(record, "owner", deed->owner, text_add_owner);
    json_set_flag(record, "traps", deed->trapped);
    if (!deed->trapped && deed->kind != DEED_FETCH)
        json_set_hex(record, "value", deed->value);
}

static Json *describe_deed(const struct tapc_abi *abi, const Deed *deed) {
    Json *record = json_object_new_object();
    Text text = {0};
    json_set_string(record, "kind", kind_names[deed->kind]);
    if (deed->hart)
        json_set_count(record, "hart", deed->hart);
    set_party(record, "by", deed->who, say_party);
    if (deed->kind == DEED_CALL)
        describe_call(record, deed);
    if (is_access(deed))
        describe_access(record, deed);
    if (deed->ended)
        set_party(record, "then", deed->then, say_party);
    each_bit (reg, answer_registers(abi, deed))
        json_set_hex(json_object_in(record, "returned"),
                     (char[]){'a', (char)('0' + reg - TAPC_A0), '\0'}, deed->after[reg]);
    say_real_deed(&text, abi, deed);
    set_text(record, "text", &text);
    return record;
}

Json *describe_deeds(const struct tapc_abi *abi, const Deed *first) {
    Json *list = json_object_new_array();
    each_deed (deed, first)
        json_object_array_add(list, describe_deed(abi, deed));
    return list;
}
