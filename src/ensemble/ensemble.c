/* An ensemble's settings, its start, and what it hands to the cycle. */
#include "ensemble/parts.h"

#include <string.h>

enum {
    USUAL_MEMBERS = 20
};

static const char STARTED[] = "members_started"; /* in checkpoints */

typedef struct {
    int members;
    double model_error;
    BvDuration period;
} Settings;

static const BvOption options[] = {
    {"members", BV_OPTION_INTEGER, offsetof(Settings, members), .minimum = 2, .maximum = 1e6,
     .meaning = "the size of the ensemble; by default all that `files` holds, or else 20"},
    {"model_error", BV_OPTION_NUMBER, offsetof(Settings, model_error), .maximum = 1e6, .none = true,
     .meaning = "the members' random model error, as a multiple of the standard deviations of "
                "`model_error`, by default 1; without that section, of `background_error`"},
    /* Last, because it is not read without a model error. */
    {"model_error_period", BV_OPTION_DURATION, offsetof(Settings, period), "6h", .positive = true,
     .meaning = "the time in which the random model error builds up to that size"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

/* The method chooses their defaults. */
static const BvOption inflation_options[] = {
    {"multiplicative", BV_OPTION_NUMBER, offsetof(BvInflation, multiplicative), .positive = true,
     .maximum = 100, .meaning = "factor on the perturbations before each analysis"},
    {"additive", BV_OPTION_NUMBER, offsetof(BvInflation, additive), .maximum = 1e6, .none = true,
     .meaning = "factor on a draw of `model_error`, or else of `background_error`, that is added "
                "to each member after each analysis"},
    {"relaxation", BV_OPTION_NUMBER, offsetof(BvInflation, relaxation), .maximum = 1, .none = true,
     .meaning = "the share of the prior perturbations in those after each analysis (RTPP)"},
    {"relaxation_spread", BV_OPTION_NUMBER, offsetof(BvInflation, relaxation_spread), .maximum = 2,
     .none = true,
     .meaning = "the share of the spread lost in each analysis that is put back (RTPS)"},
};
static const BvOptionTable inflation_table = BV_OPTION_TABLE(inflation_options);

BvError *bv_ensemble_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "ensemble", &option_table));
    BV_TRY(bv_schema_add(schema, "ensemble", &bv_given_members_options));
    return bv_schema_add(schema, "ensemble.inflation", &inflation_table);
}

static BvError *read_inflation(BvEnsemble *ensemble) {
    const BvEnsembleDefaults *defaults = &ensemble->parts->defaults;
    BvConfig *section = NULL;
    ensemble->inflation = (BvInflation){.multiplicative = 1};
    if (defaults->without_inflation)
        return NULL;
    BvInflation usual = defaults->inflation;
    if (usual.multiplicative == 0)
        usual.multiplicative = 1;
    BV_TRY(bv_config_section(ensemble->parts->config, "inflation", &section));
    BV_TRY(bv_config_suggest(section, "multiplicative", "%.15g", usual.multiplicative));
    BV_TRY(bv_config_suggest(section, "additive", "%.15g", usual.additive));
    BV_TRY(bv_config_suggest(section, "relaxation", "%.15g", usual.relaxation));
    BV_TRY(bv_config_suggest(section, "relaxation_spread", "%.15g", usual.relaxation_spread));
    return bv_config_read(section, &inflation_table, &ensemble->inflation);
}

static BvConfig *described_model_error(BvConfig *config) {
    BvConfig *section = bv_config_find(bv_config_root(config), "model_error");
    return bv_config_count(section) > 0 ? section : NULL;
}

static BvError *read_settings(BvEnsemble *ensemble, size_t given, size_t *members) {
    struct BvEnsembleParts *parts = ensemble->parts;
    BvConfig *config = parts->config;
    Settings settings = {0};
    size_t usual = parts->defaults.members ? (size_t)parts->defaults.members : USUAL_MEMBERS;
    BV_TRY(bv_config_suggest(config, "members", "%zu", given ? given : usual));
    BV_TRY(bv_config_suggest(config, "model_error", "%.15g",
                             described_model_error(config) ? 1 : parts->defaults.model_error));
    BV_TRY(bv_config_read(config, &(BvOptionTable){options, BV_LENGTH(options) - 1}, &settings));
    if (settings.model_error > 0)
        BV_TRY(bv_config_read(config, &option_table, &settings));
    *members = (size_t)settings.members;
    if (given && *members > given)
        return bv_config_error(config, "members",
                               "is %zu, but ensemble.files holds %zu; remove this key to take "
                               "them all",
                               *members, given);
    parts->model_error = settings.model_error;
    parts->period = settings.period;
    return read_inflation(ensemble);
}

