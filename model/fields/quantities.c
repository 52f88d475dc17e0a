#include "model/fields/quantities.h"

#include "base/constants.h"

#include <string.h>
#include <strings.h>

static const struct {
    const char *standard_names, *names;
} signs[BV_QUANTITY_COUNT] = {
    [BV_FIELD_HEIGHT] = {"geopotential_height geopotential",
                         "height hgt gh zg z h z500 zg500 gph geopotential_height geopotential "
                         "geopoth geopot phi HGT_500mb hgtprs Geopotential_height_isobaric"},
    [BV_FIELD_U] = {"eastward_wind", "u uwnd ua u500 ugrd uwind u_wind eastward_wind UGRD_500mb "
                                     "ugrdprs u_component_of_wind u-component_of_wind_isobaric"},
    [BV_FIELD_V] = {"northward_wind", "v vwnd va v500 vgrd vwind v_wind northward_wind VGRD_500mb "
                                      "vgrdprs v_component_of_wind v-component_of_wind_isobaric"},
    [BV_FIELD_VORTICITY] = {"atmosphere_relative_vorticity atmosphere_upward_relative_vorticity",
                            "vorticity vo vor vort svo"},
    [BV_FIELD_DIVERGENCE] = {"divergence_of_wind", "divergence d div"},
    [BV_FIELD_X] = {NULL, "x"},
    [BV_FIELD_Y] = {NULL, "y"},
    [BV_FIELD_Z] = {NULL, "z"},
    [BV_QUANTITY_OROGRAPHY] = {"surface_altitude surface_geopotential",
                               "orography orog oro topo topography elevation phis hgt height z"},
};

/* These may carry the standard name of a wind aloft. */
static const char NEAR_SURFACE[] = "u10 v10 u10m v10m u100 v100 uas vas 10u 10v";
static const char GEOPOTENTIALS[] = "geopotential surface_geopotential geopot phi phis";

bool bv_word_among(const char *word, const char *words) {
    while (word && words && *(words += strspn(words, " \t\n"))) {
        size_t length = strcspn(words, " \t\n");
        if (length == strlen(word) && !strncasecmp(word, words, length))
            return true;
        words += length;
    }
    return false;
}

int bv_quantity_match(int quantity, const char *name, const BvSeries *series) {
    if (name)
        return strcmp(name, series->name) == 0;
    const char *standard = series->standard_name;
    if (bv_word_among(series->name, NEAR_SURFACE))
        return 0;
    int named = bv_word_among(series->name, signs[quantity].names);
    if (bv_word_among(standard, signs[quantity].standard_names))
        return 2 + 2 * named + !bv_word_among(standard, GEOPOTENTIALS);
    bool aloft = quantity != BV_QUANTITY_OROGRAPHY;
    if (aloft && bv_word_among(standard, signs[BV_QUANTITY_OROGRAPHY].standard_names))
        return 0;
    return named;
}

BvError *bv_quantity_conversion(int quantity, const BvUnits *units, const BvSeries *series,
                                double *scale, double *offset) {
    bool height = quantity == BV_FIELD_HEIGHT || quantity == BV_QUANTITY_OROGRAPHY;
    const char *wanted = height ? "m" : bv_field_info(quantity)->units, *given = series->units;
    if (!given) {
        const char *meaning = series->standard_name ? series->standard_name : series->name;
        BV_REQUIRE(!bv_word_among(meaning, "z z500"), BV_ERROR_INPUT,
                   "has no units, and may be height or geopotential; give it a `units` attribute");
        given = height && bv_word_among(meaning, GEOPOTENTIALS) ? "m2 s-2" : wanted;
    }
    BvError *error = bv_units_convert(units, given, wanted, scale, offset);
    if (!error || !height)
        return error;
    bv_error_free(error);
    error = bv_units_convert(units, given, "m2 s-2", scale, offset);
    if (error) {
        bv_error_free(error);
        return bv_error(BV_ERROR_INPUT, "its units, '%s', are neither a height nor a geopotential",
                        given);
    }
    *scale /= BV_STANDARD_GRAVITY;
    *offset /= BV_STANDARD_GRAVITY;
    return NULL;
}
