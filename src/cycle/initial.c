#include "cycle/initial.h"

#include "cycle/run.h"

static const BvOption time_options[] = {
    {"time", BV_OPTION_TIME, 0,
     .meaning = "picks the record of the files, or dates a state that has no time"},
};
static const BvOptionTable time_table = BV_OPTION_TABLE(time_options);

static const BvOption perturbation_options[] = {
    {"perturbation", BV_OPTION_NUMBER, 0, "0",
     .meaning = "adds this multiple of a random draw from the background error covariance",
     .minimum = 0, .maximum = 1e3, .none = true},
};
static const BvOptionTable perturbation_table = BV_OPTION_TABLE(perturbation_options);

BvError *bv_initial_declare(BvSchema *schema, const char *path) {
    BV_TRY(bv_schema_add(schema, path, &time_table));
    return bv_schema_add(schema, path, &perturbation_table);
}

BvError *bv_initial_perturbation(BvConfig *initial, double *multiple) {
    return bv_config_read(initial, &perturbation_table, multiple);
}

BvError *bv_initial_time(BvConfig *initial, BvTime *time) {
    return bv_config_read(initial, &time_table, time);
}

BvError *bv_integrate(BvModel *model, BvTime from, BvTime to, double *state) {
    return bv_run_advance(model, "the first guess", from, to, state);
}

static BvError *perturb(BvArena *scratch, BvModel *model, const BvInitialSetup *setup,
                        double multiple, double *state) {
    BvLinear root;
    double *control = NULL, *draw = NULL;
    BV_TRY(setup->covariance->square_root(setup->covariance, scratch, model, &root));
    BV_NEW(scratch, control, root.domain.size);
    BV_NEW(scratch, draw, model->space.size);
    bv_space_random(&root.domain, setup->stream, control);
    BV_TRY(bv_linear_apply(&root, control, draw));
    bv_vector_add(model->space.size, multiple, draw, state);
    return NULL;
}

BvError *bv_initial_state(BvModel *model, const BvInitialSetup *setup, BvTime *time,
                          double *state) {
    double multiple = 0;
    BV_TRY(bv_initial_perturbation(setup->config, &multiple));
    BV_TRY(bv_initial_time(setup->config, time));
    BV_TRY(model->operations->initial_state(model, setup->config, time, state));
    if (*time == BV_NO_TIME)
        *time = setup->undated;
    /* Recorded, so that config.yaml has it and a nature run starts from the same time. */
    BV_TRY(bv_config_suggest(setup->config, "time", "%s", bv_time_text(*time).text));
    BV_TRY(bv_initial_time(setup->config, time));
    if (multiple == 0 || !state || !setup->covariance)
        return NULL;
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, perturb(&scratch, model, setup, multiple, state));
}
