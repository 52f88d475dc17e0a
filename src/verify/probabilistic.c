#include "verify/probabilistic.h"

#include <math.h>
#include <stdlib.h>

/* In order, member i is above i others and below n - 1 - i, which turns the double sum into a
 * single one. Its weights add up to zero, so it can be taken about the truth, and a large mean
 * costs no digits. */
double bv_crps(size_t count, const double *sorted, double truth) {
    double n = (double)count, distance = 0, width = 0;
    for (size_t i = 0; i < count; i++) {
        distance += fabs(sorted[i] - truth);
        width += (2 * (double)i + 1 - n) * (sorted[i] - truth);
    }
    return distance / n - width / (n * (n - 1));
}

static int compare_numbers(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* At the usual sizes, insertion is a few times as fast as qsort. */
static void sort(size_t count, double *values) {
    if (count > 100) {
        qsort(values, count, sizeof *values, compare_numbers);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        double value = values[i];
        size_t place = i;
        for (; place > 0 && values[place - 1] > value; place--)
            values[place] = values[place - 1];
        values[place] = value;
    }
}

BvPointScore bv_judge_members(size_t count, double *members, double value, double error,
                              const double *draws) {
    BvPointScore point = {.noise = error * error};
    for (size_t i = 0; i < count; i++) {
        members[i] -= value;
        point.error += members[i];
    }
    point.error /= (double)count;
    for (size_t i = 0; i < count; i++) {
        point.variance += (members[i] - point.error) * (members[i] - point.error);
        if (draws)
            members[i] += error * draws[i];
        point.below += members[i] < 0;
        point.tied += members[i] == 0;
    }
    point.variance /= (double)count - 1;
    sort(count, members);
    point.crps = bv_crps(count, members, 0);
    return point;
}

BvError *bv_tally_create(BvArena *arena, size_t members, BvTally *tally) {
    *tally = (BvTally){.members = members};
    BV_NEW(arena, tally->ranks, members + 1);
    return NULL;
}

void bv_tally_add(BvTally *tally, double weight, const BvPointScore *point) {
    tally->count++;
    tally->weight += weight;
    tally->error += weight * point->error;
    tally->squares += weight * point->error * point->error;
    tally->variance += weight * point->variance;
    tally->noise += weight * point->noise;
    tally->crps += weight * point->crps;
    for (size_t rank = point->below; rank <= point->below + point->tied; rank++)
        tally->ranks[rank] += weight / (double)(point->tied + 1);
}

double bv_spread_ratio(double members, double spread, double noise, double rmse) {
    return rmse > 0 ? sqrt((members + 1) / members * spread * spread + noise * noise) / rmse : NAN;
}

BvEnsembleScore bv_tally_score(const BvTally *tally) {
    BvEnsembleScore score = {.spread = sqrt(tally->variance / tally->weight),
                             .rmse = sqrt(tally->squares / tally->weight),
                             .bias = tally->error / tally->weight,
                             .noise = sqrt(tally->noise / tally->weight),
                             .crps = tally->crps / tally->weight};
    score.ratio = bv_spread_ratio((double)tally->members, score.spread, score.noise, score.rmse);
    return score;
}
