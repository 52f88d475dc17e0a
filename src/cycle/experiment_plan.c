/* From the section `experiment` to one configuration for each variant. */
#include "cycle/experiment.h"

#include "base/config_copy.h"
#include "base/config_merge.h"
#include "cycle/experiment_changes.h"
#include "cycle/run.h"
#include "cycle/schema.h"
#include "cycle/streams.h"
#include "verify/scorecard.h"

#include <inttypes.h>
#include <string.h>

enum {
    MOST_VARIANTS = 1000,
    LONGEST_SLUG = 48
};

typedef struct {
    const char *control, *folder;
    BvConfig *variants, *sweep;
    BvDuration spin_up;
} Settings;

static const BvOption options[] = {
    {"variants", BV_OPTION_NODE, offsetof(Settings, variants),
     .meaning = "by name, the keys in which each differs from the control; also `deny` and `add` "
                "for observations, and a `sweep` of its own"},
    {"sweep", BV_OPTION_NODE, offsetof(Settings, sweep),
     .meaning = "keys with a list of values each, and a variant for every combination; or a list "
                "of such sweeps"},
    {"control", BV_OPTION_TEXT, offsetof(Settings, control), "control",
     .meaning = "the name of the run without changes"},
    {"spin_up", BV_OPTION_DURATION, offsetof(Settings, spin_up),
     .meaning = "the scorecard leaves out so much at the start; by default a fifth of the period, "
                "and at most 5d",
     .maximum = 36525.0 * BV_DAY, .none = true},
    {"folder", BV_OPTION_PATH, offsetof(Settings, folder), ".",
     .meaning = "where the relative paths of variants start"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_experiment_declare(BvSchema *schema) {
    return bv_schema_add(schema, "experiment", &option_table);
}

bool bv_experiment_is_configured(const BvConfig *config) {
    return bv_config_find(config, "experiment") != NULL;
}

typedef struct {
    BvExperiment *experiment;
    BvArena *arena;
    BvSchema schema;
    BvConfig *control;   /* the root without `experiment` */
    bool twin;           /* the control is one */
    BvTime initial_time; /* the control's; BV_NO_TIME unless variants take their truth from it */
} Planner;

/* A variant in the making. */
typedef struct {
    const char *name, *changes;
    BvConfig *config;
    const BvConfig *place; /* for messages */
} Draft;

/* Lower case, since some file systems ignore case. A hash keeps apart the names that lose letters.
 */
static BvError *name_folder(BvArena *arena, const char *name, const char **folder) {
    char slug[LONGEST_SLUG + 1] = "";
    size_t length = 0;
    for (const char *at = name; *at && length < LONGEST_SLUG; at++) {
        char letter = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
        if (strchr("abcdefghijklmnopqrstuvwxyz0123456789_", letter))
            slug[length++] = letter;
        else if (length > 0 && slug[length - 1] != '-')
            slug[length++] = '-';
    }
    if (strcmp(slug, name) == 0)
        return bv_arena_format(arena, folder, "variants/%s", slug);
    return bv_arena_format(arena, folder, "variants/%s%s%08" PRIx32, slug,
                           length > 0 && slug[length - 1] != '-' ? "-" : "",
                           (uint32_t)bv_hash(BV_HASH_START, name, strlen(name)));
}

/* The nature run takes its defaults from these keys, which a variant may have changed. */
static BvError *pin_truth(const Planner *planner, BvConfig *config) {
    static const char *const keys[] = {"model", "initial", "seed", "background_error"};
    BvConfig *parent = NULL;
    BV_TRY(bv_config_override(config, "nature.parent.initial.time",
                              bv_time_text(planner->initial_time).text));
    BV_TRY(bv_config_section(config, "nature.parent", &parent));
    for (size_t i = 0; i < BV_LENGTH(keys); i++) {
        const BvConfig *given = bv_config_find(planner->control, keys[i]);
        if (given && (bv_config_count(given) > 0 || bv_config_value(given)))
            BV_TRY(bv_config_merge(parent, keys[i], given));
    }
    bv_config_mark_inherited(parent);
    return NULL;
}

static BvError *share_truth(const Planner *planner, const Draft *draft) {
    const char *cache = NULL;
    if (!planner->twin && bv_variant_is_twin(draft->config))
        return bv_config_error(draft->place, NULL,
                               "needs a nature run, and the control has none; give the control "
                               "`verify: {against: nature}`");
    if (!planner->twin)
        return NULL;
    BV_TRY(bv_variant_keep_noise(planner->arena, draft->config, planner->control));
    if (planner->experiment->count > 0 && planner->initial_time != BV_NO_TIME)
        BV_TRY(pin_truth(planner, draft->config));
    if (bv_config_find(draft->config, "nature.cache"))
        return NULL;
    BV_TRY(bv_arena_format(planner->arena, &cache, "%s/nature-cache", planner->experiment->output));
    return bv_config_override(draft->config, "nature.cache", cache);
}

static BvError *check_name(const BvExperiment *experiment, const Draft *draft, const char *folder) {
    if (!*draft->name || strpbrk(draft->name, "\r\n"))
        return bv_config_error(draft->place, NULL, "a name must be one line, and not empty");
    for (size_t i = 0; i < experiment->count; i++)
        if (strcmp(experiment->variants[i].folder, folder) == 0)
            return bv_config_error(draft->place, NULL, "%s is already called '%s'",
                                   i ? "another variant" : "the control",
                                   experiment->variants[i].name);
    if (experiment->count >= MOST_VARIANTS)
        return bv_config_error(draft->place, NULL, "exceeds the limit of %d variants",
                               MOST_VARIANTS);
    return NULL;
}

static BvError *finish(const Planner *planner, const Draft *draft) {
    BvExperiment *experiment = planner->experiment;
    BvVariant variant = {.name = draft->name, .changes = draft->changes, .config = draft->config};
    BV_TRY(name_folder(planner->arena, draft->name, &variant.folder));
    BV_TRY(check_name(experiment, draft, variant.folder));
    BV_TRY(bv_arena_format(planner->arena, &variant.output, "%s/%s", experiment->output,
                           variant.folder));
    BV_TRY(bv_config_override(draft->config, "output", variant.output));
    BV_TRY(bv_error_context(bv_config_validate(draft->config, &planner->schema), "variant '%s'",
                            draft->name));
    BV_TRY(share_truth(planner, draft));
    BV_TRY(bv_arena_reserve(planner->arena, &experiment->variants, &experiment->capacity,
                            experiment->count + 1, sizeof variant));
    experiment->variants[experiment->count++] = variant;
    return NULL;
}

/* The control's keys that a variant leaves unread, as with another method, are no mistake. */
static BvError *begin(const Planner *planner, const char *name, const BvConfig *place,
                      Draft *draft) {
    *draft = (Draft){.name = name, .changes = "", .place = place};
    BV_TRY(bv_config_copy(planner->arena, planner->control, &draft->config));
    if (planner->experiment->count > 0)
        bv_config_mark_inherited(draft->config);
    return NULL;
}

static bool is_section(const BvConfig *node) {
    return node && !bv_config_value(node) && !bv_config_is_list(node);
}

/* Adds `key: value` to the draft's changes, with sections of one entry as dotted keys. */
static BvError *describe(BvArena *arena, const char *key, const BvConfig *value, Draft *draft) {
    const char *line = NULL;
    while (is_section(value) && bv_config_count(value) == 1) {
        value = bv_config_item(value, 0);
        BV_TRY(bv_arena_format(arena, &key, "%s.%s", key, bv_config_key(value)));
    }
    BV_TRY(bv_config_line(arena, value, &line));
    return bv_arena_format(arena, &draft->changes, "%s%s%s: %s", draft->changes,
                           *draft->changes ? "; " : "", key, line);
}

static BvError *change(BvArena *arena, const char *key, const BvConfig *value, Draft *draft) {
    BV_TRY(bv_variant_change(arena, draft->config, key, value));
    return describe(arena, key, value, draft);
}

/* One key of a sweep. */
typedef struct Axis Axis;
struct Axis {
    const char *key;
    const BvConfig *values;
    const Axis *next;
};

/* Puts the keys under `node` before `*axes`, in their order. */
static BvError *list_axes(BvArena *arena, const char *key, const BvConfig *node,
                          const Axis **axes) {
    if (bv_config_count(node) == 0)
        return bv_config_error(node, NULL, "a sweep needs a list of values, as `key: [1, 2, 4]`");
    if (bv_config_is_list(node) && *key) {
        Axis *axis = NULL;
        BV_NEW(arena, axis, 1);
        *axis = (Axis){key, node, *axes};
        *axes = axis;
        return NULL;
    }
    for (size_t i = bv_config_count(node); i-- > 0;) {
        const BvConfig *entry = bv_config_item(node, i);
        const char *inner = NULL;
        BV_TRY(
            bv_arena_format(arena, &inner, "%s%s%s", key, *key ? "." : "", bv_config_key(entry)));
        BV_TRY(list_axes(arena, inner, entry, axes));
    }
    return NULL;
}

static BvError *combine(const Planner *planner, const Axis *axis, const Draft *base) {
    BvArena *arena = planner->arena;
    if (!axis)
        return finish(planner, base);
    for (size_t i = 0; i < bv_config_count(axis->values); i++) {
        const BvConfig *value = bv_config_item(axis->values, i);
        const char *line = NULL;
        Draft draft = {.changes = base->changes, .place = value};
        BV_TRY(bv_config_line(arena, value, &line));
        BV_TRY(bv_arena_format(arena, &draft.name, "%s%s%s=%s", base->name, *base->name ? ", " : "",
                               axis->key, line));
        BV_TRY(bv_config_copy(arena, base->config, &draft.config));
        BV_TRY(change(arena, axis->key, value, &draft));
        BV_TRY(combine(planner, axis->next, &draft));
    }
    return NULL;
}

static BvError *add_sweep(const Planner *planner, const BvConfig *sweep, const Draft *base) {
    const Axis *axes = NULL;
    if (!bv_config_is_list(sweep)) {
        BV_TRY(list_axes(planner->arena, "", sweep, &axes));
        return combine(planner, axes, base);
    }
    for (size_t i = 0; i < bv_config_count(sweep); i++)
        BV_TRY(add_sweep(planner, bv_config_item(sweep, i), base));
    return NULL;
}

/* `body` is an entry of a section, or an item of a list that has a `name`. */
static BvError *add_variant(const Planner *planner, const BvConfig *body) {
    const BvConfig *named = bv_config_key(body) ? NULL : bv_config_find(body, "name");
    const BvConfig *sweep = bv_config_find(body, "sweep");
    const char *name = named ? bv_config_value(named) : bv_config_key(body);
    const char *value = bv_config_value(body);
    if (!name || bv_config_is_list(body) || (value && strcmp(value, "null") != 0))
        return bv_config_error(
            body, NULL, "a variant is `NAME: {key: value}`, or `- {name: NAME, key: value}`");
    Draft draft;
    BV_TRY(begin(planner, name, body, &draft));
    for (size_t i = 0; i < bv_config_count(body); i++) {
        const BvConfig *entry = bv_config_item(body, i);
        if (entry != named && entry != sweep)
            BV_TRY(change(planner->arena, bv_config_key(entry), entry, &draft));
    }
    if (sweep)
        return add_sweep(planner, sweep, &draft);
    bool is_control = !*draft.changes && strcmp(name, planner->experiment->variants[0].name) == 0;
    return is_control ? NULL : finish(planner, &draft);
}

/* Files may date the initial state, and it takes a model to read them. */
static BvError *read_initial_time(BvArena *scratch, const BvTeam *team, Planner *planner) {
    BvConfig *config = NULL;
    BvRun *run = NULL;
    BvSchedule schedule;
    double *state = NULL;
    BV_TRY(bv_config_copy(scratch, planner->control, &config));
    BV_TRY(bv_run_create(scratch, team, config, &run));
    if (!bv_config_find(config, "initial.time"))
        BV_NEW(scratch, state, run->model->space.size);
    return bv_run_begin(run, NULL, state, &planner->initial_time, &schedule);
}

static BvError *prepare(const BvTeam *team, Planner *planner) {
    BvConfig *config = planner->experiment->config;
    BvArena scratch = {0};
    int streams = 1;
    BV_TRY(bv_schema_create(planner->arena, &planner->schema));
    BV_TRY(bv_streams_count(config, &streams));
    if (streams > 1)
        return bv_config_error(config, "streams.count", "an experiment cannot run in streams");
    BV_TRY(bv_config_copy(planner->arena, config, &planner->control));
    BV_TRY(bv_config_override(planner->control, "experiment", NULL));
    BV_TRY(bv_config_override(planner->control, "streams", NULL));
    planner->twin = bv_variant_is_twin(planner->control);
    /* Branches go on with their parent's truth. */
    if (!planner->twin || bv_config_find(config, "branch.from"))
        return NULL;
    BvTeam quiet = *team; /* the control repeats what it would say */
    quiet.quiet = true;
    return bv_arena_finish(&scratch, read_initial_time(&scratch, &quiet, planner));
}

static BvError *read_settings(BvConfig *config, BvConfig **section, Settings *settings) {
    *settings = (Settings){.spin_up = BV_SPIN_UP_DEFAULT};
    BV_TRY(bv_config_section(config, "experiment", section));
    BV_TRY(bv_config_read(*section, &option_table, settings));
    if (bv_config_count(settings->variants) + bv_config_count(settings->sweep) == 0)
        return bv_config_error(*section, NULL,
                               "needs `variants` or a `sweep`; `barovar init ose` is an example");
    if (bv_config_value(settings->variants))
        return bv_config_error(settings->variants, NULL, "must be a section or a list");
    if (settings->sweep)
        bv_config_anchor(settings->sweep, settings->folder);
    if (settings->variants)
        bv_config_anchor(settings->variants, settings->folder);
    return is_section(settings->variants) ? bv_config_rejoin_keys(settings->variants) : NULL;
}

BvError *bv_experiment_plan(BvArena *arena, const BvTeam *team, BvConfig *config,
                            BvExperiment *experiment) {
    Planner planner = {.experiment = experiment, .arena = arena, .initial_time = BV_NO_TIME};
    BvConfig *section = NULL;
    Settings settings;
    Draft draft;
    BV_TRY(read_settings(config, &section, &settings));
    *experiment = (BvExperiment){.arena = arena, .config = config, .spin_up = settings.spin_up};
    BV_TRY(bv_run_output(config, &experiment->output));
    BV_TRY(prepare(team, &planner));
    BV_TRY(begin(&planner, settings.control, section, &draft));
    BV_TRY(finish(&planner, &draft));
    for (size_t i = 0; i < bv_config_count(settings.variants); i++)
        BV_TRY(add_variant(&planner, bv_config_item(settings.variants, i)));
    if (!settings.sweep)
        return NULL;
    BV_TRY(begin(&planner, "", section, &draft));
    return add_sweep(&planner, settings.sweep, &draft);
}
