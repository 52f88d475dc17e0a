#include "cycle/parameters.h"

#include "model/models.h"
#include "obs/formats/csv_values.h"

#include <math.h>

BvError *bv_print_parameter_rows(BvTableFile *table, BvTime time, const BvEstimates *estimates) {
    for (size_t i = 0; estimates && i < estimates->count; i++) {
        const BvEstimate *estimate = &estimates->items[i];
        BV_TRY(bv_table_file_print(table, "%s,%s,%s,%s,%s\n", bv_time_text(time).text,
                                   estimate->parameter.name, estimate->parameter.unit,
                                   bv_number_text(estimate->background).text,
                                   bv_number_text(estimate->value).text));
    }
    return NULL;
}

BvError *bv_parameters_fixed_model(const BvEstimates *estimates, const BvRun *run,
                                   BvModel **model) {
    BvConfig *section = NULL;
    *model = run->model;
    if (!estimates)
        return NULL;
    BV_TRY(bv_config_section(run->config, "model", &section));
    return bv_model_create(run->arena, run->team, section, run->initial, model);
}

/* The unit is part of it, since a branch may give diffusion in another form. */
static BvError *entry_name(BvArena *arena, const BvEstimate *estimate, const char **name) {
    return bv_arena_format(arena, name, "parameters.%s.%s", estimate->parameter.name,
                           estimate->parameter.unit);
}

BvError *bv_parameters_save(const BvEstimates *estimates, BvArena *scratch,
                            BvCheckpoint *checkpoint) {
    for (size_t i = 0; estimates && i < estimates->count; i++) {
        const char *name = NULL;
        BV_TRY(entry_name(scratch, &estimates->items[i], &name));
        BV_TRY(bv_checkpoint_put_number(checkpoint, name, estimates->items[i].value));
    }
    return NULL;
}

BvError *bv_parameters_restore(BvEstimates *estimates, BvArena *scratch,
                               const BvCheckpoint *checkpoint, bool parent) {
    if (!estimates)
        return NULL;
    for (size_t i = 0; i < estimates->count; i++) {
        BvEstimate *estimate = &estimates->items[i];
        const char *name = NULL;
        BV_TRY(entry_name(scratch, estimate, &name));
        if (parent && !bv_checkpoint_has(checkpoint, name))
            bv_note(estimates->model->team, "the estimate of %s starts afresh",
                    estimate->parameter.name);
        else
            BV_TRY(bv_checkpoint_get(checkpoint, name, 1, &estimate->value));
        estimate->value = fmin(fmax(estimate->value, estimate->minimum), estimate->maximum);
    }
    bv_estimates_apply(estimates);
    return NULL;
}
