#include "model/dynamics/integration.h"

#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>

typedef struct BvCachedWeights {
    struct BvCachedWeights *next;
    double seconds, depth;
    BvStepWeights *weights;
} CachedWeights;

typedef struct {
    BvModel *model;
    BvStage stage;
    int64_t steps, step;
    const BvStepWeights *weights;
    int linear_stages;
    bool frozen;      /* only the middle stage of a step is stored, and serves every linear one */
    char *trajectory; /* [step][stored stage][stage_bytes], or NULL */
    size_t stage_bytes;
} Interval;

static double diffusion_rate(const BvDynamicsSettings *settings, int degree) {
    const BvDiffusion *diffusion = &settings->diffusion;
    double power = diffusion->order / 2.0, squared = bv_squared_wavenumber(degree);
    if (diffusion->e_folding == 0)
        return diffusion->coefficient * pow(squared, power);
    int shortest = diffusion->anchored ? diffusion->degree : settings->truncation;
    return pow(squared / bv_squared_wavenumber(shortest), power) / diffusion->e_folding;
}

/* Diffusion spares solid rotation, which has degree 1, and so takes no angular momentum. */
static BvBlock linear_terms(const BvDynamicsSettings *settings, double depth, int degree) {
    if (degree == 0)
        return (BvBlock){{0}};
    double diffusion = diffusion_rate(settings, degree);
    double friction = diffusion - diffusion_rate(settings, 1);
    if (settings->drag > 0)
        friction += 1 / settings->drag;
    return (BvBlock){
        {[BV_BLOCK_VORTICITY] = -friction,
         [BV_BLOCK_HEIGHT] = -diffusion,
         [BV_BLOCK_HEIGHT_FROM_DIVERGENCE] = -depth,
         [BV_BLOCK_DIVERGENCE_FROM_HEIGHT] = BV_GRAVITY * bv_squared_wavenumber(degree),
         [BV_BLOCK_DIVERGENCE] = -friction}};
}

static void fill_weights(const BvDynamicsSettings *settings, const CachedWeights *cached) {
    for (int n = 0; n <= settings->truncation; n++)
        bv_step_weights_set(cached->weights, n, linear_terms(settings, cached->depth, n),
                            cached->seconds);
}

void bv_dynamics_renew_weights(BvDynamics *dynamics) {
    for (CachedWeights *cached = dynamics->cached_weights; cached; cached = cached->next) {
        if (dynamics->settings.equivalent_depth > 0)
            cached->depth = dynamics->settings.equivalent_depth;
        fill_weights(&dynamics->settings, cached);
    }
}

static BvError *find_weights(BvDynamics *dynamics, double seconds, double depth,
                             const BvStepWeights **weights) {
    const BvSphere *sphere = dynamics->spectral.sphere;
    CachedWeights *cached = dynamics->cached_weights;
    while (cached && (cached->seconds != seconds || cached->depth != depth))
        cached = cached->next;
    if (!cached) {
        BV_NEW(sphere->arena, cached, 1);
        *cached = (CachedWeights){dynamics->cached_weights, seconds, depth, NULL};
        BV_TRY(bv_step_weights_create(sphere->arena, sphere->truncation, &cached->weights));
        fill_weights(&dynamics->settings, cached);
        dynamics->cached_weights = cached;
    }
    *weights = cached->weights;
    return NULL;
}

/* Without an equivalent depth, the state gives the mean depth. It is rounded to seven bits, and the
 * rest left to the explicit terms, so that the weights do not vary with a perturbation. */
BvError *bv_dynamics_reference_depth(const BvModel *model, const double *state, double *depth) {
    const BvDynamics *dynamics = bv_dynamics(model);
    *depth = dynamics->settings.equivalent_depth;
    if (*depth > 0 || !dynamics->equations->divergent)
        return NULL;
    if (model->team->rank == 0)
        *depth = state[bv_spectral_offset(&dynamics->spectral, BV_STATE_HEIGHT)] -
                 dynamics->orography[0];
    BV_TRY(bv_team_broadcast(model->team, depth, sizeof *depth));
    BV_REQUIRE(*depth > 0 && isfinite(*depth), BV_ERROR_RUNTIME,
               "the fluid's mean depth is %g m; set model.equivalent_depth", *depth);
    int exponent = 0;
    double fraction = frexp(*depth, &exponent);
    *depth = ldexp(round(ldexp(fraction, 7)), exponent - 7);
    return NULL;
}

