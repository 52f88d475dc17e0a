/* The keys `region.south` to `region.east`: the box in which a forecast's error counts. */
#ifndef BV_CYCLE_REGION_H
#define BV_CYCLE_REGION_H

#include "api/model.h"

#define BV_REGION_EDGE(type, name, limit, is_harmless, text)                                       \
    {                                                                                              \
        "region." #name, BV_OPTION_NUMBER, offsetof(type, region.name),                            \
            .unit = "degree", .meaning = (text), .minimum = -(limit), .maximum = (limit),          \
            .harmless = (is_harmless)                                                              \
    }

/* Rows of an option table, for a `type` with the member `BvBox region`. It starts as BV_GLOBE. */
#define BV_REGION_OPTIONS(type, is_harmless)                                                       \
    BV_REGION_EDGE(type, south, 90, is_harmless,                                                   \
                   "of the box in which that error counts; by default the South Pole"),            \
        BV_REGION_EDGE(type, north, 90, is_harmless, "by default the North Pole"),                 \
        BV_REGION_EDGE(type, west, 360, is_harmless,                                               \
                       "the box runs eastward from here; by default it has all longitudes"),       \
        BV_REGION_EDGE(type, east, 360, is_harmless,                                               \
                       "where the box ends; it may cross Greenwich or the date line")

#define BV_GLOBE ((BvBox){-90, 90, 0, 360})

/* Refuses a region of `section` in which `model` cannot measure energy. */
BV_CHECKED BvError *bv_region_check(const BvConfig *section, const BvBox *region, BvModel *model);

/* The share of the grid's area that belongs to its points in the region. */
double bv_region_share(const BvBox *region, const BvGrid *grid);

#endif
