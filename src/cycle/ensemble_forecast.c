#include "cycle/ensemble_forecast.h"

#include "cycle/archive.h"
#include "cycle/archive_members.h"
#include "verify/pending_members.h"

/* Each may be NULL. */
typedef struct {
    BvFieldFile *statistics, *members;
    BvPendingMembers *pending;
} Files;

static BvError *create_archived(BvArena *arena, const BvEnsembleForecast *forecast,
                                const char *kind, const char *title, BvFieldFile **file) {
    BvFieldFileSetup setup = {NULL, title, forecast->configuration, forecast->time,
                              forecast->storage};
    BV_TRY(bv_archive_path(arena, forecast->output, kind, forecast->time, &setup.path));
    return bv_field_file_create(arena, forecast->ensemble->model->team, &setup, file);
}

static BvError *create_files(BvArena *arena, const BvForecastPlan *plan,
                             const BvEnsembleForecast *forecast, const BvMembers *members,
                             Files *files) {
    if (forecast->output)
        BV_TRY(create_archived(arena, forecast, BV_ENSEMBLE_FORECAST_KIND,
                               "barovar ensemble forecast: mean and spread", &files->statistics));
    if (forecast->output && plan->keeps_members)
        BV_TRY(create_archived(arena, forecast, BV_MEMBER_FORECAST_KIND,
                               "barovar ensemble forecast: members", &files->members));
    if (!forecast->pending_path)
        return NULL;
    return bv_pending_members_create(arena, forecast->ensemble->model->team, forecast->pending_path,
                                     forecast->configuration, members, &files->pending);
}

static BvError *record(BvArena *scratch, const BvEnsembleForecast *forecast, const Files *files,
                       BvDuration lead, const BvMembers *members) {
    BvTime time = forecast->time + lead;
    if (files->statistics) {
        const BvSpreads *moments = NULL;
        BV_TRY(bv_archive_members(scratch, forecast->ensemble->model,
                                  &(BvEnsembleFindings){.analysis = *members}, time, files->members,
                                  &moments));
        BV_TRY(bv_field_file_append_spread(files->statistics, time, &moments->mean,
                                           &moments->analysis));
    }
    if (files->pending && lead > 0)
        BV_TRY(bv_pending_members_append(files->pending, time, members));
    return forecast->visit ? forecast->visit(forecast->context, lead, members) : NULL;
}

static BvError *run(BvArena *arena, const BvForecastPlan *plan,
                    const BvEnsembleForecast *forecast) {
    BvMembers chosen = *forecast->start, members;
    chosen.count = (size_t)plan->members;
    BV_TRY(bv_members_clone(arena, &chosen, &members));
    Files files = {0};
    BV_TRY(create_files(arena, plan, forecast, &members, &files));
    for (BvDuration done = 0, lead = 0; lead <= plan->length;
         done = lead, lead = bv_forecast_next_lead(plan, lead)) {
        if (lead > 0)
            BV_TRY(bv_error_context(
                bv_ensemble_advance(forecast->ensemble, &members, forecast->time + done,
                                    forecast->time + lead),
                "the ensemble forecast from %s", bv_time_text(forecast->time).text));
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, record(&scratch, forecast, &files, lead, &members)));
    }
    if (files.statistics)
        BV_TRY(bv_field_file_commit(files.statistics));
    if (files.members)
        BV_TRY(bv_field_file_commit(files.members));
    return files.pending ? bv_pending_members_commit(files.pending) : NULL;
}

BvError *bv_ensemble_forecast_run(const BvForecastPlan *plan, const BvEnsembleForecast *forecast) {
    BvArena arena = {0};
    return bv_arena_finish(&arena, run(&arena, plan, forecast));
}
