#include "verify/climatology.h"

#include "model/models.h"
#include "verify/reference.h"

struct BvClimatology {
    BvModel *model;
    BvConfig *files;       /* NULL for the reference's mean */
    BvTime record;         /* BV_NO_TIME: that of each valid time */
    double *mean, *newest; /* gathered */
    double *count, *mask;  /* follow the mean */
    double *state;
};

static const BvOption options[] = {
    {"time", BV_OPTION_TIME, offsetof(BvClimatology, record),
     .meaning = "the one record that serves at all times; by default that of each valid time"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_climatology_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "verify.climatology", &option_table));
    return bv_models_declare(schema, NULL, NULL, "verify.climatology", NULL);
}

static BvError *try_files(BvClimatology *climatology, BvTime time) {
    BvArena scratch = {0};
    const BvFields *fields = NULL;
    BV_TRY(bv_config_read(climatology->files, &option_table, climatology));
    BV_TRY(bv_arena_finish(&scratch, bv_climatology_fields(climatology, &scratch, time, &fields)));
    if (fields)
        return NULL;
    return bv_config_error(
        climatology->files, "files",
        "have no fields for %s; verify.climatology.time picks one record for all times",
        bv_time_text(climatology->record == BV_NO_TIME ? time : climatology->record).text);
}

BvError *bv_climatology_create(BvArena *arena, BvConfig *root, BvModel *model, BvTime time,
                               BvClimatology **climatology) {
    BvClimatology *made = NULL;
    BvConfig *section = bv_config_find(root, "verify.climatology");
    BV_NEW(arena, made, 1);
    *climatology = made;
    made->model = model;
    BV_NEW(arena, made->state, model->space.size);
    if (bv_config_count(section) > 0) {
        made->files = section;
        return try_files(made, time);
    }
    BV_NEW(arena, made->mean, model->space.global_size + BV_CLIMATOLOGY_EXTRA);
    BV_NEW(arena, made->newest, model->space.global_size);
    made->count = made->mean + model->space.global_size;
    made->mask = made->count + 1;
    return NULL;
}

BvError *bv_climatology_add(BvClimatology *climatology, const double *state, unsigned present) {
    const BvSpace *space = &climatology->model->space;
    if (climatology->files || !present || ((unsigned)*climatology->mask & ~present))
        return NULL;
    BV_TRY(bv_space_gather(space, state, climatology->newest));
    if (*climatology->count == 0)
        *climatology->mask = present;
    double count = ++*climatology->count;
    for (size_t i = 0; i < space->global_size; i++)
        climatology->mean[i] += (climatology->newest[i] - climatology->mean[i]) / count;
    return NULL;
}

BvError *bv_climatology_fields(BvClimatology *climatology, BvArena *arena, BvTime time,
                               const BvFields **fields) {
    BvModel *model = climatology->model;
    unsigned present = 0;
    if (climatology->files) {
        BvTime record = climatology->record == BV_NO_TIME ? time : climatology->record;
        BV_TRY(model->operations->read_state(model, climatology->files, record, climatology->state,
                                             &present));
    } else {
        bv_space_scatter(&model->space, climatology->mean, climatology->state);
        present = (unsigned)*climatology->mask;
    }
    return bv_present_fields(model, arena, climatology->state, present, fields);
}

BvCarried bv_climatology_carried(const BvClimatology *climatology) {
    size_t size = climatology->model->space.global_size + BV_CLIMATOLOGY_EXTRA;
    return (BvCarried){"climatology", climatology->files ? 0 : size, climatology->mean};
}
