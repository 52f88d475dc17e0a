#include "model/lorenz/covariance.h"

#include "model/covariance_file.h"
#include "model/lorenz/climate.h"
#include "model/lorenz/matrix_file.h"
#include "model/lorenz/places.h"

#include <lapacke.h>
#include <math.h>

/* B is `scale` squared times `matrix`, or times the identity if there is none. */
typedef struct {
    BvCovariance covariance;
    const BvModel *model;
    double scale;
    const double *matrix;
    double *root; /* the symmetric one, which is the only one that LAPACK's choices do not alter */
} Covariance;

static BvError *apply_root(void *context, const double *input, double *output) {
    const Covariance *self = context;
    size_t size = self->model->space.size;
    bv_vector_zero(size, output);
    for (size_t i = 0; i < size; i++)
        bv_vector_add(size, self->scale * input[i], self->root + i * size, output);
    return NULL;
}

static BvError *square_root(const BvCovariance *covariance, BvArena *arena, BvModel *model,
                            BvLinear *root) {
    Covariance *self = covariance->data;
    if (!self->matrix)
        return bv_lorenz_scaling(model, arena, "covariance", self->scale, root);
    *root = (BvLinear){"covariance", model->space, model->space, apply_root, apply_root, self};
    return NULL;
}

static double standard_deviation(const BvCovariance *covariance, BvSample sample) {
    const Covariance *self = covariance->data;
    BvLorenzStencil at;
    double variance = 0;
    if (!bv_lorenz_stencil(self->model, sample, &at))
        return 0;
    for (int a = 0; a < 2; a++)
        for (int b = 0; b < 2; b++) {
            size_t i = at.index[a], j = at.index[b];
            double element = self->matrix ? self->matrix[i * self->model->space.size + j] : i == j;
            variance += at.weight[a] * at.weight[b] * element;
        }
    return self->scale * sqrt(fmax(variance, 0));
}

static BvError *take_root(BvArena *scratch, size_t size, const double *matrix, double *root) {
    double *vectors = NULL, *values = NULL;
    BV_NEW(scratch, vectors, size * size);
    BV_NEW(scratch, values, size);
    bv_vector_copy(size * size, matrix, vectors);
    lapack_int order = (lapack_int)size;
    lapack_int info = LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', order, vectors, order, values);
    BV_REQUIRE(info == 0, BV_ERROR_RUNTIME, "LAPACK's dsyevd failed on a covariance (%d)",
               (int)info);
    double largest = values[size - 1];
    BV_REQUIRE(largest > 0 && values[0] > -1e-8 * largest, BV_ERROR_INPUT,
               "the matrix is no covariance: its eigenvalues run from %g to %g", values[0],
               largest);
    for (size_t i = 0; i < size; i++)
        for (size_t k = 0; k < size; k++) {
            const double *vector = vectors + k * size;
            bv_vector_add(i + 1, sqrt(fmax(values[k], 0)) * vector[i], vector, root + i * size);
        }
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < i; j++)
            root[j * size + i] = root[i * size + j];
    return NULL;
}

/* Only rank 0 takes the root, since LAPACK's last bits depend on the processor. */
static BvError *create(const BvModel *model, BvArena *arena, const double *matrix, double scale,
                       BvCovariance **covariance) {
    Covariance *self = NULL;
    size_t size = model->space.size;
    BV_NEW(arena, self, 1);
    *self = (Covariance){
        {.square_root = square_root, .standard_deviation = standard_deviation, .data = self},
        model,
        scale,
        matrix,
        NULL};
    *covariance = &self->covariance;
    if (!matrix)
        return NULL;
    BV_NEW(arena, self->root, size * size);
    BvArena scratch = {0};
    BvError *error = model->team->rank == 0 ? take_root(&scratch, size, matrix, self->root) : NULL;
    BV_TRY(bv_team_agree(model->team, bv_arena_finish(&scratch, error)));
    return bv_team_broadcast(model->team, self->root, size * size * sizeof(double));
}

typedef struct {
    double std, climatology;
} Settings;

