#include "cycle/cycler_branch.h"

#include "cycle/checkpoint_folder.h"
#include "cycle/identity.h"
#include "cycle/parameters.h"
#include "obs/operators/operators.h"

#include <string.h>

enum {
    MOST_LISTED = 12
};

typedef struct {
    const char *from;
    BvTime at;
} Settings;

static const BvOption options[] = {
    {"from", BV_OPTION_PATH, offsetof(Settings, from),
     .meaning = "the output of another run, from whose checkpoint this one starts"},
    {"at", BV_OPTION_TIME, offsetof(Settings, at),
     .meaning = "the last analysis that is the other run's; by default its latest"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_branch_declare(BvSchema *schema) {
    return bv_schema_add(schema, "branch", &option_table);
}

/* What a checkpoint's identity says of its run. */
typedef struct {
    BvTime first;
    BvDuration window;
    int truncation;
    const char *model, *method;
} Facts;

static BvError *read_facts(BvArena *arena, const BvCheckpoint *checkpoint, Facts *facts) {
    static const BvOption keys[] = {
        {"cycle.first", BV_OPTION_TIME, offsetof(Facts, first), .required = true},
        {"cycle.window", BV_OPTION_DURATION, offsetof(Facts, window), .required = true},
        {"model.truncation", BV_OPTION_INTEGER, offsetof(Facts, truncation), .fallback = "0"},
        {"model.name", BV_OPTION_TEXT, offsetof(Facts, model), .required = true},
        {"analysis.method", BV_OPTION_TEXT, offsetof(Facts, method), .required = true}};
    static const BvOptionTable table = BV_OPTION_TABLE(keys);
    const char *identity = NULL;
    BvConfig *config = NULL;
    BV_TRY(bv_checkpoint_get_text(checkpoint, "identity", &identity));
    BV_TRY(bv_config_parse(arena, "the checkpoint", "{}", &config));
    for (size_t i = 0; i < table.count; i++)
        BV_TRY(bv_identity_suggest(identity, keys[i].key, config));
    return bv_config_read(config, &table, facts);
}

static BvTime time_after(const Facts *facts, size_t cycles) {
    return facts->first + (BvDuration)(cycles - 1) * facts->window;
}

/* Lists the checkpoints nearest to `at`. */
static BvError *refuse_time(BvArena *arena, const BvConfig *section, const Settings *settings,
                            const Facts *facts, const BvCheckpointList *list) {
    size_t end = 0;
    while (end < list->count && time_after(facts, list->cycles[end]) < settings->at)
        end++;
    size_t start = end > MOST_LISTED / 2 ? end - MOST_LISTED / 2 : 0;
    const char *times = "";
    for (size_t i = start; i < list->count && i < start + MOST_LISTED; i++)
        BV_TRY(bv_arena_format(arena, &times, "%s\n  %s", times,
                               bv_time_text(time_after(facts, list->cycles[i])).text));
    return bv_config_error(section, "at",
                           "%s has no sound checkpoint of %s (checkpoint.keep_every keeps more); "
                           "of its %zu, these are the nearest to branch from:%s",
                           settings->from, bv_time_text(settings->at).text, list->count, times);
}

static BvError *read_parent(BvArena *arena, const BvTeam *team, BvConfig *section,
                            Settings *settings, BvCheckpoint **parent, Facts *facts) {
    BV_TRY(bv_checkpoint_newest(arena, team, settings->from, parent));
    if (!*parent)
        return bv_config_error(section, "from", "%s holds no run with a sound checkpoint",
                               settings->from);
    double newest = 0;
    BV_TRY(read_facts(arena, *parent, facts));
    BV_TRY(bv_checkpoint_get(*parent, "cycles", 1, &newest));
    BvTime latest = time_after(facts, (size_t)newest);
    BV_TRY(bv_config_suggest(section, "at", "%s", bv_time_text(latest).text));
    BV_TRY(bv_config_read(section, &option_table, settings));
    if (settings->at == latest)
        return NULL;
    BvCheckpointList list;
    *parent = NULL;
    BV_TRY(bv_checkpoint_list(arena, team, settings->from, &list));
    for (size_t i = 0; i < list.count; i++) {
        const char *path = NULL;
        if (time_after(facts, list.cycles[i]) != settings->at)
            continue;
        BV_TRY(bv_checkpoint_path(arena, settings->from, list.cycles[i], &path));
        BV_TRY(bv_checkpoint_read(arena, team, path, parent));
    }
    return *parent ? NULL : refuse_time(arena, section, settings, facts, &list);
}

static BvError *set_first(BvArena *arena, BvConfig *config, BvTime first) {
    const char *assignment = NULL;
    BV_TRY(bv_arena_format(arena, &assignment, "cycle.first=%s", bv_time_text(first).text));
    return bv_config_set(config, assignment);
}

static BvError *reopen(BvArena *arena, BvConfig *config, BvConfig *section,
                       const BvCheckpoint *own) {
    const char *identity = NULL;
    Settings settings = {0};
    Facts facts = {0};
    BV_TRY(bv_checkpoint_get_text(own, "identity", &identity));
    BV_TRY(bv_identity_suggest(identity, "branch.at", config));
    BV_TRY(bv_config_read(section, &option_table, &settings));
    BV_TRY(read_facts(arena, own, &facts));
    return set_first(arena, config, facts.first);
}

BvError *bv_branch_open(BvArena *arena, const BvTeam *team, BvConfig *config, BvCycler *cycler) {
    BvConfig *section = bv_config_find(config, "branch");
    const char *output = NULL;
    Settings settings = {0};
    Facts facts = {0};
    if (bv_config_count(section) == 0)
        return NULL;
    BV_TRY(bv_config_read(section, &option_table, &settings));
    if (!settings.from)
        return bv_config_error(section, "from", "is required: name the run to branch from");
    BV_TRY(bv_run_output(config, &output));
    if (strcmp(output, settings.from) == 0)
        return bv_config_error(section, "from", "is this run's `output`; a branch needs its own");
    if (cycler->resumed)
        return reopen(arena, config, section, cycler->resumed);
    BV_TRY(read_parent(arena, team, section, &settings, &cycler->parent, &facts));
    bv_note(team, "%s: branches from %s after the analysis of %s", output, settings.from,
            bv_time_text(settings.at).text);
    return set_first(arena, config, settings.at + facts.window);
}

/* Entry `name` begins with a state of the parent's model, and has `extra` numbers after it. */
static BvError *take_state(BvArena *scratch, const BvCycler *cycler, const char *name, size_t extra,
                           double *state) {
    BvModel *model = cycler->run->model, *source = model;
    Facts facts = {0};
    BV_TRY(read_facts(scratch, cycler->parent, &facts));
    if (facts.truncation != model->truncation && model->operations->at_resolution)
        BV_TRY(model->operations->at_resolution(model, scratch, facts.truncation, 0, &source));
    double *global = NULL, *local = NULL;
    BV_NEW(scratch, global, source->space.global_size + extra);
    BV_NEW(scratch, local, source->space.size);
    BV_TRY(bv_checkpoint_get(cycler->parent, name, source->space.global_size + extra, global));
    bv_space_scatter(&source->space, global, source == model ? state : local);
    if (source == model)
        return NULL;
    BvLinear resize;
    BV_TRY(source->operations->resize(source, scratch, model, &resize));
    return bv_linear_apply(&resize, local, state);
}

/* False if the parent has no such array of that size. */
static BvError *take_array(BvArena *scratch, const BvCheckpoint *parent, const char *owner,
                           const BvCarried *array, bool *taken) {
    const char *name = NULL;
    BV_TRY(bv_arena_format(scratch, &name, "%s.%s", owner, array->name));
    *taken = bv_checkpoint_length(parent, name) == array->size;
    return *taken ? bv_checkpoint_get(parent, name, array->size, array->values) : NULL;
}

static BvError *take_nature(BvArena *scratch, const BvCycler *cycler) {
    size_t count = 0;
    const BvCarried *arrays = cycler->nature ? bv_nature_carried(cycler->nature, &count) : NULL;
    for (size_t i = 0; i < count; i++) {
        bool taken = false;
        BV_TRY(take_array(scratch, cycler->parent, "nature", &arrays[i], &taken));
        if (!taken)
            return bv_config_error(cycler->run->config, "branch.from",
                                   "a twin's branch goes on with that run's truth, and it has none "
                                   "of this size; set nature.model.truncation as it was there");
    }
    return NULL;
}

static BvError *take_method(BvArena *scratch, const BvCycler *cycler, const Facts *facts) {
    static const BvOption key[] = {{.key = "analysis.method", .type = BV_OPTION_TEXT}};
    static const BvOptionTable table = BV_OPTION_TABLE(key);
    const BvMethod *method = cycler->method;
    const char *name = NULL;
    BV_TRY(bv_config_read(cycler->run->config, &table, &name));
    bool fits = name && strcmp(name, facts->method) == 0;
    /* All or nothing, since a method's arrays belong together. */
    for (size_t i = 0; i < method->carried_count && fits; i++) {
        BV_TRY(bv_arena_format(scratch, &name, "method.%s", method->carried[i].name));
        fits = bv_checkpoint_length(cycler->parent, name) == method->carried[i].size;
    }
    for (size_t i = 0; i < method->carried_count && fits; i++)
        BV_TRY(take_array(scratch, cycler->parent, "method", &method->carried[i], &fits));
    if (!fits && method->carried_count > 0)
        bv_note(cycler->run->team, "what the method carries between cycles starts afresh");
    return NULL;
}

/* All that gives the coefficients their meaning. */
static BvError *bias_label(BvArena *arena, const BvBiasModel *model, const char **label) {
    BV_TRY(bv_arena_format(arena, label, "%s\n%s\n%.17g", model->source,
                           bv_operators[model->variable]->name, model->reference));
    for (size_t i = 0; i < model->free_count; i++)
        BV_TRY(bv_arena_format(arena, label, "%s\n%s", *label, model->predictors[i]->name));
    return NULL;
}

BvError *bv_branch_label_bias(const BvBias *bias, BvArena *arena, BvCheckpoint *checkpoint) {
    for (size_t i = 0; i < bias->count; i++) {
        const char *name = NULL, *label = NULL;
        BV_TRY(bv_arena_format(arena, &name, "bias.%zu.label", i));
        BV_TRY(bias_label(arena, &bias->models[i], &label));
        BV_TRY(bv_checkpoint_put_text(checkpoint, name, label));
    }
    return NULL;
}

static BvError *take_bias(BvArena *scratch, const BvCycler *cycler, BvBiasModel *model) {
    const char *wanted = NULL, *name = NULL, *label = NULL;
    BV_TRY(bias_label(scratch, model, &wanted));
    for (size_t i = 0;; i++) {
        BV_TRY(bv_arena_format(scratch, &name, "bias.%zu.label", i));
        if (!bv_checkpoint_has(cycler->parent, name))
            break;
        BV_TRY(bv_checkpoint_get_text(cycler->parent, name, &label));
        BV_TRY(bv_arena_format(scratch, &name, "bias.%zu", i));
        if (strcmp(label, wanted) == 0)
            return bv_checkpoint_get(cycler->parent, name, model->free_count, model->coefficients);
    }
    bv_note(cycler->run->team, "the bias correction of %s of %s starts afresh",
            bv_operators[model->variable]->name, model->source);
    return NULL;
}

static BvError *inherit(BvArena *scratch, BvCycler *cycler) {
    const BvRun *run = cycler->run;
    Facts facts = {0};
    BV_TRY(read_facts(scratch, cycler->parent, &facts));
    if (strcmp(facts.model, run->model->name) != 0)
        return bv_config_error(run->config, "model.name", "a branch keeps its parent's model, %s",
                               facts.model);
    if (facts.window != cycler->schedule.window)
        return bv_config_error(run->config, "cycle.window",
                               "a branch keeps its parent's window, %s",
                               bv_duration_text(facts.window).text);
    BV_TRY(take_nature(scratch, cycler));
    BV_TRY(take_state(scratch, cycler, "guess", 0, cycler->guess));
    BV_TRY(take_method(scratch, cycler, &facts));
    BV_TRY(bv_parameters_restore(cycler->method->estimates, scratch, cycler->parent, true));
    BV_TRY(bv_tuning_restore(cycler->tuning, cycler->parent));
    BvBias *bias = bv_sources_bias(cycler->sources);
    for (size_t i = 0; i < bias->count; i++)
        if (bias->models[i].free_count > 0)
            BV_TRY(take_bias(scratch, cycler, &bias->models[i]));
    return NULL;
}

BvError *bv_branch_inherit(BvCycler *cycler) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, inherit(&scratch, cycler));
}

