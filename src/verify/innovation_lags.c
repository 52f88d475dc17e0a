#include "verify/innovation_lags.h"

#include "base/geometry.h"
#include "verify/paired.h"

#include <math.h>
#include <stdlib.h>

static const double SAME_PLACE = 100e3; /* m */
/* No static B is quite optimal, and a long run would find that out. A correlation of this size
 * explains a quarter of one per cent of the variance. */
static const double NEGLIGIBLE = 0.05;

typedef struct {
    double count, products, squares;
} Sums;

/* One report for each station and cycle, in the sample's order. Returns their number. */
static size_t choose(const BvInnovationSample *sample, BvInnovation *chosen) {
    size_t count = 0;
    for (size_t i = 0; i < sample->count; i++) {
        const BvInnovation *item = &sample->items[i], *last = count ? &chosen[count - 1] : NULL;
        if (!item->used)
            continue;
        if (!last || last->station != item->station || last->cycle != item->cycle)
            chosen[count++] = *item;
        else if (llabs(item->time - item->cycle) < llabs(last->time - last->cycle))
            chosen[count - 1] = *item;
    }
    return count;
}

static void add_pair(Sums *sums, const BvInnovation *a, const BvInnovation *b) {
    if (bv_great_circle_distance(bv_point(a->latitude, a->longitude),
                                 bv_point(b->latitude, b->longitude)) > SAME_PLACE)
        return;
    double square = (a->value * a->value + b->value * b->value) / 2;
    sums->count++;
    sums->products += a->value * b->value + a->coupling * square;
    sums->squares += square;
}

static const char *verdict_of(BvVerdict verdict, double correlation) {
    if (verdict == BV_VERDICT_TOO_FEW)
        return "too few cycles";
    bool small = fabs(correlation) < NEGLIGIBLE;
    if (verdict == BV_VERDICT_UNDECIDED)
        return small ? "white" : "undecided";
    if (small)
        return "nearly white";
    return correlation > 0 ? "underfitted" : "overfitted";
}

/* Stations share their background errors, so a case is a cycle's mean and not a pair. */
static BvError *measure(BvArena *scratch, const BvInnovations *all,
                        const BvInnovationSample *sample, BvDuration lag,
                        BvLaggedCovariance *lagged) {
    size_t cycles = (size_t)((all->last - all->first) / all->step) + 1;
    BvInnovation *chosen = NULL;
    Sums *sums = NULL;
    double *means = NULL, variance = 0;
    BV_NEW(scratch, chosen, sample->count + 1);
    BV_NEW(scratch, sums, cycles);
    BV_NEW(scratch, means, cycles);
    const BvInnovation *end = chosen + choose(sample, chosen);
    for (const BvInnovation *a = chosen; a < end; a++)
        for (const BvInnovation *b = a + 1;
             b < end && b->station == a->station && b->cycle - a->cycle <= lag; b++)
            if (b->cycle - a->cycle == lag)
                add_pair(&sums[(b->cycle - all->first) / all->step], a, b);
    *lagged = (BvLaggedCovariance){0};
    for (size_t i = 0; i < cycles; i++)
        if (sums[i].count > 0) {
            lagged->pairs += (size_t)sums[i].count;
            means[lagged->cycles++] = sums[i].products / sums[i].count;
            variance += sums[i].squares / sums[i].count;
        }
    variance /= (double)lagged->cycles;
    BvPaired mean = bv_paired(means, lagged->cycles);
    lagged->covariance = mean.mean;
    lagged->correlation = mean.mean / variance;
    lagged->low = mean.low / variance;
    lagged->high = mean.high / variance;
    lagged->verdict = verdict_of(mean.verdict, lagged->correlation);
    return NULL;
}

BvError *bv_innovation_lag(const BvInnovations *innovations, const BvInnovationSample *sample,
                           BvDuration lag, BvLaggedCovariance *lagged) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, measure(&scratch, innovations, sample, lag, lagged));
}
