#include "cycle/nature.h"

#include "cycle/initial.h"
#include "cycle/run.h"
#include "cycle/stream_part.h"
#include "cycle/trajectory.h"
#include "model/models.h"

#include <string.h>

static const char TITLE[] = "the nature run";

struct BvNature {
    BvTruth truth;
    BvConfig *config;
    BvDuration head_start;
    BvTime initial_time, start;
    BvTime origin; /* the start of the whole period, which in a later stream is before `start` */
    BvDuration window;
    double *state;            /* the initial one, or the latest read from files */
    BvTrajectory *trajectory; /* NULL if the truth is in files */
    const char *cache_folder;
    BvStateCache *cache; /* NULL without that folder */
    BvRandom noise;      /* of a stochastic model */
    BvCarried carried;
    bool restored; /* a checkpoint has the state */
};

static const BvOption options[] = {
    {"head_start", BV_OPTION_DURATION, offsetof(BvNature, head_start),
     .meaning = "how much longer the truth has run than the first guess; by default 20d from a "
                "built-in case and 2d from files, or 0s if nature.initial or "
                "initial.perturbation sets the two apart",
     .minimum = 0, .maximum = 36525.0 * BV_DAY, .none = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static const BvOption output_options[] = {
    {"output_every", BV_OPTION_DURATION, 0,
     .meaning = "time between the states that `simulate` writes, from cycle.first; by default "
                "the window",
     .positive = true},
};
static const BvOptionTable output_table = BV_OPTION_TABLE(output_options);

static const BvOption sharing_options[] = {
    {"cache", BV_OPTION_PATH, offsetof(BvNature, cache_folder),
     .meaning = "a folder that keeps the states of the nature run, so that other runs with the "
                "same truth need not integrate it; an experiment has one in its `output`",
     .harmless = true},
    {"parent", BV_OPTION_NODE, 0,
     .meaning = "written into the configuration of each variant: the control's model, initial, "
                "seed and background_error, which the truth takes in place of the variant's"},
};
static const BvOptionTable sharing_table = BV_OPTION_TABLE(sharing_options);

BvError *bv_nature_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "nature", &sharing_table));
    BV_TRY(bv_schema_add(schema, "nature", &output_table));
    BV_TRY(bv_schema_add(schema, "nature", &option_table));
    BV_TRY(bv_initial_declare(schema, "nature.initial"));
    return bv_models_declare(schema, "nature.model", "nature.initial", "nature", NULL);
}

BvError *bv_nature_output_every(BvConfig *root, BvDuration window, BvDuration *every) {
    BvConfig *config = NULL;
    BV_TRY(bv_config_section(root, "nature", &config));
    BV_TRY(bv_config_suggest(config, "output_every", "%s", bv_duration_text(window).text));
    return bv_config_read(config, &output_table, every);
}

bool bv_nature_is_configured(const BvConfig *root) {
    const BvConfig *against = bv_config_find(root, "verify.against");
    const char *choice = against ? bv_config_value(against) : NULL;
    return bv_config_count(bv_config_find(root, "nature")) > 0 ||
           (choice && strcmp(choice, "nature") == 0);
}

static BvError *state_of_run(void *context, BvTime time, const double **state) {
    return bv_trajectory_state(((BvNature *)context)->trajectory, time, state);
}

static BvError *state_of_files(void *context, BvTime time, const double **state) {
    BvNature *nature = context;
    BvModel *model = nature->truth.model;
    unsigned present = 0;
    BV_TRY(model->operations->read_state(model, nature->config, time, nature->state, &present));
    /* An absent field would be observed as zero. */
    bool height = present & 1U << BV_FIELD_HEIGHT, wind = present & 1U << BV_FIELD_VORTICITY;
    if (height != wind)
        return bv_config_error(nature->config, "files",
                               "they have no %s at %s; a truth needs both "
                               "height and wind",
                               height ? "wind" : "height", bv_time_text(time).text);
    *state = present ? nature->state : NULL;
    return NULL;
}

