#include "bench/tendency.h"

#include "model/models.h"
#include "model/sphere/spectral_model.h"

static const double BUDGET_SECONDS = 1, FLOOR_BUDGET_SECONDS = 0.3;

enum {
    WORKS_A_PRECISION = 3
};

typedef struct {
    BvModel *model;
    BvLinear tangent; /* of one step from `state` */
    const double *state;
    double *output;
} Subject;

static BvError *evaluate(void *context) {
    const Subject *subject = context;
    return bv_spectral_model(subject->model)
        ->tendency(subject->model, subject->state, subject->output);
}

/* The linear steps copy their input as well. */
static BvError *step(void *context) {
    const Subject *subject = context;
    BvModel *model = subject->model;
    bv_vector_copy(model->space.size, subject->state, subject->output);
    return model->operations->advance(model, model->time_step, subject->output);
}

static BvError *step_tangent(void *context) {
    const Subject *subject = context;
    return bv_linear_apply(&subject->tangent, subject->state, subject->output);
}

static BvError *step_adjoint(void *context) {
    const Subject *subject = context;
    return bv_linear_apply_adjoint(&subject->tangent, subject->state, subject->output);
}

static BvError *make_model(BvArena *arena, const BvTeam *team, int truncation, Subject *subject) {
    const char *text = NULL;
    BvConfig *root = NULL, *model = NULL, *initial = NULL;
    BV_TRY(bv_arena_format(arena, &text, "{model: {truncation: %d}, initial: {case: galewsky}}",
                           truncation));
    BV_TRY(bv_config_parse(arena, "bench", text, &root));
    BV_TRY(bv_config_section(root, "model", &model));
    BV_TRY(bv_config_section(root, "initial", &initial));

    double *state = NULL;
    BvTime date = BV_NO_TIME;
    BV_TRY(bv_model_create(arena, team, model, initial, &subject->model));
    BV_NEW(arena, state, subject->model->space.size);
    BV_NEW(arena, subject->output, subject->model->space.size);
    subject->state = state;
    return subject->model->operations->initial_state(subject->model, initial, &date, state);
}

static BvError *prepare(BvArena *arena, Subject *subject, BvModelTime *time, BvWork *works) {
    BvModel *model = subject->model;
    works[0] = (BvWork){evaluate, subject, &time->tendency};
    works[1] = (BvWork){step_tangent, subject, &time->tangent};
    works[2] = (BvWork){step_adjoint, subject, &time->adjoint};
    bv_vector_copy(model->space.size, subject->state, subject->output);
    return model->operations->linearise(model, arena, model->time_step, subject->output,
                                        &subject->tangent);
}

static BvError *measure(BvArena *arena, const BvTeam *team, int truncation, BvTendencyTime *time) {
    Subject wide = {0};
    BV_TRY(make_model(arena, team, truncation, &wide));
    Subject narrow = wide;
    BV_TRY(wide.model->operations->in_precision(
        wide.model, arena, truncation, wide.model->time_step, BV_PRECISION_SINGLE, &narrow.model));
    const BvTransform *transform = bv_spectral_model(wide.model)->transform;
    *time = (BvTendencyTime){.rows = wide.model->grid.rows,
                             .columns = wide.model->grid.columns,
                             .kernel = bv_kernel_name(bv_transform_kernel(transform))};

    BvFloorProbe *probe = NULL;
    BvWork works[1 + BV_FLOOR_WORKS + 2 * WORKS_A_PRECISION] = {{step, &wide, &time->step}};
    BvWork *rest = works + 1 + BV_FLOOR_WORKS;
    BV_TRY(bv_floor_prepare(arena, transform, works + 1, &probe));
    BV_TRY(prepare(arena, &wide, &time->time[BV_PRECISION_DOUBLE], rest));
    BV_TRY(prepare(arena, &narrow, &time->time[BV_PRECISION_SINGLE], rest + WORKS_A_PRECISION));
    BV_TRY(bv_stopwatch_compare(BV_LENGTH(works), works, BUDGET_SECONDS));
    time->floor = bv_floor_read(probe);
    return NULL;
}

BvError *bv_bench_tendency(int truncation, BvTendencyTime *time) {
    BvArena scratch = {0};
    BvTeam alone = bv_team(MPI_COMM_SELF);
    return bv_arena_finish(&scratch, measure(&scratch, &alone, truncation, time));
}

static BvError *measure_floor(BvArena *arena, const BvTeam *team, int truncation, BvFloor *least) {
    Subject subject = {0};
    BvFloorProbe *probe = NULL;
    BvWork works[BV_FLOOR_WORKS];
    BV_TRY(make_model(arena, team, truncation, &subject));
    BV_TRY(bv_floor_prepare(arena, bv_spectral_model(subject.model)->transform, works, &probe));
    BV_TRY(bv_stopwatch_compare(BV_LENGTH(works), works, FLOOR_BUDGET_SECONDS));
    *least = bv_floor_read(probe);
    return NULL;
}

BvError *bv_bench_floor(int truncation, BvFloor *least) {
    BvArena scratch = {0};
    BvTeam alone = bv_team(MPI_COMM_SELF);
    return bv_arena_finish(&scratch, measure_floor(&scratch, &alone, truncation, least));
}
