/* JSON documents, over jansson. Each names its kind and format version first, and lives as long as
 * its arena. Members are added with the formats of json_pack, whose `o` takes over a value:
 *
 *     BV_TRY(bv_json_create(arena, "barovar bench", 1, &root));
 *     BV_TRY(bv_json_set(root, "{s:i, s:o, s:[]}", "ranks", 2, "seconds", bv_json_number(x),
 *                        "cases"));
 *     BV_TRY(bv_json_append(json_object_get(root, "cases"), "{s:o}", "name", bv_json_text(name)));
 *     BV_TRY(bv_json_print(root, stdout));
 *
 * No call here is collective. */
#ifndef BV_BASE_JSON_H
#define BV_BASE_JSON_H

#include "base/time.h"

#include <jansson.h>

/* An object with the members `format`, `format_version` and `barovar_version`. */
BV_CHECKED BvError *bv_json_create(BvArena *arena, const char *kind, int version, json_t **root);
/* Refuses a file of another kind, or of a version above `version`. */
BV_CHECKED BvError *bv_json_read(BvArena *arena, const char *path, const char *kind, int version,
                                 json_t **root);

/* Adds or replaces the members that `format` describes. */
BV_CHECKED BvError *bv_json_set(json_t *object, const char *format, ...);
BV_CHECKED BvError *bv_json_append(json_t *array, const char *format, ...);

/* New values for `o`. Each is null where there is nothing to say. */
json_t *bv_json_number(double value);   /* null unless it is finite */
json_t *bv_json_time(BvTime time);      /* ISO 8601 */
json_t *bv_json_text(const char *text); /* text that is not UTF-8 keeps only its ASCII */

/* A member's value; NaN or NULL if it is absent or of another type. */
double bv_json_get_number(const json_t *object, const char *key);
const char *bv_json_get_text(const json_t *object, const char *key);

/* Indented and in ASCII, with a final line end. Numbers read back to the same bits. */
BV_CHECKED BvError *bv_json_format(BvArena *arena, const json_t *root, const char **text);
BV_CHECKED BvError *bv_json_print(const json_t *root, FILE *stream);

#endif
