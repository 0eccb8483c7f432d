/* The part of printf that the OS and enclaves share: %c, %s, and %d, %u and %x with or without l.
 */
#pragma once

#include <stdarg.h>

typedef void character_sink(char character, void *context);

void format_text(character_sink *put, void *context, const char *format, va_list arguments);
