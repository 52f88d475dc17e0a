/* For a given length scale the variances follow from linear least squares, so only the length is
 * searched for. */
#include "verify/innovation_fit.h"

#include <math.h>

enum {
    FEWEST_BINS = 4,
    FEWEST_PAIRS = 1000,
    LENGTHS = 24, /* tried in each round, evenly in their logarithm */
    ROUNDS = 5
};

/* Extrapolation needs a bin within this many length scales. */
static const double FARTHEST_FIRST_BIN = 1.25;

const char *const bv_shape_names[] = {"gaussian", "toar", "soar", "auto", NULL};

/* At x length scales, the correlation of a scalar; or, from that of a streamfunction, those of its
 * wind along (-rho' / x) and across (-rho''). A velocity potential has them the other way round. */
static double correlation(BvShape shape, bool wind, int component, double x) {
    double s = sqrt(3) * x;
    switch (shape) {
    case BV_SHAPE_SOAR:
        return (wind ? 1 - component * x : 1 + x) * exp(-x);
    case BV_SHAPE_TOAR:
        return (1 + s + (wind ? -component * s * s : x * x)) * exp(-s);
    default:
        return (1 - component * x * x) * exp(-x * x / 2);
    }
}

typedef struct {
    BvShape shape;
    double length;
    double variances[2]; /* of a scalar; or of a wind's rotational and divergent parts */
    double misfit;
} Curve;

static bool counts(const BvPairSums *bin) {
    return bin->count >= BV_FIT_FEWEST_PAIRS;
}

/* A bin's weight is its pairs over its distance. By pairs alone the far bins, which have most,
 * would decide the value at no distance. */
static Curve fit_variances(const BvPairBins *bins, BvShape shape, double length) {
    double aa = 0, ab = 0, bb = 0, ay = 0, by = 0, yy = 0;
    for (const BvPairSums *bin = bins->bins; bin < bins->bins + BV_PAIR_BINS; bin++)
        for (int k = 0; counts(bin) && k <= bins->wind; k++) {
            double distance = bin->distance / bin->count, weight = bin->count / distance;
            double a = correlation(shape, bins->wind, k, distance / length);
            double b = bins->wind ? correlation(shape, true, 1 - k, distance / length) : 0;
            double y = bin->products[k] / bin->count;
            aa += weight * a * a;
            ab += weight * a * b;
            bb += weight * b * b;
            ay += weight * a * y;
            by += weight * b * y;
            yy += weight * y * y;
        }
    double determinant = aa * bb - ab * ab;
    double first = (ay * bb - by * ab) / determinant, second = (by * aa - ay * ab) / determinant;
    if (!(determinant > 0 && first >= 0 && second >= 0)) { /* the best lies on an edge */
        first = ay > 0 ? ay / aa : 0;
        second = by > 0 ? by / bb : 0;
        *(first * ay >= second * by ? &second : &first) = 0;
    }
    return (Curve){shape, length, {first, second}, yy - first * ay - second * by};
}

/* The bins that count. */
typedef struct {
    int count;
    double nearest, farthest;
} Span;

static Span span_of(const BvPairBins *bins) {
    Span span = {0};
    for (const BvPairSums *bin = bins->bins; bin < bins->bins + BV_PAIR_BINS; bin++)
        if (counts(bin)) {
            span.farthest = bin->distance / bin->count;
            if (span.count++ == 0)
                span.nearest = span.farthest;
        }
    return span;
}

static Curve fit_curve(const BvPairBins *bins, BvShape shape, Span span) {
    double low = span.nearest / 3, high = 3 * span.farthest;
    Curve best = {shape, low, .misfit = INFINITY};
    for (int round = 0; round < ROUNDS; round++) {
        double ratio = pow(high / low, 1.0 / LENGTHS);
        for (int i = 0; i <= LENGTHS; i++) {
            Curve curve = fit_variances(bins, shape, low * pow(ratio, i));
            best = curve.misfit < best.misfit ? curve : best;
        }
        low = best.length / ratio;
        high = best.length * ratio;
    }
    return best;
}

static Curve choose_curve(const BvPairBins *bins, BvShape shape, Span span) {
    if (shape != BV_SHAPE_AUTOMATIC)
        return fit_curve(bins, shape, span);
    /* A sharper peak adds to sb where no pair can contradict it, so it must earn its place. */
    Curve gaussian = fit_curve(bins, BV_SHAPE_GAUSSIAN, span);
    Curve toar = fit_curve(bins, BV_SHAPE_TOAR, span), soar = fit_curve(bins, BV_SHAPE_SOAR, span);
    Curve sharper = soar.misfit < toar.misfit ? soar : toar;
    return sharper.misfit < gaussian.misfit / 2 ? sharper : gaussian;
}