static BvError *choose_noise(BvArena *arena, BvEnsemble *ensemble) {
    struct BvEnsembleParts *parts = ensemble->parts;
    BvModel *model = ensemble->model;
    BvConfig *section = described_model_error(parts->config);
    BvCovariance *covariance = ensemble->group.background_error;
    if (section && (parts->model_error > 0 || ensemble->inflation.additive > 0)) {
        if (!model->operations->covariance)
            return bv_config_error(section, NULL,
                                   "the model %s cannot make a covariance from it; leave it out, "
                                   "and set ensemble.model_error",
                                   model->name);
        BV_TRY(model->operations->covariance(model, arena, section, &covariance));
    }
    parts->noise = covariance;
    return NULL;
}

static bool is_set(const BvConfig *root, const char *key, const char *value) {
    const BvConfig *node = bv_config_find(root, key);
    return node && bv_config_value(node) && strcmp(bv_config_value(node), value) == 0;
}

static BvError *is_on(BvConfig *root, const char *key, bool *on) {
    const BvOption flag = {key, BV_OPTION_FLAG, .offset = 0};
    *on = false;
    return bv_config_find(root, key) ? bv_config_read(root, &(BvOptionTable){&flag, 1}, on) : NULL;
}

/* What acts on the cycle's one state, or on the static B, would not reach the members. */
static BvError *refuse_bypassed(BvConfig *root) {
    static const char *const balancing[] = {"balance.normal_modes", "balance.iau"};
    for (size_t i = 0; i < BV_LENGTH(balancing); i++) {
        bool on = false;
        BV_TRY(is_on(root, balancing[i], &on));
        if (on)
            return bv_config_error(
                root, balancing[i],
                "would act on the ensemble's mean and not on its members; remove "
                "it, or use a hybrid method");
    }
    if (!is_set(root, "tuning.adapt", "background") && !is_set(root, "tuning.adapt", "both"))
        return NULL;
    return bv_config_error(root, "tuning.adapt",
                           "this method takes its background errors from the ensemble; adapt only "
                           "the `observations`, and use ensemble.inflation");
}

typedef struct {
    BvArena *arena;
    BvEnsemble *ensemble;
} Equipment;

/* A job, so that the failure of one group reaches the others. */
static BvError *equip(void *context, BvArena *scratch, const BvTeam *team, size_t index) {
    (void)scratch, (void)index;
    const Equipment *equipment = context;
    BvArena *arena = equipment->arena;
    BvEnsembleGroup *group = &equipment->ensemble->group;
    struct BvEnsembleParts *parts = equipment->ensemble->parts;
    if (parts->groups->count > 1) {
        group->team = team;
        BV_TRY(group->model->operations->on_team(group->model, arena, team, &group->model));
    }
    if (parts->model_error == 0)
        return NULL;
    BV_TRY(parts->noise->square_root(parts->noise, arena, group->model, &parts->noise_root));
    BV_NEW(arena, parts->control, parts->noise_root.domain.size);
    BV_NEW(arena, parts->draw, parts->noise_root.range.size);
    return NULL;
}

static BvError *make_groups(BvArena *arena, BvEnsemble *ensemble) {
    const BvModel *model = ensemble->model;
    size_t most = model->operations->on_team ? ensemble->members.count : 1;
    BV_TRY(bv_groups_create(arena, model->team, most, &ensemble->parts->groups));
    BvGroups *groups = ensemble->parts->groups;
    /* One voice for all, which would say the same. */
    groups->team.quiet = groups->team.quiet || groups->number > 0;
    return bv_groups_each(groups, groups->count, equip, &(Equipment){arena, ensemble});
}

