#include "api/fast_modes.h"

#include <math.h>

static const BvOption options[] = {
    {"cutoff", BV_OPTION_DURATION, offsetof(BvInitialisation, cutoff), "24h", .positive = true,
     .meaning = "gravity modes of a shorter period than this are fast"},
    {"iterations", BV_OPTION_INTEGER, offsetof(BvInitialisation, iterations), "4", .minimum = 1,
     .maximum = 1000, .meaning = "the most steps of normal-mode initialisation"},
};
const BvOptionTable bv_initialisation_options = BV_OPTION_TABLE(options);

BvError *bv_fast_modes_require(BvModel *model, const BvConfig *config, const char *key) {
    if (model->operations->fast_modes)
        return NULL;
    return bv_config_error(config, key,
                           "needs gravity modes, and this %s model has none: use the shallow-water "
                           "model with no axis_tilt, or remove the key",
                           model->name);
}

typedef struct {
    BvFastModes modes;
    BvLinear energy_root;
    double *target; /* the tendency aimed at */
    double *excess; /* that of the latest state, less the target */
    double *fast, *weighted;
} Iteration;

static BvError *measure_excess(Iteration *iteration, const double *state, double *energy) {
    BvModel *model = iteration->modes.model;
    BV_TRY(iteration->modes.tendency(model, state, iteration->excess));
    bv_vector_add(model->space.size, -1, iteration->target, iteration->excess);
    BV_TRY(bv_linear_apply(&iteration->modes.projection, iteration->excess, iteration->fast));
    BV_TRY(bv_linear_apply(&iteration->energy_root, iteration->fast, iteration->weighted));
    *energy =
        bv_vector_dot(iteration->energy_root.range.size, iteration->weighted, iteration->weighted);
    return NULL;
}

static BvError *begin(BvArena *arena, BvModel *model, BvDuration cutoff, const double *state,
                      Iteration *iteration) {
    BV_TRY(model->operations->fast_modes(model, arena, cutoff, state, &iteration->modes));
    BV_TRY(model->operations->energy_root(model, arena, NULL, ~0U, &iteration->energy_root));
    BV_NEW(arena, iteration->target, model->space.size);
    BV_NEW(arena, iteration->excess, model->space.size);
    BV_NEW(arena, iteration->fast, model->space.size);
    BV_NEW(arena, iteration->weighted, iteration->energy_root.range.size);
    return NULL;
}

static BvError *initialise(BvArena *arena, BvModel *model, BvInitialisation settings,
                           const double *reference, double *state) {
    size_t size = model->space.size;
    Iteration iteration;
    double *trial = NULL, energy = 0;
    BV_NEW(arena, trial, size);
    BV_TRY(begin(arena, model, settings.cutoff, state, &iteration));
    if (reference)
        BV_TRY(iteration.modes.tendency(model, reference, iteration.target));
    BV_TRY(measure_excess(&iteration, state, &energy));
    for (int step = 0; step < settings.iterations; step++) {
        double before = energy;
        BV_TRY(bv_linear_apply(&iteration.modes.inverse, iteration.excess, trial));
        for (size_t i = 0; i < size; i++)
            trial[i] = state[i] - trial[i];
        BV_TRY(measure_excess(&iteration, trial, &energy));
        if (!(energy < before))
            break;
        bv_vector_copy(size, trial, state);
    }
    return NULL;
}

BvError *bv_initialise(BvModel *model, BvInitialisation settings, const double *reference,
                       double *state) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, initialise(&scratch, model, settings, reference, state));
}

static BvError *measure_noise(BvArena *arena, BvModel *model, BvDuration cutoff,
                              const double *state, double *noise) {
    BvFastModes modes;
    BvFields fields;
    double *tendency = NULL, *fast = NULL;
    BV_NEW(arena, tendency, model->space.size);
    BV_NEW(arena, fast, model->space.size);
    BV_TRY(model->operations->fast_modes(model, arena, cutoff, state, &modes));
    BV_TRY(modes.tendency(model, state, tendency));
    BV_TRY(bv_linear_apply(&modes.projection, tendency, fast));
    BV_TRY(model->operations->to_fields(model, arena, fast, &fields));
    int columns = fields.grid.columns;
    *noise = 0;
    for (int i = 0; i < fields.grid.rows * columns; i++)
        *noise += fields.grid.weights[i / columns] * fabs(fields.values[BV_FIELD_HEIGHT][i]);
    *noise /= columns;
    return NULL;
}

BvError *bv_fast_noise(BvModel *model, BvDuration cutoff, const double *state, double *noise) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, measure_noise(&scratch, model, cutoff, state, noise));
}
