#include "base/json.h"

#include "base/files.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STYLE = JSON_INDENT(2) | JSON_ENSURE_ASCII,
    LARGEST_FILE = 1 << 26
};

static void release(void *value) {
    json_decref(value);
}

BvError *bv_json_create(BvArena *arena, const char *kind, int version, json_t **root) {
    *root = json_pack("{s:s, s:i, s:s}", "format", kind, "format_version", version,
                      "barovar_version", BAROVAR_VERSION);
    BV_REQUIRE(*root, BV_ERROR_RUNTIME, "out of memory in %s", __func__);
    return bv_arena_defer(arena, release, *root);
}

BvError *bv_json_read(BvArena *arena, const char *path, const char *kind, int version,
                      json_t **root) {
    char *text = NULL;
    size_t size = 0;
    json_error_t fault;
    BV_TRY(bv_file_read(arena, path, LARGEST_FILE, &text, &size));
    *root = json_loadb(text, size, 0, &fault);
    BV_REQUIRE(*root, BV_ERROR_INPUT, "%s:%d: is not JSON: %s", path, fault.line, fault.text);
    BV_TRY(bv_arena_defer(arena, release, *root));
    const char *found = bv_json_get_text(*root, "format");
    BV_REQUIRE(found && strcmp(found, kind) == 0, BV_ERROR_INPUT, "%s: is not a %s", path, kind);
    double given = bv_json_get_number(*root, "format_version");
    BV_REQUIRE(given <= version, BV_ERROR_INPUT,
               "%s: has format %g, and this barovar reads up to %d", path, given, version);
    return NULL;
}

BvError *bv_json_set(json_t *object, const char *format, ...) {
    json_error_t fault;
    va_list values;
    va_start(values, format);
    json_t *members = json_vpack_ex(&fault, 0, format, values);
    va_end(values);
    BV_REQUIRE(members, BV_ERROR_RUNTIME, "cannot make JSON: %s", fault.text);
    int failed = json_object_update(object, members);
    json_decref(members);
    BV_REQUIRE(!failed, BV_ERROR_RUNTIME, "cannot add to a JSON object");
    return NULL;
}

BvError *bv_json_append(json_t *array, const char *format, ...) {
    json_error_t fault;
    va_list values;
    va_start(values, format);
    json_t *item = json_vpack_ex(&fault, 0, format, values);
    va_end(values);
    BV_REQUIRE(item, BV_ERROR_RUNTIME, "cannot make JSON: %s", fault.text);
    BV_REQUIRE(json_array_append_new(array, item) == 0, BV_ERROR_RUNTIME,
               "cannot add to a JSON array");
    return NULL;
}

json_t *bv_json_number(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *bv_json_time(BvTime time) {
    return time == BV_NO_TIME ? json_null() : json_string(bv_time_text(time).text);
}

json_t *bv_json_text(const char *text) {
    json_t *value = text ? json_string(text) : json_null();
    char *copy = text && !value ? strdup(text) : NULL;
    if (!copy)
        return value;
    for (char *letter = copy; *letter; letter++)
        if ((unsigned char)*letter > 127)
            *letter = '?';
    value = json_string(copy);
    free(copy);
    return value;
}

double bv_json_get_number(const json_t *object, const char *key) {
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

const char *bv_json_get_text(const json_t *object, const char *key) {
    return json_string_value(json_object_get(object, key));
}

BvError *bv_json_format(BvArena *arena, const json_t *root, const char **text) {
    char *dump = json_dumps(root, STYLE);
    BV_REQUIRE(dump, BV_ERROR_RUNTIME, "out of memory in %s", __func__);
    BvError *error = bv_arena_format(arena, text, "%s\n", dump);
    free(dump);
    return error;
}

BvError *bv_json_print(const json_t *root, FILE *stream) {
    BV_REQUIRE(json_dumpf(root, stream, STYLE) == 0 && fputc('\n', stream) != EOF, BV_ERROR_RUNTIME,
               "cannot write JSON");
    return NULL;
}
