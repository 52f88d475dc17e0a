#include "bench/rank_model.h"

#include "base/constants.h"
#include "model/sphere/stencils.h"

#include <math.h>

/* The mean, in bytes, after one rank's orders at one pair of rows. */
static const double PADDING = 128;

/* What one rank holds. This restates the layout of sphere.h for ranks that do not exist. */
typedef struct {
    double orders, coefficients, pairs;
} Holding;

static int first_pair(int pairs, int ranks, int rank) {
    return (pairs * rank + ranks - 1) / ranks;
}

static Holding holding(const BvResolutionLoad *load, int ranks, int rank) {
    Holding held = {.pairs = first_pair(load->pairs, ranks, rank + 1) -
                             first_pair(load->pairs, ranks, rank)};
    for (int m = 0; m <= load->truncation; m++) {
        int place = m % (2 * ranks);
        if (place == rank || place == 2 * ranks - 1 - rank) {
            held.orders++;
            held.coefficients += load->truncation + 1 - m;
        }
    }
    return held;
}

/* The part of the globe where a stencil has rows of two ranks. */
static double shared_area(int pairs, int ranks) {
    double area = 0, spacing = BV_PI / (2 * pairs);
    for (int band = 0; band <= pairs; band++) {
        int top = (int)fmax(band - BV_STENCIL_REACH, 0);
        int bottom = (int)fmin(band + BV_STENCIL_REACH - 1, pairs - 1);
        if (top * ranks / pairs != bottom * ranks / pairs)
            area += cos(fmax(band - 0.5, 0) * spacing) - cos(fmin(band + 0.5, pairs) * spacing);
    }
    return area;
}

/* The busiest rank sets the time. Half the work goes by coefficients and half by rows. */
static void add_passes(const BvResolutionLoad *load, BvInterconnect network, int ranks,
                       BvRankForecast *forecast) {
    double orders = load->truncation + 1, count = load->transpositions;
    double each = load->bytes / (orders * load->pairs), with_rows = fmin(ranks, load->pairs);
    double coefficients = 0, pairs = 0, messages = 0, bytes = 0;
    for (int rank = 0; rank < ranks; rank++) {
        Holding held = holding(load, ranks, rank);
        pairs = fmax(pairs, held.pairs);
        if (held.orders == 0)
            continue;
        double own_messages = count * (with_rows - (held.pairs > 0));
        double own_bytes = (load->pairs - held.pairs) * (held.orders * each + count * PADDING);
        forecast->transposed.messages += own_messages;
        forecast->transposed.bytes += own_bytes;
        coefficients = fmax(coefficients, held.coefficients);
        messages = fmax(messages, own_messages);
        bytes = fmax(bytes, own_bytes);
    }
    forecast->serial -= load->seconds;
    forecast->work +=
        load->seconds * (coefficients / (orders * (orders + 1) / 2) + pairs / load->pairs) / 2;
    forecast->transposed.exchanges += ranks > 1 ? count : 0;
    forecast->latency += messages * network.latency;
    forecast->transfer += bytes / network.bandwidth;
}

/* A stencil that two ranks share travels as one term a row, not as their sum. */
static void add_gathers(const BvLedger *alone, BvInterconnect network, int ranks,
                        BvRankForecast *forecast) {
    double bytes = alone->gathered_bytes;
    for (int k = 0; k < alone->resolution_count; k++) {
        const BvResolutionLoad *load = &alone->resolutions[k];
        bytes += load->sampled_bytes * (BV_STENCIL - 1) * shared_area(load->pairs, ranks);
    }
    forecast->gathered = (BvTraffic){.exchanges = ranks > 1 ? alone->gathers : 0,
                                     .messages = alone->gathers * ranks * (ranks - 1),
                                     .bytes = bytes * (ranks - 1)};
    forecast->latency += alone->gathers * ceil(log2(ranks)) * network.latency;
    forecast->transfer += forecast->gathered.bytes / ranks / network.bandwidth;
}

BvRankForecast bv_rank_model(const BvLedger *alone, BvInterconnect network, int ranks) {
    BvRankForecast forecast = {0};
    for (size_t phase = 0; phase < BV_LENGTH(alone->phases); phase++)
        forecast.serial += alone->phases[phase].total;
    for (int k = 0; k < alone->resolution_count; k++)
        add_passes(&alone->resolutions[k], network, ranks, &forecast);
    add_gathers(alone, network, ranks, &forecast);
    forecast.seconds = forecast.serial + forecast.work + forecast.latency + forecast.transfer;
    return forecast;
}
