#include "model/lorenz/states.h"

#include "model/fields/state_files.h"
#include "model/fields/state_list.h"

#include <math.h>

static BvError *catalogue_of(BvLorenz *lorenz, BvCatalogue **catalogue) {
    if (!lorenz->catalogue)
        BV_TRY(bv_catalogue_create(lorenz->arena, &lorenz->catalogue));
    *catalogue = lorenz->catalogue;
    return NULL;
}

static BvError *read_field(BvArena *scratch, const BvModel *model, BvPick pick, double *values) {
    const BvSeries *series = pick.series;
    BvRecord record = {0};
    BV_TRY(series->format->read(scratch, series, pick.index, &record));
    BV_REQUIRE(record.rows == 1 && record.columns == model->grid.columns, BV_ERROR_INPUT,
               "%s: %s has %d x %d values, but this %s model has %d x 1", series->path,
               series->name, record.columns, record.rows, model->name, model->grid.columns);
    for (int k = 0; k < record.columns; k++) {
        BV_REQUIRE(isfinite(record.values[k]), BV_ERROR_INPUT, "%s: %s has a missing value",
                   series->path, series->name);
        values[k] = record.values[k];
    }
    return NULL;
}

static BvError *read_fields(BvArena *scratch, const BvModel *model, BvTextList files,
                            BvRequest *request, double *state, unsigned *present) {
    BvLorenz *lorenz = bv_lorenz(model);
    BvCatalogue *catalogue = NULL;
    BvSeriesList list = {0};
    BV_TRY(catalogue_of(lorenz, &catalogue));
    BV_TRY(bv_catalogue_list(catalogue, scratch, files, request->time, &list));
    BV_REQUIRE(!list.absent || request->time_may_be_absent, BV_ERROR_INPUT,
               "%s: no such file, for the time %s", list.absent, bv_time_text(request->time).text);
    BV_TRY(bv_select_check_keys(&list, request));
    for (int f = 0; f < lorenz->equations->fields; f++) {
        int field = BV_FIELD_X + f;
        bool offered = list.absent != NULL;
        BvPick pick = {0};
        for (size_t i = 0; i < list.count; i++)
            offered |= bv_quantity_match(field, request->variables[field], list.items[i]) > 0;
        if (!offered)
            return bv_select_lacking(&list, files.items[0], bv_field_info(field)->name,
                                     "give a file that a run of this model wrote");
        BV_TRY(bv_select_record(scratch, &list, field, request, &pick));
        if (!pick.series)
            continue;
        BV_TRY(read_field(scratch, model, pick, state + (size_t)f * model->grid.columns));
        *present |= 1U << field;
    }
    BV_REQUIRE(!*present || *present == model->fields, BV_ERROR_INPUT,
               "%s: has only some of the variables of %s at %s", files.items[0], model->name,
               bv_time_text(request->time).text);
    return NULL;
}

static BvError *read_shared(const BvModel *model, BvConfig *config, BvRequest *request,
                            double *state, unsigned *present) {
    const BvTeam *team = model->team;
    BvTextList files = {0};
    BvArena scratch = {0};
    *present = 0;
    BV_TRY(bv_field_files_read(config, &files, request));
    BvError *error =
        team->rank == 0 ? read_fields(&scratch, model, files, request, state, present) : NULL;
    BV_TRY(bv_team_agree(team, bv_arena_finish(&scratch, error)));
    BV_TRY(bv_team_broadcast(team, present, sizeof *present));
    BV_TRY(bv_team_broadcast(team, &request->time, sizeof request->time));
    return *present ? bv_team_broadcast(team, state, model->space.size * sizeof(double)) : NULL;
}

BvError *bv_lorenz_initial_from_files(BvModel *model, BvConfig *initial, BvTime *time,
                                      double *state) {
    BvRequest request = {.time = *time};
    unsigned present = 0;
    if (bv_config_find(initial, "case"))
        return bv_config_error(initial, "case", "give a case or files, not both");
    if (!state)
        return bv_field_files_read(initial, &(BvTextList){0}, &request);
    BV_TRY(read_shared(model, initial, &request, state, &present));
    *time = request.time;
    return present ? NULL : bv_config_error(initial, "files", "they hold no state");
}

BvError *bv_lorenz_read_state(BvModel *model, BvConfig *files, BvTime time, double *state,
                              unsigned *present) {
    BvRequest request = {.time = time, .time_may_be_absent = time != BV_NO_TIME};
    return read_shared(model, files, &request, state, present);
}

BvError *bv_lorenz_list_states(BvModel *model, BvArena *arena, BvConfig *files,
                               BvStoredState **states, size_t *count) {
    BvCatalogue *catalogue = NULL;
    BV_TRY(catalogue_of(bv_lorenz(model), &catalogue));
    return bv_catalogue_list_states(catalogue, model, arena, files, states, count);
}
