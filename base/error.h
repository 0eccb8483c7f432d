/* A function that can fail returns false and leaves one message for the user here. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

enum { EXIT_HOLDS, EXIT_VIOLATED, EXIT_ERROR, EXIT_INCONCLUSIVE };
enum { ERROR_SIZE = 8192 };

void error_set(const char *format, ...) PRINTF_LIKE(1);

/* Puts a place, such as a file or a step, before the message. */
void error_locate(const char *format, ...) PRINTF_LIKE(1);

#define failed(...) (error_set(__VA_ARGS__), false)
#define failed_in(...) (error_locate(__VA_ARGS__), false)

const char *error_message(void);

/* Prints the message on standard error, and returns EXIT_ERROR. */
int error_report(void);

/* These end the program when memory runs out. `allocate` gives zeroes. */
void *allocate(size_t size) __attribute__((returns_nonnull));
void *reallocate(void *block, size_t size) __attribute__((returns_nonnull));
_Noreturn void out_of_memory(void);
