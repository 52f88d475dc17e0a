#include "model/fields/spectral_reader.h"

#include "model/fields/reduced.h"
#include "model/fields/regrid.h"

/* The model's truncation on more rows than its own grid has, for sources that need them. */
typedef struct Analyser {
    struct Analyser *next;
    BvTransform *transform;
} Analyser;

struct BvFieldReader {
    BvCatalogue *catalogue;
    Analyser *analysers;
    const BvConfig *mentioned;
};

/* With no rows, `values` are harmonics to the model's truncation, by bv_sphere_global_index. */
typedef struct {
    BvGlobalGrid grid;
    double *values;
} Source;

static BvError *make_reader(BvSpectralModel *spectral) {
    if (!spectral->reader)
        BV_NEW(spectral->sphere->arena, spectral->reader, 1);
    return NULL;
}

BvError *bv_spectral_catalogue(BvModel *model, BvCatalogue **catalogue) {
    BvSpectralModel *spectral = bv_spectral_model(model);
    BV_TRY(make_reader(spectral));
    if (!spectral->reader->catalogue)
        BV_TRY(bv_catalogue_create(spectral->sphere->arena, &spectral->reader->catalogue));
    *catalogue = spectral->reader->catalogue;
    return NULL;
}

BvError *bv_spectral_first_mention(BvModel *model, const BvConfig *section, bool *first) {
    BvSpectralModel *spectral = bv_spectral_model(model);
    BV_TRY(make_reader(spectral));
    *first = spectral->reader->mentioned != section;
    spectral->reader->mentioned = section;
    return NULL;
}

static BvError *find_transform(BvModel *model, int rows, BvTransform **transform) {
    BvSpectralModel *spectral = bv_spectral_model(model);
    *transform = spectral->transform;
    if (rows <= model->grid.rows)
        return NULL;
    BV_TRY(make_reader(spectral));
    Analyser *analyser = spectral->reader->analysers;
    while (analyser && bv_transform_sphere(analyser->transform)->grid.rows != rows)
        analyser = analyser->next;
    if (!analyser) {
        BvSphere *sphere = NULL;
        BV_NEW(spectral->sphere->arena, analyser, 1);
        BV_TRY(bv_sphere_create(spectral->sphere->arena, model->team, model->truncation, rows,
                                model->grid.columns, &sphere));
        BV_TRY(bv_transform_create(spectral->sphere->arena, sphere, BV_PRECISION_DOUBLE,
                                   bv_transform_kernel(spectral->transform), &analyser->transform));
        analyser->next = spectral->reader->analysers;
        spectral->reader->analysers = analyser;
    }
    *transform = analyser->transform;
    return NULL;
}

static size_t harmonics_size(int truncation) {
    return ((size_t)truncation + 1) * ((size_t)truncation + 1);
}

static BvError *take_harmonics(BvArena *arena, const BvRecord *record, int truncation, double scale,
                               double offset, double **values) {
    BV_NEW(arena, *values, harmonics_size(truncation));
    const double *next = record->values;
    for (int m = 0; m <= record->truncation; m++)
        for (int n = m; n <= record->truncation; n++, next += 2)
            for (int part = 0; part < (m ? 2 : 1) && n <= truncation; part++) {
                BV_REQUIRE(!bv_is_hole(next[part]), BV_ERROR_INPUT,
                           "has holes: the coefficient of order %d and degree %d is missing", m, n);
                (*values)[bv_sphere_global_index(m, n, part)] = next[part] * scale;
            }
    (*values)[0] += offset;
    return NULL;
}

static BvError *take_record(BvArena *arena, BvRecord *record, int truncation, double scale,
                            double offset, Source *source) {
    if (record->layout == BV_LAYOUT_HARMONICS)
        return take_harmonics(arena, record, truncation, scale, offset, &source->values);
    if (record->layout == BV_LAYOUT_REDUCED)
        BV_TRY(bv_reduced_to_full(arena, truncation, record));
    BV_TRY(bv_global_grid(arena, record, &source->grid));
    return bv_global_values(arena, record, &source->grid, scale, offset, &source->values);
}

