#include "model/sphere/legendre.h"

#include <math.h>

static long double epsilon(int order, int degree) {
    long double m = order, n = degree;
    return degree <= order ? 0 : sqrtl((n * n - m * m) / (4 * n * n - 1));
}

/* From x^2 q(l) = A(l) q(l+1) + B(l) q(l) + A(l-1) q(l-1). */
static void fill_recurrence(BvOrderTable *table) {
    int m = table->order;
    long double scale = 1, previous_scale = 1, previous_coupling = 0;
    for (int l = 0; l < table->terms; l++) {
        int n = m + 2 * l + 1;
        long double here = epsilon(m, n), next = epsilon(m, n + 1);
        long double coupling = next * epsilon(m, n + 2);
        long double next_scale = l == 0 ? 1 : previous_scale * previous_coupling / coupling;
        long double slope = scale / (coupling * next_scale);
        table->steps[l] =
            (BvRecurrenceStep){(double)slope, (double)(-slope * (here * here + next * next))};
        table->weights[l] =
            (BvTermWeights){(double)(scale * here), (double)(scale * next), (double)scale, 0};
        previous_scale = scale;
        previous_coupling = coupling;
        scale = next_scale;
    }
}

static void fill_derivative(BvOrderTable *table, int truncation) {
    for (int m = table->order, n = m; n <= truncation + 1; n++)
        table->derivative[n - m] = (BvDerivativeWeights){(n - 1) * bv_sphere_epsilon(m, n),
                                                         -(n + 2) * bv_sphere_epsilon(m, n + 1)};
}

/* `first_values` are p(0) of the tile's pairs. */
static void find_start(const BvOrderTable *table, const double *squared_sines,
                       const long double *first_values, double negligible, BvTileStart *start) {
    long double previous[BV_TILE] = {0}, current[BV_TILE];
    for (int j = 0; j < BV_TILE; j++)
        current[j] = first_values[j];
    for (start->first = 0; start->first < table->terms; start->first++) {
        bool matters = false;
        for (int j = 0; j < BV_TILE; j++)
            matters |= fabsl(current[j]) * table->weights[start->first].odd > negligible;
        if (matters)
            break;
        BvRecurrenceStep step = table->steps[start->first];
        for (int j = 0; j < BV_TILE; j++) {
            long double factor = (long double)step.slope * squared_sines[j] + step.offset;
            long double next = factor * current[j] - previous[j];
            previous[j] = current[j];
            current[j] = next;
        }
    }
    /* A latitude this far behind its tile never catches up, and subnormal numbers are slow. */
    for (int j = 0; j < BV_TILE; j++) {
        bool vanishes = fabsl(current[j]) < 1e-200L;
        start->previous[j] = vanishes ? 0 : (double)previous[j];
        start->current[j] = vanishes ? 0 : (double)current[j];
    }
}

static BvError *create_order(BvArena *arena, const BvSphere *sphere, BvLegendre *legendre,
                             const long double *first_values, double negligible,
                             BvOrderTable *table) {
    int degrees = sphere->truncation + 2 - table->order;
    table->terms = (degrees + 1) / 2;
    BV_NEW(arena, table->steps, table->terms + BV_RECURRENCE_LEAD);
    BV_NEW(arena, table->weights, table->terms + BV_SERIES_SPARE / 2);
    BV_NEW(arena, table->derivative, degrees + BV_SERIES_SPARE);
    BV_NEW(arena, table->starts, legendre->tiles);
    table->derivative++;
    fill_recurrence(table);
    fill_derivative(table, sphere->truncation);
    for (int tile = 0; tile < legendre->tiles; tile++) {
        find_start(table, legendre->squared_sines + tile * BV_TILE, first_values + tile * BV_TILE,
                   negligible, &table->starts[tile]);
        table->starts[tile].place = legendre->tile_terms;
        legendre->tile_terms += table->terms - table->starts[tile].first;
        if (table->starts[tile].first < table->terms)
            legendre->order_limit[tile] = table->order + 1;
    }
    return NULL;
}

BvError *bv_legendre_create(BvArena *arena, const BvSphere *sphere, double negligible,
                            BvLegendre *legendre) {
    *legendre = (BvLegendre){.tiles = (sphere->pairs + BV_TILE - 1) / BV_TILE};
    long double *first_values = NULL;
    BV_NEW(arena, first_values, legendre->tiles * BV_TILE);
    BV_NEW(arena, legendre->squared_sines, legendre->tiles * BV_TILE);
    BV_NEW(arena, legendre->order_limit, legendre->tiles);
    BV_NEW(arena, legendre->orders, sphere->order_count);
    for (int pair = 0; pair < sphere->pairs; pair++) {
        legendre->squared_sines[pair] = sphere->sines[pair] * sphere->sines[pair];
        first_values[pair] = sqrtl(3);
    }
    for (int m = 0, k = 0; k < sphere->order_count; m++) {
        if (m == sphere->orders[k]) {
            legendre->orders[k].order = m;
            BV_TRY(create_order(arena, sphere, legendre, first_values, negligible,
                                &legendre->orders[k++]));
        }
        long double growth = sqrtl((2 * m + 5.0L) / (2 * m + 2));
        for (int pair = 0; pair < sphere->pairs; pair++)
            first_values[pair] *= growth * sphere->cosines[pair];
    }
    BV_TRY(bv_mpi(MPI_Allreduce(MPI_IN_PLACE, legendre->order_limit, legendre->tiles, MPI_INT,
                                MPI_MAX, sphere->team->communicator)));
    /* A pass relies on the limit never falling from pole to equator. */
    for (int tile = 1; tile < legendre->tiles; tile++)
        if (legendre->order_limit[tile] < legendre->order_limit[tile - 1])
            legendre->order_limit[tile] = legendre->order_limit[tile - 1];
    return NULL;
}
