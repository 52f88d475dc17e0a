/* The ICAO standard atmosphere, in layers of constant lapse rate. The last has no top. */
#include "obs/formats/sounding.h"

#include "base/constants.h"

#include <math.h>

typedef struct {
    double height, pressure, temperature; /* at the base: m, hPa, K */
    double warming;                       /* K/m */
} Layer;

static const Layer layers[] = {
    {0, 1013.25, 288.15, -0.0065},    {11000, 226.3204, 216.65, 0},
    {20000, 54.74877, 216.65, 0.001}, {32000, 8.680158, 228.65, 0.0028},
    {47000, 1.109058, 270.65, 0},
};
static const double GRAVITY_OVER_R = BV_STANDARD_GRAVITY / 287.05287; /* K/m */

double bv_standard_pressure(double height) {
    const Layer *layer = &layers[BV_LENGTH(layers) - 1];
    while (layer > layers && height < layer->height)
        layer--;
    double rise = (height - layer->height) / layer->temperature;
    if (layer->warming == 0)
        return layer->pressure * exp(-GRAVITY_OVER_R * rise);
    return layer->pressure * pow(1 + layer->warming * rise, -GRAVITY_OVER_R / layer->warming);
}

double bv_standard_height(double pressure) {
    const Layer *layer = &layers[BV_LENGTH(layers) - 1];
    while (layer > layers && pressure > layer->pressure)
        layer--;
    double rise = log(layer->pressure / pressure) / GRAVITY_OVER_R;
    if (layer->warming != 0)
        rise = expm1(layer->warming * rise) / layer->warming;
    return layer->height + layer->temperature * rise;
}
