/* The series of every file seen so far. A file is scanned again only if it has changed. */
#ifndef BV_MODEL_FIELDS_CATALOGUE_H
#define BV_MODEL_FIELDS_CATALOGUE_H

#include "base/config.h"
#include "model/fields/records.h"

typedef struct BvCatalogue BvCatalogue;

typedef struct {
    const BvSeries **items;
    size_t count, capacity;
    size_t files;
    const char *absent; /* a file that a date pattern names and that does not exist; or NULL */
} BvSeriesList;

BV_CHECKED BvError *bv_catalogue_create(BvArena *arena, BvCatalogue **catalogue);
const BvUnits *bv_catalogue_units(const BvCatalogue *catalogue);

/* The series in `files`: paths, globs, and date patterns, which are filled in from `time`. */
BV_CHECKED BvError *bv_catalogue_list(BvCatalogue *catalogue, BvArena *arena, BvTextList files,
                                      BvTime time, BvSeriesList *list);

#endif
