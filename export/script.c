#include "export/script.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

static char *format_in(Arena *arena, const char *format, va_list values)
    __attribute__((format(printf, 2, 0)));

static char *format_in(Arena *arena, const char *format, va_list values) {
    char *text;
    if (vasprintf(&text, format, values) < 0)
        out_of_memory();
    char *kept = arena_copy(arena, text, strlen(text) + 1);
    free(text);
    return kept;
}

const char *script_printf(Script *script, const char *format, ...) {
    va_list values;
    va_start(values, format);
    const char *text = format_in(&script->arena, format, values);
    va_end(values);
    return text;
}

static void spell_names(char *text, bool in_capitals) {
    char *to = text;
    for (bool in_name = false; *text; text++) {
        in_name = *text == '@' || (in_name && *text != '(');
        if (*text != '@')
            *to++ = (char)(in_name && in_capitals ? toupper((unsigned char)*text) : *text);
    }
    *to = '\0';
}

static Line *link_line(Script *script, Line *after, Line line) {
    Line **link = after ? &after->next : &script->first;
    line.next = *link;
    *link = arena_copy(&script->arena, &line, sizeof line);
    if (!line.next)
        script->last = *link;
    return *link;
}

Line *insert_line(Script *script, Line *after, const char *format, ...) {
    va_list values;
    va_start(values, format);
    char *text = format_in(&script->arena, format, values);
    va_end(values);
    spell_names(text, after->program != OS_PROGRAM);
    return link_line(script, after, (Line){NULL, after->step, after->program, text});
}

Line *add_place(Script *script, uint32_t who) {
    return link_line(script, script->last, (Line){NULL, script->step, script->actors[who].program});
}

const char *harmless_words(Script *script, const char *words) {
    char *copy = arena_copy(&script->arena, words, strlen(words) + 1);
    for (char *at = copy; *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr(" _.,:;=+-^<>[]()'", *at))
            *at = (char)(*at == '\n' ? ' ' : *at == '"' ? '\'' : '_');
    return copy;
}

const char *number_in_c(Script *script, uint64_t number) {
    return number == UNREADABLE ? "TRAPS"
           : number < 10        ? script_printf(script, "%" PRIu64, number)
                                : script_printf(script, "0x%" PRIx64, number);
}

const char *register_name(const Script *script, unsigned reg) {
    return script->guest->layout->at[reg].name;
}
