#include "cycle/tuning.h"

#include "cycle/diagnostics.h"
#include "cycle/scaled_covariance.h"
#include "obs/formats/csv_values.h"
#include "obs/operators/operators.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* The present factor counts as this many observations, so that a handful cannot throw it. */
static const double INERTIA = 50;
/* The most that one cycle multiplies or divides a variance by. */
static const double LARGEST_STEP = 2;

typedef enum {
    ADAPT_NONE,
    ADAPT_BACKGROUND,
    ADAPT_OBSERVATIONS,
    ADAPT_BOTH
} Adapt;

enum {
    FACTOR,   /* of the standard deviation */
    EVIDENCE, /* the number of observations so far, each faded by its age */
    STATE_SIZE
};

typedef struct {
    const char *source, *variable; /* empty for B */
    const char *entry;             /* in checkpoints */
    double state[STATE_SIZE];
    /* Of one cycle. Variances are in units of each row's observation error variance. */
    size_t used;
    double diagnosed, assumed;
} Factor;

struct BvTuning {
    const BvRun *run;
    BvConfig *config;
    Adapt adapt;
    BvDuration memory;
    double limit;
    double retention;           /* of evidence, from one cycle to the next */
    BvScaledCovariance *scaled; /* NULL unless B adapts */
    bool warned;
    size_t variable_count;
    Factor *factors; /* B's, and then by source and variable */
    size_t count;
};

static const char *const adapt_choices[] = {"none", "background", "observations", "both", NULL};

static const BvOption switches[] = {
    {"adapt", BV_OPTION_CHOICE, offsetof(BvTuning, adapt), "none", .choices = adapt_choices,
     .meaning = "the errors whose size follows Desroziers' estimates while cycling"},
};
static const BvOption options[] = {
    {"memory", BV_OPTION_DURATION, offsetof(BvTuning, memory), "2d", .positive = true,
     .meaning = "the age at which a cycle's estimate has faded to 1/e"},
    {"limit", BV_OPTION_NUMBER, offsetof(BvTuning, limit), "10", .minimum = 1, .maximum = 1e3,
     .meaning = "the most that a standard deviation is multiplied or divided by"},
};
static const BvOptionTable switch_table = BV_OPTION_TABLE(switches);
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_tuning_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "tuning", &switch_table));
    return bv_schema_add(schema, "tuning", &option_table);
}

static bool is_free_run(const BvConfig *root) {
    const BvConfig *method = bv_config_find(root, "analysis.method");
    const char *name = method ? bv_config_value(method) : NULL;
    return name && strcmp(name, "none") == 0;
}

BvError *bv_tuning_create(const BvRun *run, BvCovariance **covariance, BvTuning **created) {
    BvConfig *config = bv_config_find(run->config, "tuning");
    BvTuning *tuning = NULL;
    *created = NULL;
    if (bv_config_count(config) == 0 || is_free_run(run->config))
        return NULL;
    BV_NEW(run->arena, tuning, 1);
    *tuning = (BvTuning){.run = run, .config = config};
    BV_TRY(bv_config_read(config, &switch_table, tuning));
    if (tuning->adapt == ADAPT_NONE)
        return NULL;
    BV_TRY(bv_config_read(config, &option_table, tuning));
    *created = tuning;
    if (tuning->adapt == ADAPT_OBSERVATIONS)
        return NULL;
    BV_TRY(bv_scaled_covariance_create(run->arena, *covariance, &tuning->scaled));
    *covariance = &tuning->scaled->covariance;
    return NULL;
}

BvError *bv_tuning_attach(BvTuning *tuning, const BvErrorModel *sources, BvDuration window,
                          bool gain_is_recalled) {
    if (!tuning)
        return NULL;
    if (tuning->scaled && gain_is_recalled)
        return bv_config_error(tuning->config, "adapt",
                               "impact.fsoi would see the B of a later cycle; adapt only the "
                               "`observations`, or verify against `nature`");
    BvArena *arena = tuning->run->arena;
    tuning->retention = exp(-(double)window / (double)tuning->memory);
    while (bv_operators[tuning->variable_count])
        tuning->variable_count++;
    size_t source_count = tuning->adapt == ADAPT_BACKGROUND ? 0 : sources->count;
    BV_NEW(arena, tuning->factors, 1 + source_count * tuning->variable_count);
    tuning->factors[tuning->count++] = (Factor){"", "", "tuning.background", .state[FACTOR] = 1};
    for (size_t i = 0; i < source_count; i++)
        for (size_t k = 0; k < tuning->variable_count; k++) {
            const char *source = sources->sources[i].name;
            Factor *factor = &tuning->factors[tuning->count++];
            *factor = (Factor){source, bv_operators[k]->name, .state[FACTOR] = 1};
            /* A source's name may be any text, and an entry's may not. */
            BV_TRY(bv_arena_format(arena, &factor->entry, "tuning.%s.%016" PRIx64, factor->variable,
                                   bv_hash(BV_HASH_START, source, strlen(source))));
        }
    return NULL;
}

/* NULL if the row's error does not adapt. */
static Factor *factor_of(const BvTuning *tuning, const BvObservations *table,
                         const BvObservation *row) {
    for (size_t i = 1; i < tuning->count; i += tuning->variable_count)
        if (strcmp(tuning->factors[i].source, table->text + row->source) == 0)
            return &tuning->factors[i + (size_t)row->variable];
    return NULL;
}