static BvError *make_model(BvArena *arena, const BvTeam *team, BvConfig *root, BvConfig *initial,
                           BvNature *nature) {
    BvConfig *own = NULL, *parent = NULL;
    BV_TRY(bv_config_section(nature->config, "model", &own));
    BV_TRY(bv_config_section(root, "model", &parent));
    BV_TRY(bv_config_inherit(own, parent));
    BV_TRY(bv_model_create(arena, team, own, initial, &nature->truth.model));
    BV_NEW(arena, nature->state, nature->truth.model->space.size);
    return NULL;
}

static BvError *take_default(BvConfig *own, const BvConfig *parent, const char *key) {
    const BvConfig *given = bv_config_find(parent, key);
    const char *value = given ? bv_config_value(given) : NULL;
    return value ? bv_config_suggest(own, key, "%s", value) : NULL;
}

static BvError *create_from_files(BvArena *arena, const BvTeam *team, BvConfig *root,
                                  const BvWindow *first, BvNature *nature) {
    BvConfig *initial = NULL;
    const double *state = NULL;
    BV_TRY(bv_config_section(root, "initial", &initial));
    BV_TRY(take_default(nature->config, initial, "level"));
    BV_TRY(bv_config_suggest(nature->config, "complete", "true"));
    BV_TRY(make_model(arena, team, root, initial, nature));
    nature->truth.state_at = state_of_files;
    return state_of_files(nature, first->centre, &state);
}

/* A section with a case or files of its own describes another state, which the rest of the parent's
 * keys need not fit. No section takes the parent's perturbation. */
static BvError *inherit_initial(BvConfig *own, const BvConfig *parent) {
    if (bv_config_find(own, "files"))
        BV_TRY(take_default(own, parent, "level"));
    if (bv_config_find(own, "files") || bv_config_find(own, "case"))
        return take_default(own, parent, "time");
    BV_TRY(bv_config_suggest(own, "perturbation", "0"));
    return bv_config_inherit(own, parent);
}

static BvError *read_head_start(BvConfig *initial, bool has_own_initial, BvNature *nature) {
    double perturbation = 0;
    BV_TRY(bv_initial_perturbation(initial, &perturbation));
    const char *fallback = bv_config_find(initial, "files") ? "2d" : "20d";
    BV_TRY(bv_config_suggest(nature->config, "head_start", "%s",
                             has_own_initial || perturbation > 0 ? "0s" : fallback));
    return bv_config_read(nature->config, &option_table, nature);
}

static BvError *read_stream(BvConfig *root, const char *purpose, BvRandom *stream) {
    static const BvOption seed_option[] = {
        {.key = "seed", .type = BV_OPTION_INTEGER, .fallback = "1"}};
    static const BvOptionTable seed_table = BV_OPTION_TABLE(seed_option);
    int seed = 0;
    BV_TRY(bv_config_read(root, &seed_table, &seed));
    *stream = bv_random((uint64_t)seed, purpose, 0, 0);
    return NULL;
}

/* Only `nature.initial` can ask for a perturbation of the truth. */
static BvError *prepare_perturbation(BvArena *arena, BvConfig *root, BvModel *model,
                                     BvInitialSetup *setup) {
    double perturbation = 0;
    BV_TRY(bv_initial_perturbation(setup->config, &perturbation));
    if (perturbation == 0)
        return NULL;
    BvConfig *section = NULL;
    BvCovariance *covariance = NULL;
    BV_TRY(bv_config_section(root, "background_error", &section));
    BV_TRY(model->operations->covariance(model, arena, section, &covariance));
    setup->covariance = covariance;
    return read_stream(root, "nature perturbation", &setup->stream);
}

static BvError *open_cache(BvArena *arena, const BvTeam *team, BvNature *nature) {
    BvConfig *keys = NULL;
    BV_TRY(bv_config_section(nature->config, "model", &keys));
    return bv_state_cache_create(arena, team, nature->cache_folder, nature->truth.model, keys,
                                 &nature->cache);
}

