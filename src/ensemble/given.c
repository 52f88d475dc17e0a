/* Members that the user gives in files. */
#include "api/state_reader.h"
#include "ensemble/parts.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Older members are taken for a slip of the date, or for a climatology. */
static const BvDuration LONGEST_LEAD = 10 * BV_DAY;

typedef struct {
    BvTime time;
    bool recentre;
    const char *checksum;
} Settings;

static const BvOption options[] = {
    {"time", BV_OPTION_TIME, offsetof(Settings, time),
     .meaning = "picks the members in `files`, or dates them; by default their only time"},
    {"recentre", BV_OPTION_FLAG, offsetof(Settings, recentre), "false",
     .meaning = "move the mean of the members in `files` to the first guess"},
    {"checksum", BV_OPTION_TEXT, offsetof(Settings, checksum),
     .meaning = "of the members in `files`, which must match if it is given; by default filled in"},
};
const BvOptionTable bv_given_members_options = BV_OPTION_TABLE(options);

/* Numbers by value, so that member 10 follows member 9. */
static int compare_members(const void *first, const void *second) {
    const BvStoredState *a = first, *b = second;
    size_t length_a = strlen(a->member), length_b = strlen(b->member);
    if (length_a != length_b)
        return length_a < length_b ? -1 : 1;
    int order = strcmp(a->member, b->member);
    return order ? order : strcmp(a->path, b->path);
}

/* `states` are sorted by time. */
static BvError *pick_time(BvGivenMembers *given, BvStoredState *states, size_t *count) {
    BvTime first = states[0].time, last = states[*count - 1].time;
    if (given->time == BV_NO_TIME && first != last)
        return bv_config_error(given->config, "files",
                               "holds several times, up to %s; choose one with ensemble.time",
                               bv_time_text(last).text);
    if (given->time == BV_NO_TIME)
        given->time = first;
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++)
        if (states[i].time == given->time || states[i].time == BV_NO_TIME)
            states[kept++] = states[i];
    if (kept == 0)
        return bv_config_error(given->config, "time",
                               "ensemble.files has nothing at that time; its last is %s",
                               bv_time_text(last).text);
    *count = kept;
    return NULL;
}

/* A member whose number is in one file alone may have its other fields in the rest. */
static void free_of_files(BvStoredState *states, size_t count) {
    for (size_t i = 0; i < count; i++)
        if ((i == 0 || strcmp(states[i - 1].member, states[i].member) != 0) &&
            (i + 1 == count || strcmp(states[i + 1].member, states[i].member) != 0) &&
            *states[i].member)
            states[i].path = NULL;
}

BvError *bv_given_members_list(BvArena *arena, BvModel *model, BvConfig *config,
                               BvGivenMembers *given, BvStoredState **states, size_t *count) {
    *count = 0;
    if (!bv_config_find(config, "files"))
        return NULL;
    if (!model->operations->list_states)
        return bv_config_error(config, "files", "the %s model reads no members from files",
                               model->name);
    if (bv_config_find(config, "select.member"))
        return bv_config_error(config, "select", "cannot pick one member; use ensemble.members");
    Settings settings = {0};
    BV_TRY(bv_config_read(config, &bv_given_members_options, &settings));
    *given = (BvGivenMembers){config, settings.time, settings.recentre};
    BV_TRY(bv_error_context(model->operations->list_states(model, arena, config, states, count),
                            "ensemble.files"));
    BV_TRY(pick_time(given, *states, count));
    qsort(*states, *count, sizeof **states, compare_members);
    free_of_files(*states, *count);
    if (*count < 2)
        return bv_config_error(config, "files",
                               "holds one state, and an ensemble needs two or more");
    return NULL;
}

/* To 18 bits of each field's largest value, because the last bits of a state that is read may
 * differ on the machine where a run resumes. */
