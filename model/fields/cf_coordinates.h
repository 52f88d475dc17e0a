/* What the two halves of the CF reader share: cf.c finds and reads the fields, and cf_coordinates.c
 * tells their records apart. Nothing else includes this. */
#ifndef BV_MODEL_FIELDS_CF_COORDINATES_H
#define BV_MODEL_FIELDS_CF_COORDINATES_H

#include "base/netcdf.h"
#include "model/fields/records.h"

enum {
    MOST_DIMENSIONS = 12
};

typedef struct {
    int id, rank;
    nc_type type;
    char name[NC_MAX_NAME + 1];
    int dimensions[MOST_DIMENSIONS];
    size_t lengths[MOST_DIMENSIONS];
    const char *standard_name, *units;
} Variable;

typedef struct {
    int variable, rank;
    size_t lengths[MOST_DIMENSIONS];
    int latitude, longitude;                   /* places among the dimensions */
    int latitude_variable, longitude_variable; /* that hold their values */
} Place;

typedef struct {
    BvArena *arena, *scratch;
    const BvUnits *units;
    BvNetcdf *file;
    int count;
    Variable *variables;
} Scan;

static inline bool is_numeric(const Variable *variable) {
    return variable->rank >= 0 && variable->type != NC_CHAR && variable->type < NC_STRING;
}

static inline BvError *get_text(const Scan *scan, int variable, const char *name,
                                const char **text) {
    BV_TRY(bv_netcdf_get_text(scan->scratch, scan->file, scan->file->id, variable, name, text));
    if (*text && !**text)
        *text = NULL;
    return NULL;
}

static inline int place_of(const Variable *field, int dimension) {
    for (int i = 0; i < field->rank; i++)
        if (field->dimensions[i] == dimension)
            return i;
    return -1;
}

static inline bool is_horizontal(const Place *place, int at) {
    return at == place->latitude || at == place->longitude;
}

/* A record's index along each dimension. */
static inline void locate(const Place *place, size_t record, size_t *start) {
    for (int at = place->rank - 1; at >= 0; at--) {
        size_t length = is_horizontal(place, at) ? 1 : place->lengths[at];
        start[at] = record % length;
        record /= length;
    }
}

/* Gives `series`, whose place and number of records are set, the coordinates of `field`. */
BV_CHECKED BvError *bv_cf_add_coordinates(const Scan *scan, const Variable *field,
                                          BvSeries *series);

#endif
