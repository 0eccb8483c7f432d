/* Files that are handed in for a firmware image, but only wrap one or stand for one. */
#pragma once

#include <stddef.h>

/* A sentence that names the kind of file and says what to do. Null if it is no such file. */
const char *why_not_an_image(const void *bytes, size_t length);