static BvError *create_run(BvArena *arena, const BvTeam *team, BvConfig *root,
                           const BvWindow *first, BvNature *nature) {
    BvConfig *parent = NULL, *own = bv_config_find(nature->config, "initial");
    BV_TRY(bv_config_section(root, "initial", &parent));
    BV_TRY(read_head_start(parent, own != NULL, nature));
    if (own)
        BV_TRY(inherit_initial(own, parent));
    BvInitialSetup setup = {.config = own ? own : parent, .undated = BV_NO_TIME};
    BV_TRY(bv_initial_time(parent, &setup.undated));
    if (setup.undated == BV_NO_TIME)
        setup.undated = nature->origin;
    BV_TRY(make_model(arena, team, root, setup.config, nature));
    BvModel *model = nature->truth.model;
    if (own)
        BV_TRY(prepare_perturbation(arena, root, model, &setup));
    BV_TRY(bv_initial_state(model, &setup, &nature->initial_time,
                            nature->restored ? NULL : nature->state));
    if (nature->initial_time - nature->head_start > nature->origin)
        return bv_config_error(setup.config, "time",
                               "the nature run would begin at %s, after the start of the first "
                               "window at %s",
                               bv_time_text(nature->initial_time - nature->head_start).text,
                               bv_time_text(nature->origin).text);
    if (model->operations->advance_with_noise) {
        BV_TRY(read_stream(root, "nature noise", &nature->noise));
        model->noise = &nature->noise;
    }
    /* The cache knows a state by the one before it, which does not fix the noise. */
    if (nature->cache_folder && !model->noise)
        BV_TRY(open_cache(arena, team, nature));
    BvTrajectorySetup run = {model, first->timeslot, "nature", TITLE};
    BV_TRY(bv_trajectory_create(arena, &run, &nature->trajectory));
    bv_trajectory_use_cache(nature->trajectory, nature->cache);
    nature->carried = bv_trajectory_carried(nature->trajectory);
    nature->truth.state_at = state_of_run;
    return NULL;
}

static BvError *create(BvArena *arena, const BvTeam *team, BvConfig *root, const BvWindow *first,
                       bool restored, BvNature **nature) {
    BvNature *made = NULL;
    BV_NEW(arena, made, 1);
    BvStreamPart part;
    BV_TRY(bv_stream_part(root, &part));
    BvDuration elapsed = part.origin == BV_NO_TIME ? 0 : first->centre - part.origin;
    *made = (BvNature){.truth.context = made,
                       .start = first->start,
                       .restored = restored,
                       .origin = first->start - elapsed,
                       .window = first->end - first->start};
    *nature = made;
    BV_TRY(bv_config_section(root, "nature", &made->config));
    static const BvOptionTable cache_table = {sharing_options, 1};
    BV_TRY(bv_config_read(made->config, &cache_table, made));
    if (bv_config_find(made->config, "parent"))
        BV_TRY(bv_config_section(made->config, "parent", &root));
    if (bv_config_find(made->config, "files"))
        return create_from_files(arena, team, root, first, made);
    return create_run(arena, team, root, first, made);
}

BvError *bv_nature_create(BvArena *arena, const BvTeam *team, BvConfig *root, const BvWindow *first,
                          BvNature **nature) {
    return create(arena, team, root, first, false, nature);
}

BvError *bv_nature_create_restored(BvArena *arena, const BvTeam *team, BvConfig *root,
                                   const BvWindow *first, BvNature **nature) {
    return create(arena, team, root, first, true, nature);
}

BvError *bv_nature_start(BvNature *nature, bool resumed) {
    if (!nature->trajectory)
        return NULL;
    if (resumed)
        return bv_trajectory_resume(nature->trajectory);
    BV_TRY(bv_state_cache_advance(nature->cache, nature->truth.model, TITLE,
                                  nature->initial_time - nature->head_start, nature->origin,
                                  nature->state));
    BV_TRY(bv_trajectory_start(nature->trajectory, nature->origin, nature->state));
    /* A later stream takes the steps that an unbroken run would, to have the same truth. */
    for (BvTime end = nature->origin + nature->window; end <= nature->start; end += nature->window)
        BV_TRY(bv_trajectory_move_start(nature->trajectory, end));
    return NULL;
}

const BvTruth *bv_nature_truth(const BvNature *nature) {
    return &nature->truth;
}

BvError *bv_nature_end_window(BvNature *nature, BvTime end) {
    return nature->trajectory ? bv_trajectory_move_start(nature->trajectory, end) : NULL;
}

BvCarried *bv_nature_carried(BvNature *nature, size_t *count) {
    *count = nature->trajectory ? 1 : 0;
    return &nature->carried;
}
