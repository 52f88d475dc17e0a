#include "cycle/watch.h"

#include <limits.h>
#include <string.h>

enum {
    MEMORY = 32 /* measurements of each kind */
};

typedef enum {
    REJECTED, /* first, as it distorts the others */
    COST,
    CONVERGENCE,
    MEASURE_COUNT
} Measure;

typedef enum {
    ACTION_WARN,
    ACTION_STOP,
    ACTION_OFF
} Action;

struct BvWatch {
    Action action;
    int spin_up, patience;
    double limits[MEASURE_COUNT]; /* 0: not watched */
    const BvTeam *team;
    /* Newest first, with the number of each one's cycle; 0 where there is none yet. */
    double values[MEASURE_COUNT * MEMORY], cycles[MEASURE_COUNT * MEMORY];
    bool told[MEASURE_COUNT];
};

static const struct {
    const char *key, *what, *remedy;
} measures[MEASURE_COUNT] = {
    [REJECTED] = {"rejected", "the share that the background and buddy checks reject",
                  "The background has drifted from the observations, or they have wrong units or a "
                  "wrong level: look at jo.csv, and widen background_error or the checks"},
    [COST] = {"cost", "the cost per observation, 2J/p,",
              "The departures are larger than the stated errors allow: find the source in jo.csv, "
              "and raise its `error`, or background_error"},
    [CONVERGENCE] = {"gradient", "the final over the initial norm of the gradient",
                     "The minimisation does not converge: give it more iterations, or run `barovar "
                     "check`"},
};

static const char *const action_choices[] = {"warn", "stop", "off", NULL};

static const BvOption options[] = {
    {"action", BV_OPTION_CHOICE, offsetof(BvWatch, action), "warn",
     .meaning = "what an unhealthy cycle draws; stop ends the run with exit status 1",
     .choices = action_choices, .harmless = true},
    {"spin_up", BV_OPTION_INTEGER, offsetof(BvWatch, spin_up), "8",
     .meaning = "so many first cycles are not judged", .maximum = INT_MAX, .harmless = true},
    {"patience", BV_OPTION_INTEGER, offsetof(BvWatch, patience), "4",
     .meaning = "so many cycles in a row must be over a limit", .minimum = 1, .maximum = MEMORY,
     .harmless = true},
    {"cost", BV_OPTION_NUMBER, offsetof(BvWatch, limits[COST]), "10",
     .meaning = "the limit of 2 (Jb + Jo) over the observations used, which is 1 if all errors are "
                "as stated",
     .positive = true, .none = true, .harmless = true},
    {"rejected", BV_OPTION_NUMBER, offsetof(BvWatch, limits[REJECTED]), "0.5",
     .meaning =
         "the limit of the share of observations that the background and buddy checks reject",
     .maximum = 1, .positive = true, .none = true, .harmless = true},
    {"gradient", BV_OPTION_NUMBER, offsetof(BvWatch, limits[CONVERGENCE]), "1",
     .meaning = "the limit of the final over the initial norm of the gradient, in the last "
                "minimisation",
     .positive = true, .none = true, .harmless = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_watch_declare(BvSchema *schema) {
    return bv_schema_add(schema, "watch", &option_table);
}

BvError *bv_watch_create(BvArena *arena, const BvTeam *team, BvConfig *root,
                         const BvCheckpoint *resumed, BvWatch **created) {
    BvConfig *section = NULL;
    BV_NEW(arena, *created, 1);
    BvWatch *watch = *created;
    watch->team = team;
    BV_TRY(bv_config_section(root, "watch", &section));
    BV_TRY(bv_config_read(section, &option_table, watch));
    if (!resumed || !bv_checkpoint_has(resumed, "watch.values"))
        return NULL;
    BV_TRY(bv_checkpoint_get(resumed, "watch.values", BV_LENGTH(watch->values), watch->values));
    return bv_checkpoint_get(resumed, "watch.cycles", BV_LENGTH(watch->cycles), watch->cycles);
}

BvError *bv_watch_save(const BvWatch *watch, BvCheckpoint *checkpoint) {
    BV_TRY(bv_checkpoint_put(checkpoint, "watch.values", BV_LENGTH(watch->values), watch->values));
    return bv_checkpoint_put(checkpoint, "watch.cycles", BV_LENGTH(watch->cycles), watch->cycles);
}

static void push(double *memory, double value) {
    memmove(memory + 1, memory, (MEMORY - 1) * sizeof *memory);
    memory[0] = value;
}

static void remember(BvWatch *watch, size_t measure, size_t cycle, double value) {
    push(&watch->values[measure * MEMORY], value);
    push(&watch->cycles[measure * MEMORY], (double)cycle);
}

/* Thinning, blacklists and the like say nothing of the background, and are not counted. A cycle
 * with nothing to measure neither lengthens a series nor ends it. */
void bv_watch_measure(BvWatch *watch, size_t cycle, const BvObservations *observations,
                      const BvAnalysisSummary *summary) {
    double used = 0, passed = 0, rejected = 0;
    for (size_t i = 0; i < observations->count; i++) {
        BvFate fate = observations->rows[i].fate;
        used += fate == BV_FATE_USED;
        passed += fate == BV_FATE_USED || fate == BV_FATE_PASSIVE;
        rejected += fate == BV_FATE_BACKGROUND_CHECK || fate == BV_FATE_BUDDY_CHECK;
    }
    if (passed + rejected > 0)
        remember(watch, REJECTED, cycle, rejected / (passed + rejected));
    if (used > 0)
        remember(watch, COST, cycle, 2 * (summary->jb + summary->jo_final) / used);
    if (summary->iterations > 0)
        remember(watch, CONVERGENCE, cycle, summary->gradient_reduction);
}

static bool is_alarming(const BvWatch *watch, size_t measure) {
    bool alarming = watch->action != ACTION_OFF && watch->limits[measure] > 0;
    for (size_t i = measure * MEMORY; i < measure * MEMORY + (size_t)watch->patience; i++)
        alarming = alarming && watch->cycles[i] > watch->spin_up &&
                   watch->values[i] > watch->limits[measure];
    return alarming;
}

BvError *bv_watch_judge(BvWatch *watch, bool ahead, char *alarm, size_t size) {
    bool stops = ahead && watch->action == ACTION_STOP;
    *alarm = '\0';
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        bool told = watch->told[i];
        watch->told[i] = is_alarming(watch, i);
        if (!watch->told[i])
            continue;
        char text[512];
        (void)snprintf(text, sizeof text,
                       "%s is %.3g in cycle %.0f, and has been over the watch.%s of %g for %d "
                       "cycle%s. %s",
                       measures[i].what, watch->values[i * MEMORY], watch->cycles[i * MEMORY],
                       measures[i].key, watch->limits[i], watch->patience,
                       watch->patience == 1 ? "" : "s", measures[i].remedy);
        if (!*alarm)
            (void)snprintf(alarm, size, "%s", text);
        if (!told && !stops)
            bv_warn(watch->team, "%s", text);
    }
    BvError *error = NULL;
    if (stops && *alarm)
        error = bv_error(BV_ERROR_RUNTIME,
                         "the watch stopped the run: %s. That takes a new `output`; to go on as it "
                         "is, raise the limit or set watch.action=warn, and run again",
                         alarm);
    return bv_team_agree(watch->team, error);
}
