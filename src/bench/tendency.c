#include "bench/tendency.h"

#include "bench/stopwatch.h"
#include "model/models.h"
#include "model/sphere/spectral_model.h"

static const double BUDGET_SECONDS = 0.3;

typedef struct {
    BvModel *model;
    double *state, *tendency;
} Evaluation;

static BvError *evaluate(void *context) {
    const Evaluation *call = context;
    return bv_spectral_model(call->model)->tendency(call->model, call->state, call->tendency);
}

static BvError *measure(BvArena *arena, const BvTeam *team, int truncation, BvTendencyTime *time) {
    const char *text = NULL;
    BvConfig *root = NULL, *model = NULL, *initial = NULL;
    BV_TRY(bv_arena_format(arena, &text, "{model: {truncation: %d}, initial: {case: galewsky}}",
                           truncation));
    BV_TRY(bv_config_parse(arena, "bench", text, &root));
    BV_TRY(bv_config_section(root, "model", &model));
    BV_TRY(bv_config_section(root, "initial", &initial));

    Evaluation call = {0};
    BvTime date = BV_NO_TIME;
    BV_TRY(bv_model_create(arena, team, model, initial, &call.model));
    BV_NEW(arena, call.state, call.model->space.size);
    BV_NEW(arena, call.tendency, call.model->space.size);
    BV_TRY(call.model->operations->initial_state(call.model, initial, &date, call.state));

    const BvSpectralModel *spectral = bv_spectral_model(call.model);
    *time = (BvTendencyTime){.rows = call.model->grid.rows,
                             .columns = call.model->grid.columns,
                             .transforms = spectral->tendency_transforms,
                             .kernel = bv_kernel_name(bv_transform_kernel(spectral->transform))};
    return bv_stopwatch_best(evaluate, &call, BUDGET_SECONDS, &time->seconds);
}

BvError *bv_bench_tendency(int truncation, BvTendencyTime *time) {
    BvArena scratch = {0};
    BvTeam alone = bv_team(MPI_COMM_SELF);
    return bv_arena_finish(&scratch, measure(&scratch, &alone, truncation, time));
}
