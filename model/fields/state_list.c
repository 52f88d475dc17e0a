#include "model/fields/state_list.h"

#include "model/fields/spectral_reader.h"
#include "model/fields/state_files.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    BvArena *arena;
    BvStoredState *items;
    size_t count, capacity;
} States;

static BvError *add_records(States *states, const BvSeries *series) {
    const BvCoordinate *time = bv_series_time(series), *member = bv_series_member(series);
    BV_REQUIRE(!series->refusal, BV_ERROR_INPUT, "%s: %s: %s", series->path, series->name,
               series->refusal);
    BV_TRY(bv_arena_reserve(states->arena, &states->items, &states->capacity,
                            states->count + series->records + 1, sizeof(BvStoredState)));
    for (size_t i = 0; i < series->records; i++) {
        BvStoredState *state = &states->items[states->count++];
        bool dated = time && fabs(time->values[i]) < 1e12;
        *state = (BvStoredState){dated ? (BvTime)time->values[i] : BV_NO_TIME, "", series->path};
        if (member && member->kind == BV_COORDINATE_LABEL)
            state->member = member->labels[(size_t)member->values[i]];
        else if (member)
            BV_TRY(bv_arena_format(states->arena, &state->member, "%.15g", member->values[i]));
    }
    return NULL;
}

static int compare_states(const void *first, const void *second) {
    const BvStoredState *a = first, *b = second;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    int order = strcmp(a->member, b->member);
    return order ? order : strcmp(a->path, b->path);
}

/* One field stands for a state. Its levels and the like are one entry. */
static BvError *list(BvCatalogue *catalogue, const BvModel *model, BvTextList files,
                     const BvRequest *request, States *states) {
    static const BvField leading[] = {BV_FIELD_HEIGHT, BV_FIELD_U, BV_FIELD_VORTICITY, BV_FIELD_X};
    BvSeriesList series = {0};
    BV_TRY(bv_catalogue_list(catalogue, states->arena, files, BV_NO_TIME, &series));
    for (size_t k = 0; k < BV_LENGTH(leading) && states->count == 0; k++)
        for (size_t i = 0; i < series.count; i++)
            if (bv_model_fields(model) >> leading[k] & 1 &&
                bv_quantity_match(leading[k], request->variables[leading[k]], series.items[i]))
                BV_TRY(add_records(states, series.items[i]));
    if (states->count == 0 && bv_grid_is_ring(&model->grid))
        return bv_select_lacking(&series, files.items[0], "x",
                                 "give a file that a run of this model wrote");
    if (states->count == 0)
        return bv_select_lacking(&series, files.items[0], "height or wind",
                                 "name them, as in `variables: {height: NAME, u: NAME, v: NAME}`");
    qsort(states->items, states->count, sizeof(BvStoredState), compare_states);
    size_t kept = 1;
    for (size_t i = 1; i < states->count; i++)
        if (compare_states(&states->items[kept - 1], &states->items[i]) != 0)
            states->items[kept++] = states->items[i];
    states->count = kept;
    return NULL;
}

BvError *bv_catalogue_list_states(BvCatalogue *catalogue, const BvModel *model, BvArena *arena,
                                  BvConfig *files, BvStoredState **found, size_t *count) {
    const BvTeam *team = model->team;
    BvTextList paths = {0};
    BvRequest request = {0};
    States states = {.arena = arena};
    BV_TRY(bv_field_files_read(files, &paths, &request));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? list(catalogue, model, paths, &request, &states)
                                               : NULL));
    BV_TRY(bv_team_broadcast(team, &states.count, sizeof states.count));
    if (team->rank > 0)
        BV_NEW(arena, states.items, states.count);
    for (size_t i = 0; i < states.count; i++) {
        BvStoredState *state = &states.items[i];
        BV_TRY(bv_team_broadcast(team, &state->time, sizeof state->time));
        BV_TRY(bv_team_broadcast_text(team, arena, &state->member));
        BV_TRY(bv_team_broadcast_text(team, arena, &state->path));
    }
    *found = states.items;
    *count = states.count;
    return NULL;
}

BvError *bv_spectral_list_states(BvModel *model, BvArena *arena, BvConfig *files,
                                 BvStoredState **states, size_t *count) {
    const BvTeam *team = model->team;
    BvCatalogue *catalogue = NULL;
    BV_TRY(bv_team_agree(team, team->rank == 0 ? bv_spectral_catalogue(model, &catalogue) : NULL));
    return bv_catalogue_list_states(catalogue, model, arena, files, states, count);
}
