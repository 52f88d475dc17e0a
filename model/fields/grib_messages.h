/* Where the fields of a GRIB file lie. A GRIB 2 message may hold several, which share sections.
 * ecCodes can split those only through state that is global to the process, and cannot then seek to
 * one, so each is put together here as a message of its own. */
#ifndef BV_MODEL_FIELDS_GRIB_MESSAGES_H
#define BV_MODEL_FIELDS_GRIB_MESSAGES_H

#include "base/arena.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    size_t message; /* its number in the file, from 1 */
    int edition;
    struct {
        uint64_t offset, size; /* bytes */
    } sections[8];             /* by number; in edition 1, the first is the whole message */
} BvGribField;

typedef struct BvGribFile BvGribFile;

/* From the first `size` bytes of a file, which may start with a bulletin's heading. */
bool bv_grib_recognises(const unsigned char *start, size_t size);

/* Open until the arena is released. No error here names the file. */
BV_CHECKED BvError *bv_grib_open(BvArena *arena, const char *path, BvGribFile **file);

/* Every field, in the file's order. Bytes between messages are skipped; a message that is cut short
 * or whose sections do not add up is an error. */
BV_CHECKED BvError *bv_grib_fields(BvArena *arena, BvGribFile *file, BvGribField **fields,
                                   size_t *count);

/* The field as a whole message. Unless `with_values`, its bitmap and data may be left out. */
BV_CHECKED BvError *bv_grib_message(BvArena *arena, BvGribFile *file, const BvGribField *field,
                                    bool with_values, unsigned char **bytes, size_t *size);

#endif
