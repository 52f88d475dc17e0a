#include "cycle/forecast.h"

#include "cycle/run.h"

static const BvOption options[] = {
    {"length", BV_OPTION_DURATION, offsetof(BvForecastPlan, length), "24h",
     .meaning = "of each forecast; with `none` a cycle launches none", .minimum = 0,
     .maximum = 36525.0 * BV_DAY, .none = true},
    {"output_every", BV_OPTION_DURATION, offsetof(BvForecastPlan, output_every), "6h",
     .meaning = "time between the records that are archived and scored", .positive = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static const BvOption launch_options[] = {
    {"every", BV_OPTION_DURATION, offsetof(BvForecastPlan, every),
     .meaning = "time between launches, from cycle.first; by default the fewest windows that "
                "make 24h",
     .positive = true},
};
static const BvOptionTable launch_table = BV_OPTION_TABLE(launch_options);

static const BvOption ensemble_options[] = {
    {"members", BV_OPTION_INTEGER, offsetof(BvForecastPlan, members), .minimum = 2, .maximum = 1e6,
     .meaning = "how many of an ensemble's members are forecast; by default all", .none = true},
    /* Last, because it is not read without members. */
    {"keep_members", BV_OPTION_FLAG, offsetof(BvForecastPlan, keeps_members), "false",
     .meaning = "archive those forecasts, and not only their mean and spread", .harmless = true},
};
static const BvOptionTable ensemble_table = BV_OPTION_TABLE(ensemble_options);

BvError *bv_forecast_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "forecast", &ensemble_table));
    BV_TRY(bv_schema_add(schema, "forecast", &option_table));
    return bv_schema_add(schema, "forecast", &launch_table);
}

BvError *bv_forecast_plan(BvConfig *root, const BvWindow *first, BvForecastPlan *plan) {
    BvConfig *config = NULL;
    *plan = (BvForecastPlan){.first = first ? first->centre : BV_NO_TIME};
    BV_TRY(bv_config_section(root, "forecast", &config));
    BV_TRY(bv_config_read(config, &option_table, plan));
    if (!first)
        return NULL;
    BvDuration window = first->end - first->start;
    BV_TRY(bv_config_suggest(config, "every", "%s",
                             bv_duration_text((BV_DAY + window - 1) / window * window).text));
    BV_TRY(bv_config_read(config, &launch_table, plan));
    if (plan->every % window != 0)
        return bv_config_error(config, "every",
                               "forecasts start from analyses, so it must be a multiple of the "
                               "window, %s",
                               bv_duration_text(window).text);
    return NULL;
}

BvError *bv_forecast_plan_ensemble(BvConfig *root, BvForecastPlan *plan) {
    static const BvOption size_option[] = {{.key = "ensemble.members", .type = BV_OPTION_INTEGER}};
    BvConfig *config = NULL;
    int size = 0;
    if (plan->length == 0 && plan->first != BV_NO_TIME)
        return NULL;
    BV_TRY(bv_config_read(root, &(BvOptionTable)BV_OPTION_TABLE(size_option), &size));
    BV_TRY(bv_config_section(root, "forecast", &config));
    BV_TRY(bv_config_suggest(config, "members", "%d", size));
    BV_TRY(bv_config_read(config, &(BvOptionTable){ensemble_options, 1}, plan));
    if (plan->members > size)
        return bv_config_error(
            config, "members",
            "is %d, but the ensemble has %d; lower it, or raise ensemble.members", plan->members,
            size);
    return plan->members > 0 ? bv_config_read(config, &ensemble_table, plan) : NULL;
}

bool bv_forecast_is_due(const BvForecastPlan *plan, BvTime time) {
    return plan->length > 0 && plan->every > 0 && time >= plan->first &&
           (time - plan->first) % plan->every == 0;
}

BvDuration bv_forecast_next_lead(const BvForecastPlan *plan, BvDuration lead) {
    BvDuration next = lead + plan->output_every;
    return lead < plan->length && next > plan->length ? plan->length : next;
}

enum {
    COPIES = 2
};

static BvError *create_files(BvArena *arena, const BvTeam *team, const BvForecast *forecast,
                             BvFieldFile *files[COPIES]) {
    BvFieldFileSetup setup = {forecast->path, "barovar forecast", forecast->configuration,
                              forecast->time, forecast->storage};
    if (setup.path)
        BV_TRY(bv_field_file_create(arena, team, &setup, &files[0]));
    setup.path = forecast->exact_path;
    setup.storage = (BvStorage){0};
    return setup.path ? bv_field_file_create(arena, team, &setup, &files[1]) : NULL;
}

static BvError *record(BvArena *scratch, BvModel *model, const BvForecast *forecast,
                       BvFieldFile *files[COPIES], BvDuration lead, const double *state) {
    BvFields fields;
    BV_TRY(model->operations->to_fields(model, scratch, state, &fields));
    for (int i = 0; i < COPIES; i++)
        if (files[i])
            BV_TRY(bv_field_file_append(files[i], forecast->time + lead, &fields, NULL));
    return forecast->visit ? forecast->visit(forecast->context, lead, &fields) : NULL;
}

static BvError *advance(BvModel *model, const BvForecast *forecast, const char *what, BvTime from,
                        BvTime to, double *state) {
    if (!forecast->forcing)
        return bv_run_advance(model, what, from, to, state);
    while (from < to) {
        BvDuration step = to - from < forecast->forcing_every ? to - from : forecast->forcing_every;
        BV_TRY(bv_run_advance(model, what, from, from + step, state));
        bv_vector_add(model->space.size, (double)step / BV_HOUR, forecast->forcing, state);
        from += step;
    }
    return NULL;
}

static BvError *run(BvArena *arena, BvModel *model, const BvForecastPlan *plan,
                    const BvForecast *forecast) {
    const char *what = NULL;
    BV_TRY(
        bv_arena_format(arena, &what, "the forecast from %s", bv_time_text(forecast->time).text));
    double *state = NULL;
    BV_NEW(arena, state, model->space.size);
    bv_vector_copy(model->space.size, forecast->state, state);
    BvFieldFile *files[COPIES] = {NULL};
    BV_TRY(create_files(arena, model->team, forecast, files));
    BvTime now = forecast->time;
    for (BvDuration lead = 0; lead <= plan->length; lead = bv_forecast_next_lead(plan, lead)) {
        if (forecast->onward && now < forecast->onward_time &&
            forecast->onward_time <= forecast->time + lead) {
            bv_vector_copy(model->space.size, forecast->onward, state);
            now = forecast->onward_time;
        }
        if (lead > 0)
            BV_TRY(advance(model, forecast, what, now, forecast->time + lead, state));
        now = forecast->time + lead;
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, record(&scratch, model, forecast, files, lead, state)));
    }
    for (int i = 0; i < COPIES; i++)
        if (files[i])
            BV_TRY(bv_field_file_commit(files[i]));
    return NULL;
}

BvError *bv_forecast_run(BvModel *model, const BvForecastPlan *plan, const BvForecast *forecast) {
    BvArena arena = {0};
    return bv_arena_finish(&arena, run(&arena, model, plan, forecast));
}
