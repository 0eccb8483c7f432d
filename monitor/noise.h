/* What a board's console prints besides answers. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether the line is blank, or is a request that came back. */
bool is_blank_or_echo(const char *line);

/* Where the answer to hello begins in the line. Null if the line is part of a banner. */
const char *find_greeting(const char *line, size_t length);

/* What to do about a line that should have been an answer and was not. It may be empty. */
const char *remedy_for(const char *line);