void bv_tuning_apply(BvTuning *tuning, BvObservations *observations) {
    if (!tuning)
        return;
    if (tuning->scaled) {
        tuning->scaled->factor = tuning->factors[0].state[FACTOR];
        tuning->scaled->applied = false;
    }
    for (size_t i = 0; i < observations->count; i++) {
        BvObservation *row = &observations->rows[i];
        const Factor *factor = factor_of(tuning, observations, row);
        if (factor && row->fate != BV_FATE_BAD_ERROR)
            row->error *= factor->state[FACTOR];
    }
}

/* A row counts as far as variational quality control trusted it. */
static void add_row(Factor *factor, const BvObservation *row, double diagnosed, double assumed) {
    if (!factor || !isfinite(diagnosed) || !isfinite(assumed))
        return;
    double weight = (isnan(row->weight) ? 1 : row->weight) / (row->error * row->error);
    factor->used++;
    factor->diagnosed += weight * diagnosed;
    factor->assumed += weight * assumed;
}

static void diagnose(BvTuning *tuning, const BvObservations *observations) {
    for (size_t i = 0; i < tuning->count; i++) {
        tuning->factors[i].used = 0;
        tuning->factors[i].diagnosed = tuning->factors[i].assumed = 0;
    }
    /* A factor that the analysis never saw would run to its limit. */
    Factor *background = tuning->scaled && tuning->scaled->applied ? &tuning->factors[0] : NULL;
    for (size_t i = 0; i < observations->count; i++) {
        const BvObservation *row = &observations->rows[i];
        if (row->fate != BV_FATE_USED)
            continue;
        BvVariances products = bv_desroziers_products(row);
        add_row(factor_of(tuning, observations, row), row, products.observation,
                row->error * row->error);
        add_row(background, row, products.background,
                row->background_error * row->background_error);
    }
}

static double within(double value, double bound) {
    return fmax(1 / bound, fmin(bound, value));
}

/* The variance is a running mean of its estimates, each weighted by its observations. */
static void advance(const BvTuning *tuning, Factor *factor) {
    double *state = factor->state, used = (double)factor->used;
    state[EVIDENCE] = tuning->retention * state[EVIDENCE] + used;
    if (!(factor->assumed > 0))
        return;
    double step =
        1 + used / (state[EVIDENCE] + INERTIA) * (factor->diagnosed / factor->assumed - 1);
    state[FACTOR] = within(state[FACTOR] * sqrt(within(step, LARGEST_STEP)), tuning->limit);
}

static BvError *print_row(const BvTuning *tuning, BvTime time, const Factor *factor, double applied,
                          BvTableFile *table) {
    double next = factor->state[FACTOR], ratio = factor->diagnosed / factor->assumed;
    BV_TRY(bv_table_file_print(table, "%s,%s,", bv_time_text(time).text,
                               factor == tuning->factors ? "background" : "observation"));
    BV_TRY(bv_table_file_print_name(table, factor->source));
    return bv_table_file_print(
        table, ",%s,%zu,%s,%s,%s,%d\n", factor->variable, factor->used,
        bv_number_text(applied).text, bv_number_text(ratio >= 0 ? applied * sqrt(ratio) : NAN).text,
        bv_number_text(next).text, next >= tuning->limit || next <= 1 / tuning->limit);
}

BvError *bv_tuning_update(BvTuning *tuning, BvTime time, const BvObservations *observations,
                          BvTableFile *table) {
    if (!tuning)
        return NULL;
    const BvTeam *team = tuning->run->team;
    diagnose(tuning, observations);
    if (tuning->scaled && !tuning->scaled->applied && !tuning->warned &&
        bv_count_fates(observations).used > 0) {
        bv_warn(team, "tuning.adapt: this method's analyses do not apply the static B, so its "
                      "factor stays as it is");
        tuning->warned = true;
    }
    BvError *error = NULL;
    for (size_t i = tuning->scaled ? 0 : 1; i < tuning->count; i++) {
        Factor *factor = &tuning->factors[i];
        double applied = factor->state[FACTOR];
        advance(tuning, factor);
        if (team->rank == 0 && !error && (i == 0 || factor->state[EVIDENCE] > 0))
            error = print_row(tuning, time, factor, applied, table);
    }
    return bv_team_agree(team, error);
}

BvError *bv_tuning_save(const BvTuning *tuning, BvCheckpoint *checkpoint) {
    for (size_t i = 0; tuning && i < tuning->count; i++) {
        const Factor *factor = &tuning->factors[i];
        if (factor->state[EVIDENCE] > 0 || factor->state[FACTOR] != 1)
            BV_TRY(bv_checkpoint_put(checkpoint, factor->entry, STATE_SIZE, factor->state));
    }
    return NULL;
}

BvError *bv_tuning_restore(BvTuning *tuning, const BvCheckpoint *checkpoint) {
    for (size_t i = 0; tuning && i < tuning->count; i++) {
        Factor *factor = &tuning->factors[i];
        if (bv_checkpoint_has(checkpoint, factor->entry))
            BV_TRY(bv_checkpoint_get(checkpoint, factor->entry, STATE_SIZE, factor->state));
        factor->state[FACTOR] = within(factor->state[FACTOR], tuning->limit); /* of a branch */
    }
    return NULL;
}
