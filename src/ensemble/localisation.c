#include "ensemble/localisation.h"

#include <math.h>

/* A shorter one is a number of kilometres that lacks its unit. */
static const double LEAST_LENGTH = 1e4;

double bv_gaspari_cohn(double distance, double half_width) {
    double r = distance / half_width;
    if (r <= 1)
        return 1 + r * r * (-5.0 / 3 + r * (5.0 / 8 + r * (0.5 - r / 4)));
    if (r >= 2)
        return 0;
    /* In factors, so that round-off cannot make it negative. */
    double square = (2 - r) * (2 - r);
    return square * square * (r * (r + 2) - 0.5) / (12 * r);
}

static const BvOption options[] = {
    {"localisation", BV_OPTION_NUMBER, 0, .unit = "m", .positive = true, .none = true,
     .meaning = "Gaspari-Cohn half-width, in grid points for lorenz96; covariances end at twice "
                "this. By default 1500km, or 7 grid points"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

BvError *bv_localisation_declare(BvSchema *schema) {
    return bv_schema_add(schema, "ensemble", &table);
}

BvError *bv_localisation_read(BvConfig *config, const BvPoints *points, double *half_width) {
    BvConfig *section = NULL;
    BV_TRY(bv_config_section(bv_config_root(config), "ensemble", &section));
    bool in_points = points->spacing > 0, at_one_place = true;
    for (size_t i = 1; i < points->count && at_one_place; i++)
        at_one_place = bv_chord_squared(points->places[0], points->places[i]) == 0;
    BV_TRY(bv_config_suggest(section, "localisation", "%s",
                             at_one_place ? "none"
                             : in_points  ? "7"
                                          : "1500km"));
    double given = 0;
    BV_TRY(bv_config_read(section, &table, &given));
    if (given > 0 && !in_points && !at_one_place && given < LEAST_LENGTH)
        return bv_config_error(section, "localisation",
                               "%g m is less than any grid's spacing; give a unit, as in 1500km",
                               given);
    if (in_points && given >= LEAST_LENGTH)
        return bv_config_error(
            section, "localisation",
            "this model counts it in grid points; give a bare number, such as 7");
    *half_width = given == 0 ? INFINITY : in_points ? given * points->spacing : given;
    return NULL;
}
