/* The variance of a mean is the series' spectrum at frequency zero. It is extrapolated from the
 * slowest cosines of the series, which a daily cycle or white noise barely touches, with the shape
 * of a first-order autoregression. A short series cannot pin its correlation down, so the interval
 * is that of a mixture of Student's distributions: one for each correlation, weighted by its
 * likelihood. */
#include "verify/paired.h"

#include "base/constants.h"

#include <math.h>

enum {
    MOST_COSINES = 32,
    CORRELATIONS = 24,
    BISECTIONS = 24
};

static const double LEVEL = 0.95;
/* The prior is even in asin(correlation) from this angle up, times this power of 1 - correlation^2.
 * The two were chosen by simulation, to give the stated level for correlations from 0 to 0.9. */
static const double LOWEST_ANGLE = -0.9, PRIOR_POWER = 0.25;

const char *bv_verdict_name(BvVerdict verdict) {
    static const char *const names[] = {"too few cases", "not significant", "better", "worse"};
    return names[verdict];
}

typedef struct {
    size_t cases;
    int count; /* even, for which Student's distribution is algebraic */
    double power[MOST_COSINES], cosine_of_frequency[MOST_COSINES];
} Periodogram;

static Periodogram periodogram_of(const double *values, size_t cases, double mean) {
    Periodogram made = {.cases = cases,
                        .count = cases > MOST_COSINES ? MOST_COSINES : (int)(cases - 1) / 2 * 2};
    for (int j = 0; j < made.count; j++) {
        double frequency = BV_PI * (j + 1) / (double)cases, step = cos(frequency);
        double wave = cos(frequency / 2), before = wave, sum = 0;
        for (size_t i = 0; i < cases; i++) {
            sum += (values[i] - mean) * wave;
            double next = 2 * step * wave - before;
            before = wave;
            wave = next;
        }
        made.power[j] = 2 * sum * sum / (double)cases;
        made.cosine_of_frequency[j] = step;
    }
    return made;
}

typedef struct {
    double weight;
    double variance; /* of the mean */
} Component;

/* Its weight is a logarithm. */
static Component fit(const Periodogram *periodogram, double correlation) {
    double r = correlation, n = (double)periodogram->cases, innovation = 0, determinant = 1;
    for (int j = 0; j < periodogram->count; j++) {
        double whitening = 1 + r * r - 2 * r * periodogram->cosine_of_frequency[j];
        innovation += periodogram->power[j] * whitening / periodogram->count;
        determinant *= whitening;
    }
    double inflation = (1 + r) / (1 - r) - 2 * r * (1 - pow(r, n)) / (n * (1 - r) * (1 - r));
    return (Component){.weight = (log(determinant) - periodogram->count * log(innovation)) / 2 +
                                 PRIOR_POWER * log(1 - r * r),
                       .variance = innovation / (1 - r * r) * inflation / n};
}

/* The probability that |T| < sqrt(t_squared), for an even number of degrees of freedom. */
static double student_within(double t_squared, int freedom) {
    double x = freedom / (freedom + t_squared), term = 1, sum = 0;
    for (int k = 2; k <= freedom; k += 2) {
        sum += term;
        term *= x * ((k - 1.0) / k);
    }
    return sqrt(1 - x) * sum;
}

static double coverage(const Component *mixture, int freedom, double half_width) {
    double inside = 0, total = 0;
    for (int i = 0; i < CORRELATIONS; i++) {
        inside += mixture[i].weight *
                  student_within(half_width * half_width / mixture[i].variance, freedom);
        total += mixture[i].weight;
    }
    return inside / total;
}

static double half_width_of(const Periodogram *periodogram) {
    Component mixture[CORRELATIONS];
    double greatest = -INFINITY, low = 0, high = 0;
    for (int i = 0; i < CORRELATIONS; i++) {
        double angle = LOWEST_ANGLE + (BV_PI / 2 - LOWEST_ANGLE) * (i + 0.5) / CORRELATIONS;
        mixture[i] = fit(periodogram, sin(angle));
        if (!(mixture[i].variance > 0))
            return 0;
        greatest = fmax(greatest, mixture[i].weight);
        high = fmax(high, 3 * sqrt(mixture[i].variance)); /* above every quantile that is used */
    }
    for (int i = 0; i < CORRELATIONS; i++)
        mixture[i].weight = exp(mixture[i].weight - greatest);
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        *(coverage(mixture, periodogram->count, middle) < LEVEL ? &low : &high) = middle;
    }
    return high;
}

BvPaired bv_paired(const double *differences, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += differences[i];
    double mean = count ? sum / (double)count : NAN;
    if (count < BV_PAIRED_FEWEST)
        return (BvPaired){mean, NAN, NAN, BV_VERDICT_TOO_FEW};
    Periodogram periodogram = periodogram_of(differences, count, mean);
    double half_width = half_width_of(&periodogram);
    BvPaired paired = {mean, mean - half_width, mean + half_width, BV_VERDICT_UNDECIDED};
    if (fabs(mean) > half_width)
        paired.verdict = mean < 0 ? BV_VERDICT_BETTER : BV_VERDICT_WORSE;
    return paired;
}
