#include "sequential/selection.h"

#include "base/neighbours.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    int64_t box;
    size_t place;
} Member;

static int compare_members(const void *left, const void *right) {
    const Member *a = left, *b = right;
    if (a->box != b->box)
        return a->box > b->box ? 1 : -1;
    return (a->place > b->place) - (a->place < b->place);
}

static int64_t box_of(const BvBoxes *boxes, const BvTeam *team, size_t place) {
    const BvPoints *points = boxes->points;
    BvPoint centre;
    if (boxes->rule.kind == BV_SELECT_ALL)
        return (int64_t)place % team->size;
    if (boxes->rule.kind == BV_SELECT_POINT)
        return (int64_t)place;
    return bv_equal_area_cell(boxes->rule.box_size, points->latitudes[place],
                              points->longitudes[place], &centre);
}

BvError *bv_boxes_create(BvArena *arena, const BvTeam *team, const BvPoints *points,
                         BvSelectionRule rule, BvBoxes *boxes) {
    *boxes = (BvBoxes){.rule = rule, .points = points};
    Member *members = NULL;
    size_t count = 0;
    BV_NEW(arena, members, points->count);
    for (size_t p = 0; p < points->count; p++) {
        int64_t box = box_of(boxes, team, p);
        if (box % team->size == team->rank)
            members[count++] = (Member){box, p};
    }
    qsort(members, count, sizeof *members, compare_members);
    BV_NEW(arena, boxes->starts, count + 1);
    BV_NEW(arena, boxes->places, count);
    for (size_t i = 0; i < count; i++) {
        boxes->count += i == 0 || members[i].box != members[i - 1].box;
        boxes->places[i] = members[i].place;
        boxes->starts[boxes->count] = i + 1;
    }
    return NULL;
}

typedef struct {
    const BvBoxes *boxes;
    BvInterpolator *interpolator;
    BvPlaceIndex *index;
    BvNeighbour *found;
    size_t *rows;
    double *increment;
} Selector;

typedef struct {
    BvPoint centre, farthest;
    double reach; /* m from the one to the other */
} Extent;

static Extent extent_of(const BvPoint *all, size_t count, const size_t *places) {
    BvPoint sum = {0, 0, 0};
    for (size_t i = 0; i < count; i++)
        sum =
            (BvPoint){sum.x + all[places[i]].x, sum.y + all[places[i]].y, sum.z + all[places[i]].z};
    double latitude = 0, longitude = 0, most = -1;
    bv_point_place(sum, &latitude, &longitude);
    Extent extent = {.centre = count > 1 ? bv_point(latitude, longitude) : all[places[0]]};
    for (size_t i = 0; i < count; i++)
        if (bv_chord_squared(extent.centre, all[places[i]]) > most) {
            extent.farthest = all[places[i]];
            most = bv_chord_squared(extent.centre, extent.farthest);
        }
    extent.reach = bv_great_circle_distance(extent.centre, extent.farthest);
    return extent;
}

/* Moves the places on the farthest one's side of the centre to the front, and counts them. */
static size_t halve(const BvPoint *all, const Extent *extent, size_t count, size_t *places) {
    double limit = bv_chord_squared(extent->centre, extent->farthest);
    size_t front = 0;
    for (size_t i = 0; i < count; i++) {
        size_t place = places[i];
        if (bv_chord_squared(all[place], extent->farthest) <
            limit + bv_chord_squared(all[place], extent->centre)) {
            places[i] = places[front];
            places[front++] = place;
        }
    }
    return front;
}

static BvError *interpolate_box(const Selector *selector, size_t count, size_t *places) {
    const BvSelectionRule *rule = &selector->boxes->rule;
    const BvPoint *all = selector->boxes->points->places;
    Extent extent = extent_of(all, count, places);
    size_t found =
        bv_place_index_nearest(selector->index, extent.centre, rule->radius + extent.reach,
                               (size_t)rule->most, selector->found);
    bool crowded =
        found == (size_t)rule->most && selector->found[found - 1].distance < 2 * extent.reach;
    size_t front = crowded ? halve(all, &extent, count, places) : 0;
    if (front > 0 && front < count) {
        BV_TRY(interpolate_box(selector, front, places));
        return interpolate_box(selector, count - front, places + front);
    }
    for (size_t i = 0; i < found; i++)
        selector->rows[i] = selector->found[i].index;
    return bv_interpolate(selector->interpolator, found, selector->rows, count, places,
                          selector->increment);
}

BvError *bv_boxes_interpolate(const BvBoxes *boxes, const BvBackground *background,
                              BvInterpolator *interpolator, double *increment) {
    BvArena *arena = background->arena;
    Selector selector = {.boxes = boxes, .interpolator = interpolator, .increment = increment};
    size_t place_count = boxes->starts[boxes->count], *places = NULL;
    BvPoint *observed = NULL;
    BV_NEW(arena, selector.rows, background->count);
    BV_NEW(arena, observed, background->count);
    for (size_t i = 0; i < background->count; i++) {
        const BvObservation *row = background->term->rows[i].row;
        observed[i] = bv_point(row->latitude, row->longitude);
        selector.rows[i] = i;
    }
    if (boxes->rule.kind == BV_SELECT_ALL)
        return bv_interpolate(interpolator, boxes->count ? background->count : 0, selector.rows,
                              place_count, boxes->places, increment);
    BV_TRY(bv_place_index_create(arena, observed, background->count, &selector.index));
    BV_NEW(arena, selector.found, (size_t)boxes->rule.most);
    /* Halving reorders places, and a window must not depend on those before it. */
    BV_NEW(arena, places, place_count);
    for (size_t i = 0; i < place_count; i++)
        places[i] = boxes->places[i];
    for (size_t b = 0; b < boxes->count; b++)
        BV_TRY(interpolate_box(&selector, boxes->starts[b + 1] - boxes->starts[b],
                               places + boxes->starts[b]));
    return NULL;
}