/* The reference's mean goes on, at the branch's resolution. */
static BvError *take_climatology(BvArena *scratch, const BvCycler *cycler) {
    static const char name[] = "verify.climatology";
    const BvSpace *space = &cycler->run->model->space;
    size_t count = 0, i = 0, length = bv_checkpoint_length(cycler->parent, name);
    const BvCarried *arrays = bv_verifier_carried(cycler->verifier, &count);
    while (i < count && strcmp(arrays[i].name, "climatology") != 0)
        i++;
    if (i == count || !bv_checkpoint_has(cycler->parent, name))
        return NULL;
    double *state = NULL, *theirs = NULL;
    BV_NEW(scratch, state, space->size);
    BV_NEW(scratch, theirs, length);
    BV_TRY(take_state(scratch, cycler, name, BV_CLIMATOLOGY_EXTRA, state));
    BV_TRY(bv_checkpoint_get(cycler->parent, name, length, theirs));
    bv_vector_copy(BV_CLIMATOLOGY_EXTRA, theirs + length - BV_CLIMATOLOGY_EXTRA,
                   arrays[i].values + space->global_size);
    return bv_space_gather(space, state, arrays[i].values);
}

static BvError *start(BvArena *scratch, BvCycler *cycler) {
    static const char free_run[] = "verify.free_run"; /* a state, and its time */
    if (cycler->nature)
        BV_TRY(bv_nature_start(cycler->nature, true));
    BV_TRY(take_climatology(scratch, cycler));
    if (!bv_checkpoint_has(cycler->parent, free_run))
        return bv_verifier_start(cycler->verifier, cycler->guess);
    double *state = NULL;
    BV_NEW(scratch, state, cycler->run->model->space.size);
    BV_TRY(take_state(scratch, cycler, free_run, 1, state));
    return bv_verifier_start(cycler->verifier, state);
}

BvError *bv_branch_start(BvCycler *cycler) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, start(&scratch, cycler));
}
