#include "verify/innovation_pairs.h"

#include "base/neighbours.h"
#include "base/random.h"

#include <math.h>
#include <stdlib.h>

enum {
    NEIGHBOURS = 64,
    THINNING = 3 /* from one level to the next */
};

static const double SAME_PLACE = 1000; /* m */

typedef struct {
    const BvInnovation *item;
    int64_t interval;
    double covered; /* the distance to which finer levels have paired it */
} Member;

/* The members of one cycle and interval. */
typedef struct {
    Member *members;
    size_t count;
    double reach;
    BvPairBins *bins;
} Scene;

static double dot(BvPoint a, BvPoint b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* The wind's components towards `other`, and to the left of that. */
static void resolve(const BvInnovation *item, const BvFrame *frame, BvPoint other, double *parts) {
    double east = dot(other, frame->east), north = dot(other, frame->north);
    double length = sqrt(east * east + north * north);
    parts[0] = (item->value * east + item->northward * north) / length;
    parts[1] = (item->northward * east - item->value * north) / length;
}

static double mean_square(double a, double b) {
    return (a * a + b * b) / 2;
}

static void add_pair(const Scene *scene, const BvFrame *frames, size_t from, BvNeighbour to) {
    const BvInnovation *a = scene->members[from].item, *b = scene->members[to.index].item;
    if (to.distance < SAME_PLACE || (a->station == b->station && a->time != b->time))
        return;
    int bin = (int)fmin(to.distance / scene->reach * BV_PAIR_BINS, BV_PAIR_BINS - 1);
    BvPairSums *sums = &scene->bins->bins[bin];
    sums->count++;
    sums->distance += to.distance;
    sums->error_squares += mean_square(a->error, b->error);
    sums->background_error_squares += mean_square(a->background_error, b->background_error);
    if (!scene->bins->wind) {
        sums->products[0] += a->value * b->value;
        sums->squares += mean_square(a->value, b->value);
        return;
    }
    double here[2], there[2]; /* which face each other, and so have opposite signs */
    resolve(a, &frames[from], frames[to.index].up, here);
    resolve(b, &frames[to.index], frames[from].up, there);
    for (int k = 0; k < 2; k++) {
        sums->products[k] -= here[k] * there[k];
        sums->squares += mean_square(here[k], there[k]) / 2;
    }
}

/* Pairs each member with its nearest, beyond what it has covered. */
static BvError *pair_level(BvArena *scratch, const Scene *scene, bool *complete) {
    BvFrame *frames = NULL;
    BvPoint *points = NULL;
    BvPlaceIndex *index = NULL;
    BV_NEW(scratch, frames, scene->count);
    BV_NEW(scratch, points, scene->count);
    for (size_t i = 0; i < scene->count; i++) {
        frames[i] = bv_frame(scene->members[i].item->latitude, scene->members[i].item->longitude);
        points[i] = frames[i].up;
    }
    BV_TRY(bv_place_index_create(scratch, points, scene->count, &index));
    *complete = true;
    for (size_t i = 0; i < scene->count; i++) {
        Member *member = &scene->members[i];
        BvNeighbour found[NEIGHBOURS];
        if (member->covered >= scene->reach)
            continue;
        size_t count = bv_place_index_nearest(index, points[i], scene->reach, NEIGHBOURS, found);
        for (size_t k = 0; k < count; k++)
            if (found[k].index > i && found[k].distance > member->covered)
                add_pair(scene, frames, i, found[k]);
        member->covered =
            count < NEIGHBOURS ? scene->reach : fmax(member->covered, found[count - 1].distance);
        *complete &= count < NEIGHBOURS;
    }
    return NULL;
}

/* Each level is a random part of the one before, in which the nearest members lie farther off. */
static BvError *pair_scene(Scene scene) {
    bool complete = false;
    for (uint64_t level = 0; scene.count > 1 && !complete; level++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, pair_level(&scratch, &scene, &complete)));
        BvRandom stream = bv_random(0, "innovation pairs", scene.members[0].item->time, level);
        size_t kept = 0;
        for (size_t i = 0; i < scene.count; i++)
            if (bv_random_uniform(stream, i) * THINNING < 1)
                scene.members[kept++] = scene.members[i];
        scene.count = kept;
    }
    return NULL;
}

static int compare_members(const void *left, const void *right) {
    const Member *a = left, *b = right;
    if (a->item->cycle != b->item->cycle)
        return a->item->cycle < b->item->cycle ? -1 : 1;
    if (a->interval != b->interval)
        return a->interval < b->interval ? -1 : 1;
    return (a->item > b->item) - (a->item < b->item);
}

static BvError *pair_all(BvArena *scratch, const BvInnovations *all,
                         const BvInnovationSample *sample, BvPairing pairing, BvPairBins *periods) {
    Member *members = NULL;
    size_t count = 0;
    BV_NEW(scratch, members, sample->count + 1);
    for (size_t i = 0; i < sample->count; i++) {
        const BvInnovation *item = &sample->items[i];
        double interval = (double)(item->time - item->cycle) / (double)pairing.simultaneous;
        if (!periods->wind || !isnan(item->northward))
            members[count++] = (Member){.item = item, .interval = (int64_t)ceil(interval - 0.5)};
    }
    qsort(members, count, sizeof *members, compare_members);
    for (size_t start = 0, end = 0; start < count; start = end) {
        BvTime cycle = members[start].item->cycle;
        while (end < count && members[end].item->cycle == cycle &&
               members[end].interval == members[start].interval)
            end++;
        int64_t period = (cycle - all->first) * BV_PAIR_PERIODS / (all->last - all->first + 1);
        BV_TRY(pair_scene((Scene){members + start, end - start, pairing.reach, &periods[period]}));
    }
    return NULL;
}

BvError *bv_innovation_pairs(const BvInnovations *innovations, const BvInnovationSample *sample,
                             bool wind, BvPairing pairing, BvPairBins periods[BV_PAIR_PERIODS]) {
    BvArena scratch = {0};
    for (int i = 0; i < BV_PAIR_PERIODS; i++)
        periods[i] = (BvPairBins){.wind = wind};
    return bv_arena_finish(&scratch, pair_all(&scratch, innovations, sample, pairing, periods));
}

BvPairBins bv_pair_bins_pool(const BvPairBins periods[BV_PAIR_PERIODS], int without) {
    BvPairBins pooled = {.wind = periods->wind};
    for (int period = 0; period < BV_PAIR_PERIODS; period++)
        for (int i = 0; i < BV_PAIR_BINS && period != without; i++) {
            const BvPairSums *part = &periods[period].bins[i];
            BvPairSums *sums = &pooled.bins[i];
            sums->count += part->count;
            sums->distance += part->distance;
            sums->products[0] += part->products[0];
            sums->products[1] += part->products[1];
            sums->squares += part->squares;
            sums->error_squares += part->error_squares;
            sums->background_error_squares += part->background_error_squares;
        }
    return pooled;
}