static BvError *plan_interval(BvModel *model, BvDuration duration, const double *state,
                              Interval *interval) {
    BV_REQUIRE(duration >= 0, BV_ERROR_RUNTIME, "the %s model cannot run backwards", model->name);
    BvDynamics *dynamics = bv_dynamics(model);
    *interval = (Interval){.model = model,
                           .stage = {.dynamics = dynamics},
                           .steps = (duration + model->time_step - 1) / model->time_step};
    if (!interval->steps)
        return NULL;
    BV_TRY(bv_dynamics_reference_depth(model, state, &interval->stage.reference_depth));
    return find_weights(dynamics, (double)duration / (double)interval->steps,
                        interval->stage.reference_depth, &interval->weights);
}

/* The forcing relaxes the zonal mean of vorticity, which rank 0 has first, to `target` (NULL:
 * zero). Its linear part is diagonal, and so its own adjoint. */
static void add_forcing(const BvDynamics *dynamics, const double *target, const double *vorticity,
                        double *tendency) {
    const BvSphere *sphere = dynamics->spectral.sphere;
    if (!dynamics->jets || sphere->team->rank != 0)
        return;
    double rate = 1 / (double)dynamics->settings.jets.relaxation;
    for (size_t i = 2; i < sphere->order_start[1]; i += 2)
        tendency[i] += rate * ((target ? target[i] : 0) - vorticity[i]);
}

static int stored_stages(const Interval *interval) {
    return interval->frozen ? 1 : BV_STAGES;
}

static void *stored_rows(const Interval *interval, int stage) {
    if (!interval->trajectory)
        return NULL;
    size_t index = interval->step * stored_stages(interval) + (interval->frozen ? 0 : stage);
    return interval->trajectory + index * interval->stage_bytes;
}

static BvError *evaluate(Interval *interval, void *trajectory, BvTendency *terms,
                         const double *target, const double *input, double *output) {
    interval->stage.trajectory = trajectory;
    BV_TRY(terms(&interval->stage, input, output));
    add_forcing(interval->stage.dynamics, target, input, output);
    return NULL;
}

static BvError *nonlinear_stage(void *context, int stage, const double *input, double *output) {
    Interval *interval = context;
    const BvDynamics *dynamics = interval->stage.dynamics;
    bool kept = !interval->frozen || stage == BV_MIDDLE_STAGE;
    return evaluate(interval, kept ? stored_rows(interval, stage) : NULL,
                    dynamics->equations->nonlinear, dynamics->jets, input, output);
}

static BvError *tangent_stage(void *context, int stage, const double *input, double *output) {
    const BvDynamics *dynamics = ((Interval *)context)->stage.dynamics;
    return evaluate(context, stored_rows(context, stage), dynamics->equations->tangent, NULL, input,
                    output);
}

static BvError *adjoint_stage(void *context, int stage, const double *input, double *output) {
    const BvDynamics *dynamics = ((Interval *)context)->stage.dynamics;
    return evaluate(context, stored_rows(context, stage), dynamics->equations->adjoint, NULL, input,
                    output);
}

/* A non-divergent model's height follows at every step, so that the bits do not depend on where an
 * integration is interrupted. */
static BvError *step_forward(Interval *interval, int stages, BvStageFunction *stage,
                             double *state) {
    const BvDynamics *dynamics = interval->stage.dynamics;
    if (dynamics->equations->divergent)
        return bv_step(dynamics->stepper, interval->weights, stages, stage, interval, state);
    size_t size = dynamics->spectral.sphere->spectral_size;
    double *change = dynamics->balanced_change;
    bv_vector_copy(size, state, change);
    BV_TRY(bv_step(dynamics->stepper, interval->weights, stages, stage, interval, state));
    for (size_t i = 0; i < size; i++)
        change[i] = state[i] - change[i];
    bv_balance_add_height(dynamics->balance, change, state + BV_STATE_HEIGHT * size);
    return NULL;
}

static BvError *step_adjoint(Interval *interval, double *state) {
    const BvDynamics *dynamics = interval->stage.dynamics;
    const BvStepWeights *weights = interval->weights;
    int stages = interval->linear_stages;
    if (dynamics->equations->divergent)
        return bv_step_adjoint(dynamics->stepper, weights, stages, adjoint_stage, interval, state);
    size_t size = dynamics->spectral.sphere->spectral_size;
    double *change = dynamics->balanced_change;
    bv_vector_zero(size, change);
    bv_balance_add_height_adjoint(dynamics->balance, state + BV_STATE_HEIGHT * size, change);
    bv_vector_add(size, 1, change, state);
    BV_TRY(bv_step_adjoint(dynamics->stepper, weights, stages, adjoint_stage, interval, state));
    bv_vector_add(size, -1, change, state);
    return NULL;
}

