/* Which of many places lie near another one: a k-d tree of points in space, to which poles and the
 * date line are nothing special. It is built in n log n, and a search costs about log n plus what
 * it finds, however the places cluster or coincide. Results depend only on the places and their
 * indices. Searches change nothing, and none of this is collective. */
#ifndef BV_BASE_NEIGHBOURS_H
#define BV_BASE_NEIGHBOURS_H

#include "base/arena.h"
#include "base/geometry.h"

typedef struct BvPlaceIndex BvPlaceIndex;

typedef struct {
    size_t index;    /* into the points that were indexed */
    double distance; /* m, along the great circle */
} BvNeighbour;

/* Copies the points, which are finite and of length 1. There may be none. */
BV_CHECKED BvError *bv_place_index_create(BvArena *arena, const BvPoint *points, size_t count,
                                          BvPlaceIndex **index);

/* Finds the `limit` nearest points within `radius` (m; may be INFINITY), and returns their number.
 * They come nearest first, and of equally near ones the lower index first. With a `limit` of all
 * the points, it finds all within the radius. `found` has room for `limit`. */
size_t bv_place_index_nearest(const BvPlaceIndex *index, BvPoint centre, double radius,
                              size_t limit, BvNeighbour *found);

#endif
