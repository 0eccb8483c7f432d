/* Short forms of json-c's calls, for records that tapc builds. A missing key reads as empty. */
#pragma once

#include "base/text.h"

#include <json-c/json.h>

typedef struct json_object Json;

Json *json_at(const Json *object, const char *key);
const char *json_string_at(const Json *object, const char *key);
uint64_t json_count_at(const Json *object, const char *key);
double json_real_at(const Json *object, const char *key);

/* 0 for anything but an array. */
size_t json_length(const Json *array);

#define each_item(item, array) \
    for (size_t item##_at = 0; item##_at < json_length(array); item##_at++) \
        for (Json *item = json_object_array_get_idx(array, item##_at), *item##_once = (array); \
             item##_once; item##_once = NULL)

/* The object or array under the key, made if it is missing. */
Json *json_object_in(Json *object, const char *key);
Json *json_array_in(Json *object, const char *key);

/* Invalid UTF-8 is replaced. */
Json *json_string(const char *string);
Json *json_copy(Json *value);

/* A null string sets nothing. */
void json_set_string(Json *object, const char *key, const char *string);
void json_set_count(Json *object, const char *key, uint64_t count);
void json_add_count(Json *object, const char *key, uint64_t count);
/* As a string, since JavaScript rounds numbers of 64 bits. */
void json_set_hex(Json *object, const char *key, uint64_t word);
void json_set_real(Json *object, const char *key, double real);
void json_set_flag(Json *object, const char *key, bool flag);

/* Appends the string unless the array has it. */
void json_include(Json *array, const char *string);

/* Whether the array has the string. */
bool json_has(Json *array, const char *string);

/* Null if the text is not JSON. */
Json *json_parse(const Text *text);
void text_add_record(Text *text, Json *record);