static BvError *add_to_hash(BvArena *scratch, BvModel *model, const double *state, uint64_t *hash) {
    BvFields fields;
    BV_TRY(model->operations->to_fields(model, scratch, state, &fields));
    size_t points = (size_t)fields.grid.rows * (size_t)fields.grid.columns;
    for (int field = BV_FIELD_HEIGHT; field <= BV_FIELD_V; field++) {
        const double *values = fields.values[field];
        double largest = 0;
        int exponent = 0;
        for (size_t i = 0; values && i < points; i++)
            largest = fmax(largest, fabs(values[i]));
        (void)frexp(largest, &exponent);
        for (size_t i = 0; values && i < points; i++) {
            double rounded = ldexp(nearbyint(ldexp(values[i], 18 - exponent)), exponent);
            rounded += 0.0; /* -0 becomes 0 */
            *hash = bv_hash(*hash, &rounded, sizeof rounded);
        }
    }
    return NULL;
}

static BvError *check_content(BvConfig *config, uint64_t hash) {
    Settings settings = {0};
    char text[24];
    (void)snprintf(text, sizeof text, "fnv-%016" PRIx64, hash);
    BV_TRY(bv_config_suggest(config, "checksum", "%s", text));
    BV_TRY(bv_config_read(config, &bv_given_members_options, &settings));
    if (settings.checksum && strcmp(settings.checksum, text) != 0)
        return bv_config_error(config, "checksum",
                               "ensemble.files gives other members, with the checksum %s; remove "
                               "this key to take them as they are",
                               text);
    return NULL;
}

/* The reader takes these from its own copy of the section, so they would seem to have no effect. */
static BvError *acknowledge_reader_keys(BvConfig *config) {
    static const BvOption keys[] = {{"complete", BV_OPTION_FLAG, .offset = 0},
                                    {"mean_height", BV_OPTION_NUMBER, .unit = "m"}};
    union {
        bool flag;
        double number;
    } value;
    return bv_config_read(config, &(BvOptionTable)BV_OPTION_TABLE(keys), &value);
}

static BvError *read_members(BvArena *scratch, BvEnsemble *ensemble, const BvStoredState *states) {
    BvConfig *config = ensemble->parts->given.config;
    const BvMembers *members = &ensemble->members;
    BvModel *model = ensemble->model;
    BvStateReader reader;
    uint64_t hash = BV_HASH_START;
    double *state = NULL;
    BV_TRY(bv_state_reader_create(scratch, model, config, &reader));
    BV_NEW(scratch, state, model->space.size);
    for (size_t k = 0; k < members->count; k++) {
        bool found = false;
        BV_TRY(bv_error_context(bv_state_reader_read(&reader, states[k], state, &found),
                                "ensemble.files"));
        BV_REQUIRE(found, BV_ERROR_INPUT, "ensemble.files: member %zu cannot be read", k + 1);
        BV_TRY(bv_space_gather(&model->space, state, bv_member(members, k)));
        BvArena fields = {0};
        BV_TRY(bv_arena_finish(&fields, add_to_hash(&fields, model, state, &hash)));
    }
    BV_TRY(acknowledge_reader_keys(config));
    return check_content(config, hash);
}

BvError *bv_given_members_read(BvEnsemble *ensemble, const BvStoredState *states) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, read_members(&scratch, ensemble, states));
}

BvError *bv_given_members_start(BvEnsemble *ensemble, const BvAnalysisTask *task) {
    const BvGivenMembers *given = &ensemble->parts->given;
    BvTime start = task->window.start, time = given->time == BV_NO_TIME ? start : given->time;
    if (time <= start && start - time <= LONGEST_LEAD)
        BV_TRY(bv_ensemble_advance(ensemble, &ensemble->members, time, start));
    else if (!given->recentre)
        return bv_config_error(given->config, "files",
                               "the members are valid at %s, but must be from the 10 days up to "
                               "%s, the first window's start; `recentre: true` takes their "
                               "perturbations alone",
                               bv_time_text(time).text, bv_time_text(start).text);
    return given->recentre ? bv_ensemble_recentre(ensemble, &ensemble->members, task->first_guess)
                           : NULL;
}
