#include "obs/operators/operators.h"
#include "obs/screening/step.h"

#include <string.h>

/* In the order in which they apply. A blacklisted row must not displace its copy from elsewhere.
 * Super-observations change the table's rows, and so end their stage. */
static const BvScreeningStep *const steps[] = {
    &bv_range_step,    &bv_blacklist_step,  &bv_duplicate_step, &bv_thinning_step,
    &bv_superobs_step, &bv_background_step, &bv_buddy_step,
};

enum {
    STEPS = BV_LENGTH(steps),
    FIRST_WITH_BACKGROUND = 5
};

struct BvScreening {
    const BvTeam *team;
    BvTextList sources;
    BvScreeningSettings *settings; /* of each source, and then the common ones */
};

/* A source's own keys have no defaults: an absent one leaves the common value in place. */
static BvError *options_for(BvArena *arena, bool own, const BvOptionTable **table) {
    if (!own)
        return NULL;
    BvOption *options = NULL;
    BvOptionTable *copy = NULL;
    BV_NEW(arena, options, (*table)->count);
    BV_NEW(arena, copy, 1);
    for (size_t i = 0; i < (*table)->count; i++) {
        options[i] = (*table)->options[i];
        options[i].fallback = NULL;
        BV_TRY(bv_arena_format(arena, &options[i].meaning, "replaces screening.%s for this source",
                               options[i].key));
    }
    *copy = (BvOptionTable){options, (*table)->count};
    *table = copy;
    return NULL;
}

static BvError *declare_section(BvSchema *schema, const char *path, bool own) {
    BvOptionTable *ranges = NULL;
    BV_TRY(bv_range_options(schema->arena, &ranges));
    for (int i = 0; i < STEPS; i++) {
        const BvOptionTable *table = steps[i] == &bv_range_step ? ranges : steps[i]->options;
        if (!table)
            continue;
        BV_TRY(options_for(schema->arena, own, &table));
        BV_TRY(bv_schema_add(schema, path, table));
    }
    return bv_blacklist_declare(schema, path);
}

BvError *bv_screening_declare(BvSchema *schema) {
    BV_TRY(declare_section(schema, "observations[].screening", true));
    return declare_section(schema, "screening", false);
}

static BvError *read_ranges(BvArena *arena, BvConfig *config, BvScreeningSettings *settings) {
    BvOptionTable *table = NULL;
    double *limits = NULL;
    BV_TRY(bv_range_options(arena, &table));
    BV_NEW(arena, limits, table->count);
    size_t count = table->count / 2;
    for (size_t i = 0; i < count; i++) {
        limits[i] = settings->minimum ? settings->minimum[i] : bv_operators[i]->minimum;
        limits[count + i] = settings->maximum ? settings->maximum[i] : bv_operators[i]->maximum;
    }
    BV_TRY(bv_config_read(config, table, limits));
    settings->minimum = limits;
    settings->maximum = limits + count;
    for (size_t i = 0; i < count; i++)
        if (limits[i] > limits[count + i])
            return bv_config_error(config, NULL, "the minimum of %s, %g, is above its maximum, %g",
                                   bv_operators[i]->name, limits[i], limits[count + i]);
    return NULL;
}

static BvError *read_section(BvArena *arena, const BvScreening *screening, BvConfig *config,
                             bool own, BvScreeningSettings *settings) {
    BV_TRY(read_ranges(arena, config, settings));
    for (int i = 0; i < STEPS; i++) {
        const BvOptionTable *table = steps[i]->options;
        if (!table)
            continue;
        BV_TRY(options_for(arena, own, &table));
        BV_TRY(bv_config_read(config, table, settings));
    }
    return bv_blacklist_extend(arena, config, screening->sources, screening->team->rank == 0,
                               &settings->blacklist);
}

static BvError *read_sections(BvArena *arena, BvConfig *root, BvScreening *screening) {
    size_t count = screening->sources.count;
    BvConfig *common = NULL, *list = bv_config_find(root, "observations");
    BV_NEW(arena, screening->settings, count + 1);
    BV_TRY(bv_config_section(root, "screening", &common));
    BV_TRY(read_section(arena, screening, common, false, &screening->settings[count]));
    for (size_t i = 0; i < count; i++) {
        BvConfig *own = bv_config_find(bv_config_item(list, i), "screening");
        screening->settings[i] = screening->settings[count];
        if (own)
            BV_TRY(read_section(arena, screening, own, true, &screening->settings[i]));
    }
    return NULL;
}

BvError *bv_screening_create(BvArena *arena, const BvTeam *team, BvConfig *root, BvTextList sources,
                             BvScreening **screening) {
    BV_NEW(arena, *screening, 1);
    **screening = (BvScreening){.team = team, .sources = sources};
    return bv_team_agree(team, read_sections(arena, root, *screening));
}

static BvError *apply_steps(BvArena *arena, const BvScreening *screening, int first, int end,
                            const BvWindow *window, BvObservations *table) {
    const BvTextList *names = &screening->sources;
    uint32_t *sources = NULL;
    BV_NEW(arena, sources, table->count);
    for (size_t i = 0; i < table->count; i++)
        while (sources[i] < names->count &&
               strcmp(names->items[sources[i]], table->text + table->rows[i].source) != 0)
            sources[i]++;
    BvScreeningPass pass = {table,        window, screening->team, screening->settings,
                            names->count, sources};
    for (int i = first; i < end; i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, steps[i]->apply(&pass, &scratch)));
    }
    return NULL;
}

BvError *bv_screening_before_background(const BvScreening *screening, const BvWindow *window,
                                        BvObservations *table) {
    BvArena arena = {0};
    return bv_arena_finish(&arena,
                           apply_steps(&arena, screening, 0, FIRST_WITH_BACKGROUND, window, table));
}

BvError *bv_screening_with_background(const BvScreening *screening, BvObservations *table) {
    BvArena arena = {0};
    return bv_arena_finish(
        &arena, apply_steps(&arena, screening, FIRST_WITH_BACKGROUND, STEPS, NULL, table));
}