/* The grid is checked at every stage, but the last step's result never reaches it. No coefficient
 * of a sound state is near these bounds. */
static int spectral_faults(const BvSpectralModel *spectral, const double *state) {
    const BvSphere *sphere = spectral->sphere;
    bool sound = true;
    for (int field = 0; field < spectral->fields; field++) {
        const double *values = state + bv_spectral_offset(spectral, field);
        if (field == BV_STATE_HEIGHT)
            for (size_t i = 0; i < sphere->spectral_size; i++)
                sound &= fabs(values[i]) < BV_EARTH_RADIUS;
        else
            for (size_t i = 0; i < sphere->spectral_size; i++)
                sound &=
                    fabs(values[i]) < BV_WIND_LIMIT / BV_EARTH_RADIUS * (sphere->degrees[i] + 1);
    }
    return sound ? 0 : BV_FAULT_WIND;
}

static BvError *check_step(const Interval *interval, const double *state) {
    const BvModel *model = interval->model;
    int faults = interval->stage.faults;
    if (interval->step == interval->steps - 1)
        faults |= spectral_faults(bv_spectral_model(model), state);
    BV_TRY(bv_mpi(
        MPI_Allreduce(MPI_IN_PLACE, &faults, 1, MPI_INT, MPI_BOR, model->team->communicator)));
    BV_REQUIRE(!(faults & BV_FAULT_DRY), BV_ERROR_RUNTIME,
               "the %s model at T%d blew up: its fluid ran dry; shorten its time_step (now %s), "
               "raise model.equivalent_depth or lower model.orography_scale",
               model->name, model->truncation, bv_duration_text(model->time_step).text);
    BV_REQUIRE(!faults, BV_ERROR_RUNTIME,
               "the %s model at T%d blew up: its state is not finite or its wind is above %d m/s; "
               "shorten its time_step (now %s) or strengthen model.diffusion",
               model->name, model->truncation, BV_WIND_LIMIT,
               bv_duration_text(model->time_step).text);
    return NULL;
}

static BvError *run_nonlinear(Interval *interval, double *state) {
    for (interval->step = 0; interval->step < interval->steps; interval->step++) {
        BV_TRY(step_forward(interval, BV_STAGES, nonlinear_stage, state));
        BV_TRY(check_step(interval, state));
    }
    return NULL;
}

static BvError *run_tangent(void *context, const double *input, double *output) {
    Interval *interval = context;
    bv_vector_copy(interval->model->space.size, input, output);
    for (interval->step = 0; interval->step < interval->steps; interval->step++)
        BV_TRY(step_forward(interval, interval->linear_stages, tangent_stage, output));
    return NULL;
}

static BvError *run_adjoint(void *context, const double *input, double *output) {
    Interval *interval = context;
    bv_vector_copy(interval->model->space.size, input, output);
    for (interval->step = interval->steps - 1; interval->step >= 0; interval->step--)
        BV_TRY(step_adjoint(interval, output));
    return NULL;
}

BvError *bv_dynamics_advance(BvModel *model, BvDuration duration, double *state) {
    Interval interval;
    BV_TRY(plan_interval(model, duration, state, &interval));
    return run_nonlinear(&interval, state);
}

/* Every linear run streams through a trajectory, so a large one asks for huge pages. It is written
 * before it is read, and needs no zeros. NULL if there is no memory. */