static BvError *make_members(BvArena *arena, BvEnsemble *ensemble) {
    struct BvEnsembleParts *parts = ensemble->parts;
    BvMembers *members = &ensemble->members;
    BvStoredState *states = NULL;
    size_t given = 0, count = 0;
    BV_TRY(bv_given_members_list(arena, ensemble->model, parts->config, &parts->given, &states,
                                 &given));
    BV_TRY(read_settings(ensemble, given, &count));
    BV_TRY(bv_ensemble_check_memory(ensemble, count, 2));
    BV_TRY(bv_members_create(arena, count, ensemble->model->space.global_size, members));
    ensemble->carried_count = 2;
    BV_NEW(arena, ensemble->carried, ensemble->carried_count);
    ensemble->carried[0] = (BvCarried){"members", count * members->size, members->values};
    ensemble->carried[1] = (BvCarried){STARTED, 1, &parts->started};
    return given ? bv_given_members_read(ensemble, states) : NULL;
}

BvError *bv_ensemble_create(BvArena *arena, const BvMethodSetup *setup,
                            const BvEnsembleDefaults *defaults, BvEnsemble **created) {
    BvEnsemble *ensemble = NULL;
    BV_NEW(arena, ensemble, 1);
    *ensemble = (BvEnsemble){.model = setup->model,
                             .group = {setup->model->team, setup->model, setup->background_error},
                             .seed = setup->seed};
    BV_NEW(arena, ensemble->parts, 1);
    struct BvEnsembleParts *parts = ensemble->parts;
    parts->defaults = *defaults;
    BV_TRY(bv_config_section(bv_config_root(setup->config), "ensemble", &parts->config));
    if (!defaults->beside_control)
        BV_TRY(refuse_bypassed(bv_config_root(setup->config)));
    BV_TRY(make_members(arena, ensemble));
    BV_TRY(choose_noise(arena, ensemble));
    *created = ensemble;
    return make_groups(arena, ensemble);
}

bool bv_method_has_ensemble(const BvMethod *method) {
    for (size_t i = 0; i < method->carried_count; i++)
        if (strcmp(method->carried[i].name, STARTED) == 0)
            return true;
    return false;
}

BvError *bv_ensemble_begin(BvEnsemble *ensemble, const BvAnalysisTask *task) {
    struct BvEnsembleParts *parts = ensemble->parts;
    if (parts->started != 0)
        return NULL;
    parts->started = 1;
    BV_TRY(bv_ensemble_check_memory(ensemble, ensemble->members.count, task->window.slots));
    if (parts->given.config)
        return bv_given_members_start(ensemble, task);
    BV_TRY(bv_ensemble_draw(ensemble, ensemble->group.background_error,
                            bv_random(ensemble->seed, "initial members", task->window.start, 0),
                            &ensemble->members));
    return bv_ensemble_recentre(ensemble, &ensemble->members, task->first_guess);
}

BvError *bv_ensemble_report(BvEnsemble *ensemble, const BvAnalysisTask *task,
                            const BvMembers *background, const BvMembers *analysis) {
    BvFindings *findings = task->findings;
    BvEnsembleFindings *found = NULL;
    if (!findings)
        return NULL;
    BV_NEW(findings->arena, found, 1);
    found->owner = ensemble;
    findings->ensemble = found;
    if (background)
        BV_TRY(bv_members_clone(findings->arena, background, &found->background));
    return bv_members_clone(findings->arena, analysis, &found->analysis);
}

static BvError *scatter_mean(BvArena *scratch, const BvSpace *space, const BvMembers *members,
                             double *state) {
    double *mean = NULL;
    BV_NEW(scratch, mean, members->size);
    bv_members_mean(members, mean);
    bv_space_scatter(space, mean, state);
    return NULL;
}

BvError *bv_ensemble_mean_state(const BvEnsemble *ensemble, const BvMembers *members,
                                double *state) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch,
                           scatter_mean(&scratch, &ensemble->model->space, members, state));
}

static BvError *recentre(BvArena *scratch, const BvSpace *space, const BvMembers *members,
                         const double *state) {
    double *centre = NULL;
    BV_NEW(scratch, centre, members->size);
    BV_TRY(bv_space_gather(space, state, centre));
    bv_members_rescale(members, 1, centre);
    return NULL;
}

BvError *bv_ensemble_recentre(const BvEnsemble *ensemble, const BvMembers *members,
                              const double *state) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, recentre(&scratch, &ensemble->model->space, members, state));
}
