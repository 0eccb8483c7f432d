/* A growing string, and the ways to put foreign text into one so that it stays text. */
#pragma once

#include "base/error.h"
#include "base/macros.h"

#include <stdint.h>
#include <stdio.h>

/* All zero is empty. */
typedef struct {
    char *data;
    size_t length, capacity;
} Text;

void text_append(Text *text, const char *bytes, size_t length);
void text_add(Text *text, const char *string);
void text_printf(Text *text, const char *format, ...) PRINTF_LIKE(2);
void text_add_number(Text *text, uint64_t number);
void text_add_hex(Text *text, const uint8_t *bytes, size_t length);
const char *text_string(const Text *text);
void text_cut(Text *text, size_t length);
void text_drop_front(Text *text, size_t length);
void text_free(Text *text);

/* Writes the text out and empties it. */
void text_flush(Text *text, FILE *stream);

/* escape.c. Each gives valid UTF-8 whatever it is given. */

/* The length of the valid UTF-8 character at `bytes`, or 0. */
size_t utf8_decode(const char *bytes, uint32_t *code);

/* For a terminal: one line, with control characters spelt out. */
void text_add_plain(Text *text, const char *string);
/* Likewise, but keeping line breaks, with `margin` after each. */
void text_add_lines(Text *text, const char *string, const char *margin);
/* With its quotes. */
void text_add_json(Text *text, const char *string);
/* What json-c wrote, with the control characters escaped that it leaves as they are. */
void text_add_serialised(Text *text, const char *json);
void text_add_xml(Text *text, const char *string);
void text_add_markdown(Text *text, const char *string);
/* As one word of a POSIX shell command. */
void text_add_shell(Text *text, const char *string);

/* Plain text folded at 80 columns and ended with a line break. `lead` starts the first line. */
void text_add_paragraph(Text *text, const char *lead, const char *string);

/* A shell command, indented, on as many continued lines as 80 columns need. */
void text_add_command(Text *text, const char *command);

/* The length of the longest start of a plain string that fits, ending at a space if it can. */
size_t fold_point(const char *string, size_t columns);

/* The index of the name, in any letter case. Else -1, with an error that suggests the nearest. */
int find_name(const char *word, const char *const *names, size_t count, const char *what);
