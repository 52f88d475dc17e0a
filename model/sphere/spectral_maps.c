#include "model/sphere/spectral_maps.h"

#include <math.h>

BvError *bv_maps_allocate(BvArena *arena, const BvModel *model, BvMaps *maps) {
    *maps = (BvMaps){.spectral = bv_spectral_model(model)};
    for (int part = 0; part < maps->spectral->fields; part++)
        BV_NEW(arena, maps->grids[part], bv_sphere_grid_size(maps->spectral->sphere));
    return NULL;
}

BvError *bv_maps_analyse(const BvMaps *maps, double *harmonics) {
    BvPassOutput output = {.scalars = maps->spectral->fields};
    for (int part = 0; part < output.scalars; part++)
        output.scalar[part] = harmonics + bv_spectral_offset(maps->spectral, part);
    return bv_transform_from_grid(maps->spectral->transform, BV_PASS_FORWARD,
                                  (const double *const *)maps->grids, &output);
}

BvError *bv_maps_synthesise(const BvMaps *maps, const double *harmonics) {
    BvPassInput input = {.scalars = maps->spectral->fields};
    for (int part = 0; part < input.scalars; part++)
        input.scalar[part] = harmonics + bv_spectral_offset(maps->spectral, part);
    return bv_transform_to_grid(maps->spectral->transform, BV_PASS_FORWARD, &input, maps->grids);
}

static BvError *fill(BvArena *scratch, const BvModel *model, const BvSpectralStatistics *statistics,
                     const BvMaps *maps) {
    size_t fields = (size_t)maps->spectral->fields;
    double *global = NULL, *harmonics = NULL;
    BV_NEW(scratch, global, model->space.global_size);
    BV_NEW(scratch, harmonics, model->space.size);
    for (size_t i = 0; i < model->space.global_size && i / fields < statistics->map_size; i++)
        global[i] = statistics->map[i % fields][i / fields];
    bv_space_scatter(&model->space, global, harmonics);
    return bv_maps_synthesise(maps, harmonics);
}

BvError *bv_maps_create(BvArena *arena, const BvModel *model,
                        const BvSpectralStatistics *statistics, BvMaps *maps) {
    BV_TRY(bv_maps_allocate(arena, model, maps));
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, fill(&scratch, model, statistics, maps));
}

/* The rows of a pass are the rotational wind's two, the divergent wind's if there is one, and the
 * height's. */
static BvPassInput split(const BvSpectralModel *spectral, const double *state) {
    bool divergent = spectral->fields > BV_STATE_DIVERGENCE;
    return (BvPassInput){
        .winds = 1 + divergent,
        .scalars = 1,
        .vorticity = {state + bv_spectral_offset(spectral, BV_STATE_VORTICITY)},
        .divergence = {NULL, divergent ? state + bv_spectral_offset(spectral, BV_STATE_DIVERGENCE)
                                       : NULL},
        .scalar = {state + bv_spectral_offset(spectral, BV_STATE_HEIGHT)}};
}

static int row_count(const BvMaps *maps) {
    return 2 * maps->spectral->fields - 1;
}

static double *map_row(const BvMaps *maps, int row, int pair) {
    const BvSphere *sphere = maps->spectral->sphere;
    int part = row == row_count(maps) - 1 ? BV_STATE_HEIGHT
               : row < 2                  ? BV_STATE_VORTICITY
                                          : BV_STATE_DIVERGENCE;
    return maps->grids[part] + (size_t)(pair - sphere->first_pair) * 2 * sphere->grid.columns;
}

static void multiply_rows(void *context, int pair, void *const *synthesised,
                          void *const *analysed) {
    const BvMaps *maps = context;
    for (int row = 0; row < row_count(maps); row++) {
        const double *map = map_row(maps, row, pair), *input = synthesised[row];
        double *output = analysed[row];
        for (int i = 0; i < 2 * maps->spectral->sphere->grid.columns; i++)
            output[i] = map[i] * input[i];
    }
}

BvError *bv_maps_multiply(const BvMaps *maps, BvPassMode mode, double *state) {
    const BvSpectralModel *spectral = maps->spectral;
    BvPassInput input = split(spectral, state);
    BvPassOutput output = {.winds = input.winds,
                           .scalars = 1,
                           .vorticity = {state + bv_spectral_offset(spectral, BV_STATE_VORTICITY)},
                           .scalar = {state + bv_spectral_offset(spectral, BV_STATE_HEIGHT)}};
    if (input.winds > 1)
        output.divergence[1] = state + bv_spectral_offset(spectral, BV_STATE_DIVERGENCE);
    BvMaps context = *maps;
    return bv_transform_pass(spectral->transform, mode, &input, multiply_rows, &context, &output);
}

static void square_rows(void *context, int pair, void *const *synthesised, void *const *analysed) {
    (void)analysed;
    const BvMaps *maps = context;
    const BvSphere *sphere = maps->spectral->sphere;
    for (int row = 0; row < row_count(maps); row++) {
        const double *input = synthesised[row];
        double *sum = map_row(maps, row, pair), cosine = sphere->cosines[pair];
        double metric = row < row_count(maps) - 1 ? 1 / (cosine * cosine) : 1;
        for (int i = 0; i < 2 * sphere->grid.columns; i++)
            sum[i] += metric * input[i] * input[i];
    }
}

BvError *bv_maps_add_squares(const BvMaps *maps, const double *state) {
    BvPassInput input = split(maps->spectral, state);
    BvMaps context = *maps;
    return bv_transform_pass(maps->spectral->transform, BV_PASS_FORWARD, &input, square_rows,
                             &context, NULL);
}

double bv_map_value(const BvGrid *grid, const double *whole, double latitude, double longitude) {
    if (!isfinite(latitude) || !isfinite(longitude))
        return NAN;
    int north = 0, south = grid->rows - 1;
    while (south - north > 1) {
        int middle = (north + south) / 2;
        *(grid->latitudes[middle] >= latitude ? &north : &south) = middle;
    }
    double span = grid->latitudes[north] - grid->latitudes[south];
    double down = fmin(fmax((grid->latitudes[north] - latitude) / span, 0), 1);
    double column = bv_east_of_greenwich(longitude) * grid->columns / 360;
    double across = column - floor(column);
    int west = (int)column % grid->columns, east = (west + 1) % grid->columns;
    const double *upper = whole + (size_t)north * grid->columns, *lower = upper + grid->columns;
    return (1 - down) * ((1 - across) * upper[west] + across * upper[east]) +
           down * ((1 - across) * lower[west] + across * lower[east]);
}
