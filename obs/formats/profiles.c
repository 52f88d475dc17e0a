#include "obs/formats/profiles.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const BvProfilePoint *point;
} Entry;

typedef struct {
    size_t next;  /* the index of the sounding's next point; 0 at its end */
    bool follows; /* it is not the first of its sounding */
} Link;

BvProfilePoint bv_profile_point(void) {
    BvLevel level = {NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, BV_NO_TIME};
    return (BvProfilePoint){.level = level, .station = "", .launch = NAN};
}

static int compare_numbers(double a, double b) {
    return (a > b) - (a < b);
}

static int compare_soundings(const BvProfilePoint *a, const BvProfilePoint *b) {
    int order = strcmp(a->station, b->station);
    order = order ? order : compare_numbers(!isnan(a->launch), !isnan(b->launch));
    if (order || !isnan(a->launch))
        return order ? order : compare_numbers(a->launch, b->launch);
    order = compare_numbers((double)a->level.time, (double)b->level.time);
    order = order ? order : compare_numbers(a->level.latitude, b->level.latitude);
    return order ? order : compare_numbers(a->level.longitude, b->level.longitude);
}

static int compare_entries(const void *first, const void *second) {
    const BvProfilePoint *a = ((const Entry *)first)->point, *b = ((const Entry *)second)->point;
    int order = compare_soundings(a, b);
    return order ? order : (a > b) - (a < b);
}

static bool same_number(double a, double b) {
    return isnan(a) ? isnan(b) : a == b;
}

static bool same_level(const BvLevel *a, const BvLevel *b) {
    return same_number(a->pressure, b->pressure) && same_number(a->flight_level, b->flight_level) &&
           (!isnan(a->pressure) || same_number(a->height, b->height));
}

/* Points that are all at one level are no sounding, and stay single reports. */
static void link_soundings(const BvProfilePoint *points, const Entry *entries, size_t count,
                           Link *links) {
    for (size_t start = 0, end = 0; start < count; start = end) {
        const BvProfilePoint *first = entries[start].point;
        bool deep = false;
        for (end = start + 1; end < count && !compare_soundings(first, entries[end].point); end++)
            deep |= !same_level(&first->level, &entries[end].point->level);
        for (size_t i = start + 1; deep && i < end; i++) {
            size_t index = (size_t)(entries[i].point - points);
            links[entries[i - 1].point - points].next = index;
            links[index].follows = true;
        }
    }
}

BvError *bv_profiles_emit(BvReading *reading, const BvProfilePoint *points, size_t count) {
    Entry *entries = NULL;
    Link *links = NULL;
    BV_NEW(reading->scratch, entries, count);
    BV_NEW(reading->scratch, links, count);
    size_t candidates = 0;
    for (size_t i = 0; i < count; i++)
        if (!points[i].alone &&
            bv_place_is_valid(points[i].level.latitude, points[i].level.longitude))
            entries[candidates++].point = &points[i];
    qsort(entries, candidates, sizeof *entries, compare_entries);
    link_soundings(points, entries, candidates, links);

    BvSounding sounding = {0};
    for (size_t i = 0; i < count; i++) {
        if (links[i].follows)
            continue;
        const BvLevel *first = &points[i].level;
        bv_sounding_begin(&sounding, points[i].station, first->time, first->latitude,
                          first->longitude);
        size_t k = i;
        do {
            BvLevel *level = NULL;
            BV_TRY(bv_sounding_add(reading, &sounding, &level));
            *level = points[k].level;
            k = links[k].next;
        } while (k);
        BV_TRY(bv_sounding_emit(reading, &sounding));
    }
    return NULL;
}
