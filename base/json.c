#include "base/json.h"

#include <string.h>

Json *json_at(const Json *object, const char *key) {
    return json_object_object_get(object, key);
}

const char *json_string_at(const Json *object, const char *key) {
    Json *value = json_at(object, key);
    return value ? json_object_get_string(value) : "";
}

uint64_t json_count_at(const Json *object, const char *key) {
    return json_object_get_uint64(json_at(object, key));
}

double json_real_at(const Json *object, const char *key) {
    return json_object_get_double(json_at(object, key));
}

size_t json_length(const Json *array) {
    return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

static Json *container_in(Json *object, const char *key, json_type type) {
    if (!json_object_is_type(json_at(object, key), type))
        json_object_object_add(object, key,
                               type == json_type_array ? json_object_new_array()
                                                       : json_object_new_object());
    return json_at(object, key);
}

Json *json_object_in(Json *object, const char *key) {
    return container_in(object, key, json_type_object);
}

Json *json_array_in(Json *object, const char *key) {
    return container_in(object, key, json_type_array);
}

Json *json_string(const char *string) {
    Text valid = {0};
    while (*string) {
        uint32_t code;
        const size_t length = utf8_decode(string, &code);
        text_append(&valid, length ? string : "?", length ? length : 1);
        string += length ? length : 1;
    }
    Json *value = json_object_new_string(text_string(&valid));
    text_free(&valid);
    return value;
}

Json *json_copy(Json *value) {
    Json *copy = NULL;
    if (value)
        json_object_deep_copy(value, &copy, NULL);
    return copy;
}

void json_set_string(Json *object, const char *key, const char *string) {
    if (string)
        json_object_object_add(object, key, json_string(string));
}

void json_set_count(Json *object, const char *key, uint64_t count) {
    json_object_object_add(object, key, json_object_new_uint64(count));
}

void json_add_count(Json *object, const char *key, uint64_t count) {
    json_set_count(object, key, json_count_at(object, key) + count);
}

void json_set_hex(Json *object, const char *key, uint64_t word) {
    char digits[24];
    snprintf(digits, sizeof digits, "0x%llx", (unsigned long long)word);
    json_set_string(object, key, digits);
}

void json_set_real(Json *object, const char *key, double real) {
    char digits[64];
    snprintf(digits, sizeof digits, "%.6f", real);
    json_object_object_add(object, key, json_object_new_double_s(real, digits));
}

void json_set_flag(Json *object, const char *key, bool flag) {
    json_object_object_add(object, key, json_object_new_boolean(flag));
}

bool json_has(Json *array, const char *string) {
    each_item (item, array)
        if (item && strcmp(json_object_get_string(item), string) == 0)
            return true;
    return false;
}

void json_include(Json *array, const char *string) {
    if (!json_has(array, string))
        json_object_array_add(array, json_string(string));
}

Json *json_parse(const Text *text) {
    return json_tokener_parse(text_string(text));
}

void text_add_record(Text *text, Json *record) {
    const int flags =
        JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE;
    text_add_serialised(text, json_object_to_json_string_ext(record, flags));
    text_add(text, "\n");
}