static const BvOption options[] = {
    {"std", BV_OPTION_NUMBER, offsetof(Settings, std), .positive = true, .maximum = 1e6,
     .meaning = "of a Lorenz model: uncorrelated errors with this standard deviation"},
    {"climatology", BV_OPTION_NUMBER, offsetof(Settings, climatology), .positive = true,
     .maximum = 1e6,
     .meaning = "of a Lorenz model: this multiple of the covariance of its climate; by default "
                "0.02 for lorenz96 and 0.1 for lorenz63"},
};
const BvOptionTable bv_lorenz_covariance_options = BV_OPTION_TABLE(options);

static BvError *from_file(const BvModel *model, BvArena *arena, BvConfig *config,
                          BvCovarianceFile file, BvCovariance **covariance) {
    size_t size = model->space.size;
    double *matrix = NULL;
    BV_NEW(arena, matrix, size * size);
    BV_TRY(bv_matrix_file_read(model->team, file.path, size, matrix));
    BV_TRY(bv_covariance_file_check(config,
                                    bv_hash(BV_HASH_START, matrix, size * size * sizeof(double))));
    return bv_error_context(create(model, arena, matrix, file.scale, covariance), "%s", file.path);
}

BvError *bv_lorenz_covariance(BvModel *model, BvArena *arena, BvConfig *config,
                              BvCovariance **covariance) {
    BvLorenz *lorenz = bv_lorenz(model);
    Settings settings = {0};
    BvCovarianceFile file = {0};
    const BvLorenzClimate *climate = NULL;
    BV_TRY(bv_covariance_file_read(config, &file));
    if (file.path)
        return from_file(model, arena, config, file, covariance);
    if (!bv_config_find(config, "std"))
        BV_TRY(bv_config_suggest(config, "climatology", "%g", lorenz->equations->error_factor));
    BV_TRY(bv_config_read(config, &bv_lorenz_covariance_options, &settings));
    if (settings.std > 0 && settings.climatology > 0)
        return bv_config_error(config, NULL, "give only one of std and climatology");
    if (settings.std > 0)
        return create(model, arena, NULL, file.scale * settings.std, covariance);
    BV_TRY(bv_lorenz_climate(lorenz, &climate));
    return create(model, arena, climate->covariance, file.scale * sqrt(settings.climatology),
                  covariance);
}

static BvError *scale_estimate(BvSampleCovariance *estimate, double factor) {
    ((Covariance *)estimate->data)->scale *= factor;
    return NULL;
}

static BvError *write_estimate(const BvSampleCovariance *estimate, const char *path,
                               const BvSampleOrigin *origin) {
    const Covariance *self = estimate->data;
    return bv_matrix_file_write(path, origin, self->model->space.size, self->matrix,
                                self->scale * self->scale);
}

static void print_estimate(const BvSampleCovariance *estimate, FILE *stream) {
    const Covariance *self = estimate->data;
    size_t size = self->model->space.size, places = (size_t)self->model->grid.columns;
    for (size_t first = 0; first < size; first += places) {
        double variance = 0;
        for (size_t i = first; i < first + places; i++)
            variance += self->matrix[i * size + i] / (double)places;
        (void)fprintf(stream, "Standard deviation of %s: %.4g\n",
                      bv_field_info((BvField)(BV_FIELD_X + first / places))->name,
                      self->scale * sqrt(variance));
    }
}

BvError *bv_lorenz_estimate(BvModel *model, BvArena *arena, BvConfig *config,
                            const BvErrorSamples *samples, BvSampleCovariance **estimate) {
    (void)config;
    size_t size = model->space.size;
    double *matrix = NULL;
    BvCovariance *covariance = NULL;
    BV_NEW(arena, matrix, size * size);
    for (size_t k = 0; k < samples->count; k++)
        for (size_t i = 0; i < size; i++)
            bv_vector_add(size, samples->vectors[k][i], samples->vectors[k], matrix + i * size);
    bv_vector_scale(size * size, 1 / (double)samples->freedom, matrix);
    if (samples->freedom < size)
        bv_warn(model->team,
                "the samples span at most %zu of the model's %zu directions, so the covariance "
                "allows no error in the others",
                samples->freedom, size);
    BV_TRY(create(model, arena, matrix, 1, &covariance));
    BV_NEW(arena, *estimate, 1);
    **estimate = (BvSampleCovariance){covariance, scale_estimate, write_estimate, print_estimate,
                                      covariance->data};
    return NULL;
}
