#include "obs/networks/viewing.h"

#include "obs/operators/operators.h"

#include <math.h>
#include <string.h>

/* Each is named after an operator's parameter, and is read on its own into one double. The order is
 * that of BvView. */
static const BvOption options[] = {
    {"azimuth", BV_OPTION_NUMBER, .unit = "degree", .minimum = -360, .maximum = 360,
     .meaning = "of los_wind and path_height, clockwise from north; by default the instrument's, "
                "or random"},
    /* The least length catches kilometres typed as a bare number. */
    {"length", BV_OPTION_NUMBER, .unit = "m", .minimum = 1e4, .maximum = 5000e3,
     .meaning = "of the paths of path_height; by default random, from 200km to 600km"},
    {"scan_position", BV_OPTION_NUMBER, .minimum = -1, .maximum = 1,
     .meaning = "of radiance: 0 at nadir, -1 and 1 at the ends of the scan; by default the "
                "instrument's, or random"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

struct BvViewing {
    double values[BV_LENGTH(options)]; /* NaN: drawn */
};

BvError *bv_viewing_declare(BvSchema *schema, const char *path) {
    return bv_schema_add(schema, path, &option_table);
}

/* The place of the option among the variable's parameters, or -1. */
static int parameter_index(int variable, const BvOption *option) {
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++) {
        const char *name = bv_operators[variable]->parameters[k];
        if (name && strcmp(name, option->key) == 0)
            return k;
    }
    return -1;
}

BvError *bv_viewing_create(BvArena *arena, BvConfig *config, size_t count, const int *variables,
                           BvViewing **viewing) {
    BV_NEW(arena, *viewing, 1);
    for (size_t i = 0; i < BV_LENGTH(options); i++) {
        const BvOptionTable one = {&options[i], 1};
        (*viewing)->values[i] = NAN;
        for (size_t k = 0; k < count; k++)
            if (parameter_index(variables[k], &options[i]) >= 0)
                BV_TRY(bv_config_read(config, &one, &(*viewing)->values[i]));
    }
    return NULL;
}

BvView bv_view_of(const BvObservation *row) {
    double values[BV_LENGTH(options)];
    for (size_t i = 0; i < BV_LENGTH(options); i++) {
        int k = parameter_index(row->variable, &options[i]);
        values[i] = k >= 0 ? row->parameters[k] : NAN;
    }
    return (BvView){values[0], values[1], values[2]};
}

void bv_viewing_apply(const BvViewing *viewing, BvView view, BvRandom stream, uint64_t key,
                      BvObservation *row) {
    const double own[BV_LENGTH(options)] = {view.azimuth, view.length, view.scan_position};
    for (size_t i = 0; i < BV_LENGTH(options); i++) {
        int k = parameter_index(row->variable, &options[i]);
        if (k >= 0)
            row->parameters[k] = isnan(viewing->values[i]) ? own[i] : viewing->values[i];
    }
    bv_geometry_draw(bv_operators[row->variable], stream, key, row);
}
