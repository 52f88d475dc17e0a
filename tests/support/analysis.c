#include "support/analysis.h"

#include "cycle/methods.h"
#include "obs/table.h"
#include "variational/incremental.h"

BvTestAnalysis bv_test_analysis(BvFixture *fixture, BvModel *model, BvCovariance *covariance,
                                const double *first_guess) {
    BvTestAnalysis analysis = {.fixture = fixture,
                               .setup = {.model = model, .background_error = covariance},
                               .task = {.first_guess = first_guess,
                                        .background = bv_test_vector(fixture, model->space.size),
                                        .analysis = bv_test_vector(fixture, model->space.size),
                                        .next_guess = bv_test_vector(fixture, model->space.size)}};
    assert_ok(bv_window(3 * BV_HOUR, 6 * BV_HOUR, BV_HOUR, &analysis.task.window));
    assert_ok(bv_observations_create(&fixture->arena, &analysis.task.observations));
    return analysis;
}

void bv_test_observe(BvTestAnalysis *analysis, BvTime time, BvSample sample, double value,
                     double error) {
    BvObservations *table = analysis->task.observations;
    BvObservation *row = NULL;
    assert_ok(bv_observations_add(table, &row));
    row->time = time;
    row->latitude = sample.latitude;
    row->longitude = sample.longitude;
    row->variable = bv_observations_variable(table, bv_field_info(sample.field)->name);
    row->value = value;
    row->error = error;
}

static BvError *create_method(BvTestAnalysis *analysis, const char *settings, BvMethod **method) {
    BvArena *arena = &analysis->fixture->arena;
    BV_TRY(bv_config_parse(arena, "analysis.yaml", settings, &analysis->setup.config));
    return bv_method_create(arena, &analysis->setup, method);
}

BvError *bv_test_analyse(BvTestAnalysis *analysis, const char *settings) {
    BvMethod *method = NULL;
    BV_TRY(create_method(analysis, settings, &method));
    BvArena scratch = {0};
    return bv_arena_finish(&scratch,
                           method->analyse(method, &scratch, &analysis->task, &analysis->summary));
}

BvChecks bv_test_checks(BvTestAnalysis *analysis, const char *settings) {
    BvMethod *method = NULL;
    BvChecks checks = {0};
    assert_ok(create_method(analysis, settings, &method));
    assert_ok(bv_checks_run(&analysis->fixture->arena, bv_incremental_plan(method), &analysis->task,
                            1, &checks));
    return checks;
}