static BvError *load(BvArena *arena, BvModel *model, int quantity, BvPick pick, Source *source) {
    const BvSeries *series = pick.series;
    BvCatalogue *catalogue = NULL;
    BvRecord record = {0};
    double scale = 1, offset = 0;
    BV_TRY(bv_spectral_catalogue(model, &catalogue));
    BV_TRY(series->format->read(arena, series, pick.index, &record));
    BvError *error =
        bv_quantity_conversion(quantity, bv_catalogue_units(catalogue), series, &scale, &offset);
    /* Writers differ on whether these are of the wind, or of the wind times cos(lat). */
    if (!error && record.layout == BV_LAYOUT_HARMONICS &&
        (quantity == BV_FIELD_U || quantity == BV_FIELD_V))
        error = bv_error(BV_ERROR_INPUT,
                         "is a wind component in spherical harmonics; use gridded winds, or "
                         "vorticity and divergence");
    if (!error)
        error = take_record(arena, &record, model->truncation, scale, offset, source);
    return bv_error_context(error, "%s: %s", series->path, series->name);
}

/* The source as a local grid field of `sphere`; a wind component is multiplied by cos(lat). */
static BvError *spread(BvArena *arena, const BvSphere *sphere, const Source *source, bool wind,
                       double **local) {
    const BvTeam *team = sphere->team;
    size_t columns = (size_t)sphere->grid.columns, size = columns * (size_t)sphere->grid.rows;
    double *whole = NULL;
    BV_NEW(arena, whole, size);
    BV_NEW(arena, *local, bv_sphere_grid_size(sphere));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? bv_regrid(&source->grid, source->values, wind,
                                                           sphere->truncation, &sphere->grid, whole)
                                               : NULL));
    BV_TRY(bv_team_broadcast(team, whole, size * sizeof *whole));
    bv_sphere_scatter_grid(sphere, whole, *local);
    for (size_t i = 0; wind && i < bv_sphere_grid_size(sphere); i++)
        (*local)[i] *= sphere->cosines[(size_t)sphere->first_pair + i / (2 * columns)];
    return NULL;
}

static BvError *deal_harmonics(BvArena *arena, const BvSphere *sphere, const Source *source,
                               double *spectral) {
    size_t size = harmonics_size(sphere->truncation);
    double *whole = source->values;
    if (!whole)
        BV_NEW(arena, whole, size);
    BV_TRY(bv_team_broadcast(sphere->team, whole, size * sizeof *whole));
    for (int k = 0; k < sphere->order_count; k++) {
        double *next = spectral + sphere->order_start[k];
        for (int m = sphere->orders[k], n = m; n <= sphere->truncation; n++) {
            *next++ = whole[bv_sphere_global_index(m, n, 0)];
            *next++ = m ? whole[bv_sphere_global_index(m, n, 1)] : 0;
        }
    }
    return NULL;
}

/* One scalar, or the two components of a wind, which are consecutive quantities. */
static BvError *analyse(BvArena *arena, BvModel *model, int quantity, const BvPick *picks,
                        const BvPassOutput *output) {
    const BvTeam *team = model->team;
    int count = output->winds ? 2 : 1, rows = 0;
    Source sources[2] = {0};
    double *grids[2] = {0};
    for (int i = 0; i < count; i++) {
        BV_TRY(bv_team_agree(team, team->rank == 0
                                       ? load(arena, model, quantity + i, picks[i], &sources[i])
                                       : NULL));
        rows = sources[i].grid.rows > rows ? sources[i].grid.rows : rows;
    }
    BV_TRY(bv_team_broadcast(team, &rows, sizeof rows));
    if (rows == 0 && !output->winds)
        return deal_harmonics(arena, bv_spectral_model(model)->sphere, sources, output->scalar[0]);
    BvTransform *transform = NULL;
    BV_TRY(find_transform(model, bv_regrid_rows(rows, model->truncation), &transform));
    for (int i = 0; i < count; i++)
        BV_TRY(
            spread(arena, bv_transform_sphere(transform), &sources[i], output->winds, &grids[i]));
    return bv_transform_from_grid(transform, BV_PASS_FORWARD, (const double *const *)grids, output);
}

BvError *bv_spectral_read_scalar(BvModel *model, int quantity, BvPick pick, double *spectral) {
    BvArena scratch = {0};
    BvPassOutput output = {.scalars = 1, .scalar = {spectral}};
    return bv_arena_finish(&scratch, analyse(&scratch, model, quantity, &pick, &output));
}

BvError *bv_spectral_read_wind(BvModel *model, BvPick u, BvPick v, double *vorticity,
                               double *divergence) {
    BvArena scratch = {0};
    BvPick picks[] = {u, v};
    BvPassOutput output = {.winds = 1, .vorticity = {vorticity}, .divergence = {divergence}};
    return bv_arena_finish(&scratch, analyse(&scratch, model, BV_FIELD_U, picks, &output));
}
