/* Places, distances, boxes and cells on the Earth. Angles are in degrees, lengths in metres. */
#ifndef BV_BASE_GEOMETRY_H
#define BV_BASE_GEOMETRY_H

#include <stdbool.h>
#include <stdint.h>

/* From the Earth's centre: x through 0N 0E, z through the North Pole. A place has length 1. */
typedef struct {
    double x, y, z;
} BvPoint;

/* Longitudes a turn apart give the same bits, and so do all longitudes at a pole. */
BvPoint bv_point(double latitude, double longitude);
/* The place under a vector of any length. The longitude is in [0, 360). */
void bv_point_place(BvPoint point, double *latitude, double *longitude);
/* The same meridian in [0, 360). */
double bv_east_of_greenwich(double longitude);

/* Of the straight line between two places, in Earth radii. It orders them as distance does. */
static inline double bv_chord_squared(BvPoint a, BvPoint b) {
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) + (a.z - b.z) * (a.z - b.z);
}

/* Along the great circle; accurate for neighbours and antipodes alike. */
double bv_great_circle_distance(BvPoint a, BvPoint b);

/* A place with the directions of its wind components. At a pole they follow its longitude. */
typedef struct {
    BvPoint up, east, north;
} BvFrame;

BvFrame bv_frame(double latitude, double longitude);
/* Carries the wind {u, v} along the great circle, keeping its speed and its angle to that circle.
 * Between antipodes, which have no one such circle, it stays as it is. */
void bv_carry_wind(const BvFrame *from, const BvFrame *to, double wind[2]);

/* Runs eastward from `west` to `east`, so 350 to 10 is 20 degrees wide, and 170 to -170 too. Edges
 * a turn or more apart give all longitudes. */
typedef struct {
    double south, north, west, east;
} BvBox;

/* Edges are inside, and a box that reaches a pole holds it at every longitude. */
bool bv_box_holds(const BvBox *box, double latitude, double longitude);

/* The number of the cell that holds a place. Cells are nearly square and each has the area size^2,
 * as nearly as a whole number of them covers the Earth. Each pole is the centre of a round one. */
int64_t bv_equal_area_cell(double size, double latitude, double longitude, BvPoint *centre);

#endif
