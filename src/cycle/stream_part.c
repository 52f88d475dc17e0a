#include "cycle/stream_part.h"

#include "base/config_copy.h"
#include "base/files.h"
#include "cycle/initial.h"

static const BvOption options[] = {
    {"origin", BV_OPTION_TIME, offsetof(BvStreamPart, origin),
     .meaning = "written into the configuration of each stream: cycle.first of the whole period"},
    {"keep_from", BV_OPTION_TIME, offsetof(BvStreamPart, keep_from),
     .meaning = "written into the configuration of each stream: its first analysis after spin-up"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_stream_part_declare(BvSchema *schema) {
    return bv_schema_add(schema, "streams.part", &option_table);
}

BvError *bv_stream_part(BvConfig *root, BvStreamPart *part) {
    BvConfig *section = bv_config_find(root, "streams.part");
    *part = (BvStreamPart){BV_NO_TIME, BV_NO_TIME};
    if (!section)
        return NULL;
    BV_TRY(bv_config_read(section, &option_table, part));
    if (part->origin == BV_NO_TIME || part->keep_from < part->origin)
        return bv_config_error(section, NULL, "needs `origin`, and a `keep_from` no earlier");
    return NULL;
}

static BvError *refuse_streams(const BvRun *run) {
    const char *plan = NULL;
    BV_TRY(bv_arena_format(run->arena, &plan, "%s/streams/plan.yaml", run->output));
    BV_REQUIRE(!bv_file_exists(plan), BV_ERROR_INPUT,
               "%s: holds a run in streams; choose another `output`, or put streams.count back",
               run->output);
    return NULL;
}

/* On a copy, as a twin's truth must still start from `initial.time`. */
static BvError *read_at(BvArena *scratch, const BvRun *run, const BvCovariance *covariance,
                        BvTime time, double *state) {
    BvConfig *root = NULL;
    double *found = NULL;
    BvInitialSetup setup = {.covariance = covariance,
                            .stream = bv_random(run->seed, "initial perturbation", time, 0)};
    BV_NEW(scratch, found, run->model->space.size);
    BV_TRY(bv_config_copy(scratch, run->config, &root));
    BV_TRY(bv_config_override(root, "initial.time", bv_time_text(time).text));
    BV_TRY(bv_config_section(root, "initial", &setup.config));
    BV_TRY(bv_initial_state(run->model, &setup, &time, found));
    bv_vector_copy(run->model->space.size, found, state);
    return NULL;
}

/* Looks back for a day, so that daily files serve a stream that begins at any hour. */
static BvError *read_latest(const BvRun *run, const BvCovariance *covariance, BvDuration window,
                            double *state, BvTime *time) {
    BvArena scratch = {0};
    BvError *cause = bv_arena_finish(&scratch, read_at(&scratch, run, covariance, *time, state));
    for (BvDuration back = window; cause && back < BV_DAY; back += window) {
        BvError *error =
            bv_arena_finish(&scratch, read_at(&scratch, run, covariance, *time - back, state));
        bv_error_free(error ? error : cause);
        if (!error) {
            *time -= back;
            return NULL;
        }
    }
    return cause;
}

BvError *bv_stream_part_begin(const BvRun *run, const BvCovariance *covariance,
                              const BvSchedule *schedule, double *state, BvTime *time) {
    BvStreamPart part;
    BV_TRY(bv_stream_part(run->config, &part));
    if (part.origin == BV_NO_TIME)
        return bv_team_agree(run->team, run->team->rank == 0 ? refuse_streams(run) : NULL);
    if (schedule->first <= part.origin)
        return NULL;
    BvTime original = *time;
    *time += schedule->first - part.origin;
    BvError *cause = read_latest(run, covariance, schedule->window, state, time);
    if (!cause || bv_error_kind(cause) != BV_ERROR_INPUT)
        return cause;
    bv_warn(run->team, "%s: starts cold, from the state of %s, as it has none of its own: %s",
            run->output, bv_time_text(original).text, bv_error_message(cause));
    bv_error_free(cause);
    return NULL;
}

BvError *bv_stream_part_launches(BvConfig *root, BvForecastPlan *plan) {
    BvStreamPart part;
    BV_TRY(bv_stream_part(root, &part));
    if (part.origin != BV_NO_TIME)
        plan->first = part.origin +
                      (part.keep_from - part.origin + plan->every - 1) / plan->every * plan->every;
    return NULL;
}