/* Means over the pairs, with the weights of the fit. Errors differ from place to place, and so the
 * variance must be that of the places which gave the covariances. */
static BvInnovationFit describe(const BvPairBins *bins) {
    BvPairSums sums = {0};
    double pairs = 0;
    for (const BvPairSums *bin = bins->bins; bin < bins->bins + BV_PAIR_BINS; bin++) {
        double weight = bin->count > 0 ? bin->count / bin->distance : 0;
        pairs += bin->count;
        sums.count += weight * bin->count;
        sums.squares += weight * bin->squares;
        sums.error_squares += weight * bin->error_squares;
        sums.background_error_squares += weight * bin->background_error_squares;
    }
    BvEstimate unknown = {NAN, NAN};
    return (BvInnovationFit){.background_error = unknown,
                             .observation_error = unknown,
                             .length_scale = unknown,
                             .divergent_fraction = NAN,
                             .pairs = pairs,
                             .variance = sums.squares / sums.count,
                             .assumed_background_error =
                                 sqrt(sums.background_error_squares / sums.count),
                             .assumed_observation_error = sqrt(sums.error_squares / sums.count)};
}

static BvInnovationFit estimate(const BvPairBins *bins, Curve curve) {
    BvInnovationFit fit = describe(bins);
    double background = curve.variances[0] + curve.variances[1];
    fit.shape = curve.shape;
    fit.background_error.value = sqrt(background);
    fit.observation_error.value = sqrt(fmax(0, fit.variance - background));
    fit.length_scale.value = curve.length;
    fit.divergent_fraction = bins->wind ? curve.variances[1] / background : NAN;
    return fit;
}

static double jackknife_error(const double *values) {
    double mean = 0, squares = 0;
    for (int i = 0; i < BV_PAIR_PERIODS; i++)
        mean += values[i] / BV_PAIR_PERIODS;
    for (int i = 0; i < BV_PAIR_PERIODS; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    return sqrt(squares * (BV_PAIR_PERIODS - 1) / BV_PAIR_PERIODS);
}

static void add_errors(const BvPairBins *periods, Span span, BvInnovationFit *fit) {
    double background[BV_PAIR_PERIODS], observation[BV_PAIR_PERIODS], length[BV_PAIR_PERIODS];
    for (int i = 0; i < BV_PAIR_PERIODS; i++) {
        BvPairBins rest = bv_pair_bins_pool(periods, i);
        BvInnovationFit partial = estimate(&rest, fit_curve(&rest, fit->shape, span));
        if (partial.pairs == fit->pairs)
            return;
        background[i] = partial.background_error.value;
        observation[i] = partial.observation_error.value;
        length[i] = partial.length_scale.value;
    }
    fit->background_error.error = jackknife_error(background);
    fit->observation_error.error = jackknife_error(observation);
    fit->length_scale.error = jackknife_error(length);
}

static const char *objection(const BvInnovationFit *fit, Span span) {
    /* Twice the standard error that a covariance from all the pairs would have. */
    double noise = 2 * fit->variance / sqrt(fit->pairs), sb = fit->background_error.value;
    if (!(sb * sb > noise) || sb < 4 * fit->background_error.error)
        return "no covariance above the noise";
    if (span.nearest > FARTHEST_FIRST_BIN * fit->length_scale.value)
        return "too few close pairs";
    if (fit->length_scale.value > span.farthest)
        return "correlated beyond the reach";
    return fit->observation_error.value > 0 ? NULL : "the fit exceeds the variance";
}

BvInnovationFit bv_innovation_fit(const BvPairBins periods[BV_PAIR_PERIODS], BvShape shape) {
    BvPairBins bins = bv_pair_bins_pool(periods, -1);
    BvInnovationFit refused = describe(&bins);
    Span span = span_of(&bins);
    refused.refusal = "too few pairs";
    if (span.count < FEWEST_BINS || refused.pairs < FEWEST_PAIRS)
        return refused;
    BvInnovationFit fit = estimate(&bins, choose_curve(&bins, shape, span));
    add_errors(periods, span, &fit);
    refused.refusal = objection(&fit, span);
    return refused.refusal ? refused : fit;
}

double bv_innovation_fit_at(const BvInnovationFit *fit, double distance, int component) {
    bool wind = !isnan(fit->divergent_fraction);
    double x = distance / fit->length_scale.value, share = wind ? fit->divergent_fraction : 0;
    return pow(fit->background_error.value, 2) *
           ((1 - share) * correlation(fit->shape, wind, component, x) +
            share * correlation(fit->shape, wind, 1 - component, x));
}