static char *allocate_stream(size_t count, size_t size) {
    const size_t huge_page = (size_t)2 << 20;
    void *memory = NULL;
    if (size && count > SIZE_MAX / 2 / size)
        return NULL;
    size_t bytes = count * size;
    if (posix_memalign(&memory, bytes < huge_page ? 64 : huge_page, bytes ? bytes : 1) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    if (bytes >= huge_page)
        (void)madvise(memory, bytes - bytes % huge_page, MADV_HUGEPAGE); /* only a hint */
#endif
    return memory;
}

static BvError *allocate_trajectory(BvArena *arena, Interval *interval, size_t stages) {
    const BvDynamics *dynamics = interval->stage.dynamics;
    size_t real =
        interval->model->precision == BV_PRECISION_SINGLE ? sizeof(float) : sizeof(double);
    interval->stage_bytes = real * dynamics->equations->synthesised_rows *
                            bv_sphere_grid_size(dynamics->spectral.sphere);
    interval->trajectory = allocate_stream(stages, interval->stage_bytes);
    BV_REQUIRE(interval->trajectory, BV_ERROR_RUNTIME,
               "no memory for a trajectory of %.1f GB a rank at T%d; linearise at a lower "
               "truncation, over a shorter time or on more nodes",
               (double)stages * (double)interval->stage_bytes / 1e9, interval->model->truncation);
    return bv_arena_defer(arena, free, interval->trajectory);
}

BvError *bv_dynamics_linearise(BvModel *model, BvArena *arena, BvDuration duration, double *state,
                               BvLinear *tangent) {
    Interval *interval = NULL;
    BV_NEW(arena, interval, 1);
    BV_TRY(plan_interval(model, duration, state, interval));
    static const int stages[] = {[BV_SCHEME_EXACT] = BV_STAGES,
                                 [BV_SCHEME_RK4] = 4,
                                 [BV_SCHEME_RK3] = 3,
                                 [BV_SCHEME_RK2] = 2};
    interval->linear_stages = stages[model->linear_scheme];
    interval->frozen = model->linear_scheme != BV_SCHEME_EXACT;
    BV_TRY(bv_team_agree(
        model->team,
        allocate_trajectory(arena, interval, (size_t)interval->steps * stored_stages(interval))));
    *tangent = (BvLinear){.name = "tangent-linear model",
                          .domain = model->space,
                          .range = model->space,
                          .apply = run_tangent,
                          .apply_adjoint = run_adjoint,
                          .context = interval};
    return run_nonlinear(interval, state);
}

BvError *bv_dynamics_tendency(BvModel *model, const double *state, double *tendency) {
    Interval interval = {.model = model, .stage = {.dynamics = bv_dynamics(model)}};
    BV_TRY(bv_dynamics_reference_depth(model, state, &interval.stage.reference_depth));
    return nonlinear_stage(&interval, 0, state, tendency);
}

BvError *bv_dynamics_whole_tendency(BvModel *model, const double *state, double *tendency) {
    const BvDynamics *dynamics = bv_dynamics(model);
    const BvSphere *sphere = dynamics->spectral.sphere;
    double depth = 0;
    BV_TRY(bv_dynamics_reference_depth(model, state, &depth));
    BV_TRY(bv_dynamics_tendency(model, state, tendency));
    for (size_t i = 0; i < sphere->spectral_size; i++) {
        BvBlock block = linear_terms(&dynamics->settings, depth, sphere->degrees[i]);
        size_t h = i + BV_STATE_HEIGHT * sphere->spectral_size;
        size_t d = i + BV_STATE_DIVERGENCE * sphere->spectral_size;
        tendency[i] += block.entries[BV_BLOCK_VORTICITY] * state[i];
        tendency[h] += block.entries[BV_BLOCK_HEIGHT] * state[h] +
                       block.entries[BV_BLOCK_HEIGHT_FROM_DIVERGENCE] * state[d];
        tendency[d] += block.entries[BV_BLOCK_DIVERGENCE] * state[d] +
                       block.entries[BV_BLOCK_DIVERGENCE_FROM_HEIGHT] * state[h];
    }
    return NULL;
}

static BvError *tangent_tendency(void *context, const double *input, double *output) {
    return tangent_stage(context, 0, input, output);
}

static BvError *adjoint_tendency(void *context, const double *input, double *output) {
    return adjoint_stage(context, 0, input, output);
}

BvError *bv_dynamics_linearise_tendency(BvModel *model, BvArena *arena, const double *state,
                                        BvLinear *tangent) {
    Interval *interval = NULL;
    double *tendency = NULL;
    BV_NEW(arena, interval, 1);
    BV_NEW(arena, tendency, model->space.size);
    *interval = (Interval){.model = model, .stage = {.dynamics = bv_dynamics(model)}};
    BV_TRY(bv_dynamics_reference_depth(model, state, &interval->stage.reference_depth));
    BV_TRY(bv_team_agree(model->team, allocate_trajectory(arena, interval, 1)));
    *tangent = (BvLinear){.name = "tangent-linear tendency",
                          .domain = model->space,
                          .range = model->space,
                          .apply = tangent_tendency,
                          .apply_adjoint = adjoint_tendency,
                          .context = interval};
    return nonlinear_stage(interval, 0, state, tendency);
}
