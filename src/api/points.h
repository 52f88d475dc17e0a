/* A state as the values of a few fields at located points, and back: what a method needs to treat
 * each place by itself, or to weigh places by their distance. */
#ifndef BV_API_POINTS_H
#define BV_API_POINTS_H

#include "api/model.h"

/* A point vector is replicated, and holds field number f of place p at f * count + p. On the sphere
 * the fields are u, v and height, and place row * columns + column is that point of the model's
 * grid. A model with one point for each of its variables may put several at one place. */
struct BvPoints {
    size_t count;
    const BvPoint *places;
    const double *latitudes, *longitudes; /* of each place, in degrees */
    size_t field_count;
    BvField fields[BV_FIELD_COUNT];
    double spacing; /* m in a grid point, if users give lengths in those; 0 if they give metres */

    /* Both serve states and increments, and from_points(to_points(x)) is x. Of other values,
     * `from_points` keeps the part that the model can hold. */
    BvLinear to_points, from_points;
};

#endif
