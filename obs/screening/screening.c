#include "obs/screening/screening.h"

/* In the order in which they apply. */
static const BvScreeningStep *const steps[] = {
    &bv_range_step,
    &bv_duplicate_step,
    &bv_background_step,
};

enum {
    STEPS = BV_LENGTH(steps)
};

struct BvScreening {
    const BvTeam *team;
    void *settings[STEPS];
};

BvError *bv_screening_declare(BvSchema *schema) {
    for (int i = 0; i < STEPS; i++)
        if (steps[i]->options)
            BV_TRY(bv_schema_add(schema, "screening", steps[i]->options));
    return NULL;
}

BvError *bv_screening_create(BvArena *arena, const BvTeam *team, BvConfig *root,
                             BvScreening **screening) {
    BvConfig *config = NULL;
    BV_TRY(bv_config_section(root, "screening", &config));
    BV_NEW(arena, *screening, 1);
    (*screening)->team = team;
    for (int i = 0; i < STEPS; i++) {
        if (!steps[i]->options)
            continue;
        char *settings = NULL;
        BV_NEW(arena, settings, steps[i]->settings_size);
        BV_TRY(bv_config_read(config, steps[i]->options, settings));
        (*screening)->settings[i] = settings;
    }
    return NULL;
}

BvError *bv_screening_apply(const BvScreening *screening, BvScreeningStage stage,
                            BvObservations *table) {
    for (int i = 0; i < STEPS; i++) {
        BvArena scratch = {0};
        if (steps[i]->stage == stage)
            BV_TRY(bv_arena_finish(&scratch, steps[i]->apply(screening->settings[i], &scratch,
                                                             screening->team, table)));
    }
    return NULL;
}
