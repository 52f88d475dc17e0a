#include "verify/innovations.h"

#include "base/geometry.h"
#include "base/random.h"
#include "verify/feedback_files.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FEWEST_FOR_MEAN = 10
};

static uint64_t place_key(const BvInnovation *item) {
    double place[] = {item->latitude, bv_east_of_greenwich(item->longitude)};
    return bv_hash(BV_HASH_START, place, sizeof place);
}

/* By place, so that a station keeps its whole series and a wind both components. */
static bool is_kept(const BvInnovationSample *sample, const BvInnovation *item) {
    return sample->share == 1 || bv_random_uniform(bv_random(0, "innovation places", 0, 0),
                                                   place_key(item)) < sample->share;
}

static void halve(BvInnovationSample *sample) {
    size_t kept = 0;
    sample->share /= 2;
    for (size_t i = 0; i < sample->count; i++)
        if (is_kept(sample, &sample->items[i]))
            sample->items[kept++] = sample->items[i];
    sample->count = kept;
}

static BvInnovationSample *find(const BvInnovations *all, const char *source,
                                const char *variable) {
    for (size_t i = 0; i < all->count; i++)
        if (strcmp(all->samples[i].variable, variable) == 0 &&
            strcmp(all->samples[i].source, source) == 0)
            return &all->samples[i];
    return NULL;
}

static BvError *add_row(BvInnovations *all, BvTime cycle, const BvObservations *table,
                        const BvObservation *row) {
    const char *source = table->text + row->source, *station = table->text + row->station;
    const char *variable = table->operators[row->variable]->name;
    BvInnovationSample *sample = find(all, source, variable);
    if (!sample) {
        BV_TRY(bv_arena_reserve(all->arena, &all->samples, &all->capacity, all->count + 1,
                                sizeof *sample));
        sample = &all->samples[all->count++];
        *sample = (BvInnovationSample){.variable = variable, .share = 1};
        BV_TRY(bv_arena_format(all->arena, &sample->source, "%s", source));
    }
    BvInnovation item = {.cycle = cycle,
                         .time = row->time,
                         .latitude = row->latitude,
                         .longitude = row->longitude,
                         .value = row->value - row->background,
                         .northward = NAN,
                         .error = row->error,
                         .background_error = row->background_error,
                         .used = row->fate == BV_FATE_USED};
    item.station = *station ? bv_hash(BV_HASH_START, station, strlen(station)) : place_key(&item);
    if (all->most > 0 && sample->count >= all->most)
        halve(sample);
    if (!is_kept(sample, &item))
        return NULL;
    BV_TRY(bv_arena_reserve(all->arena, &sample->items, &sample->capacity, sample->count + 1,
                            sizeof item));
    sample->items[sample->count++] = item;
    return NULL;
}

BvError *bv_innovations_add(BvInnovations *all, BvTime cycle, const BvObservations *table) {
    if (all->cycles++ == 0)
        all->first = cycle;
    else if (all->step == 0 || cycle - all->last < all->step)
        all->step = cycle - all->last;
    all->last = cycle;
    for (size_t i = 0; i < table->count; i++)
        if (bv_has_innovation(&table->rows[i]))
            BV_TRY(add_row(all, cycle, table, &table->rows[i]));
    return NULL;
}

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_reports(const void *left, const void *right) {
    const BvInnovation *a = left, *b = right;
    if (a->station != b->station)
        return ORDER(a->station, b->station);
    if (a->time != b->time)
        return ORDER(a->time, b->time);
    return a->latitude != b->latitude ? ORDER(a->latitude, b->latitude)
                                      : ORDER(a->longitude, b->longitude);
}

static int compare_samples(const void *left, const void *right) {
    const BvInnovationSample *a = left, *b = right;
    int by_source = strcmp(a->source, b->source);
    return by_source ? by_source : strcmp(a->variable, b->variable);
}

static double mean_of(const BvInnovation *items, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += items[i].value;
    return sum / (double)count;
}

static void remove_means(BvInnovationSample *sample) {
    double source_mean = mean_of(sample->items, sample->count);
    for (size_t start = 0, end = 0; start < sample->count; start = end) {
        while (end < sample->count && sample->items[end].station == sample->items[start].station)
            end++;
        bool own = end - start >= FEWEST_FOR_MEAN;
        double mean = own ? mean_of(sample->items + start, end - start) : source_mean;
        double coupling = 1 / fmax(1, (double)(own ? end - start : sample->count) - 1);
        for (size_t i = start; i < end; i++) {
            sample->items[i].value = (sample->items[i].value - mean) * sqrt(1 + coupling);
            sample->items[i].coupling = coupling;
        }
    }
}

static void join_winds(BvInnovationSample *u, const BvInnovationSample *v) {
    for (size_t i = 0, k = 0; i < u->count && k < v->count;) {
        int order = compare_reports(&u->items[i], &v->items[k]);
        if (order == 0)
            u->items[i].northward = v->items[k].value;
        i += order <= 0;
        k += order >= 0;
    }
}

void bv_innovations_finish(BvInnovations *all) {
    if (all->count > 0)
        qsort(all->samples, all->count, sizeof *all->samples, compare_samples);
    for (size_t i = 0; i < all->count; i++) {
        BvInnovationSample *sample = &all->samples[i];
        if (sample->count == 0)
            continue;
        qsort(sample->items, sample->count, sizeof *sample->items, compare_reports);
        remove_means(sample);
    }
    for (size_t i = 0; i < all->count; i++) {
        const BvInnovationSample *v = find(all, all->samples[i].source, "v");
        if (v && strcmp(all->samples[i].variable, "u") == 0)
            join_winds(&all->samples[i], v);
    }
}
