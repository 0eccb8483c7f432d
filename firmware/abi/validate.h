/* Checking what a driver declares. Each function is false, with an error, for what is wrong. */
#pragma once

#include "tapc_abi.h"

enum { MOST_FRAMES_PER_PAGE = 8, MOST_SPARE_FRAMES = 16, OS_SCRATCH_FRAMES = 4 };
enum { MOST_HEADER_FRAMES = MOST_FRAMES_PER_PAGE - 2, MOST_POOL_BYTES = 16 << 20 };

bool check_abi(const struct tapc_abi *abi);
bool check_name(const char *name);

/* A list that lacks its end mark runs on into other data, where a name is no pointer. */
bool is_mapped(const void *pointer);
