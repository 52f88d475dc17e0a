#include "model/fields/state_files.h"

#include "model/fields/spectral_reader.h"
#include "model/sphere/balance.h"

#include <math.h>
#include <string.h>

typedef struct {
    BvTextList files;
    BvRequest request;
} FileSettings;

#define VARIABLE_OPTION(name, field)                                                               \
    {                                                                                              \
        .key = "variables." name, .type = BV_OPTION_TEXT,                                          \
        .offset = offsetof(FileSettings, request.variables[field]),                                \
        .meaning = "the variable that holds " name ", or `none` to leave it unread; by default "   \
                   "found by its standard name or a usual name"                                    \
    }

static const BvOption file_options[] = {
    {.key = "files",
     .type = BV_OPTION_PATHS,
     .offset = offsetof(FileSettings, files),
     .meaning = "files of global fields: a path, a list, a glob or a date pattern"},
    {.key = "level",
     .type = BV_OPTION_NUMBER,
     .offset = offsetof(FileSettings, request.level),
     .unit = "hPa",
     .positive = true,
     .meaning = "the pressure level to read; by default the only one in the files"},
    {.key = "select",
     .type = BV_OPTION_NODE,
     .offset = offsetof(FileSettings, request.select),
     .meaning = "the value of any other coordinate, as in {month: 1}"},
    VARIABLE_OPTION("height", BV_FIELD_HEIGHT),
    VARIABLE_OPTION("u", BV_FIELD_U),
    VARIABLE_OPTION("v", BV_FIELD_V),
    VARIABLE_OPTION("vorticity", BV_FIELD_VORTICITY),
    VARIABLE_OPTION("divergence", BV_FIELD_DIVERGENCE),
    VARIABLE_OPTION("x", BV_FIELD_X),
    VARIABLE_OPTION("y", BV_FIELD_Y),
    VARIABLE_OPTION("z", BV_FIELD_Z),
};
const BvOptionTable bv_field_files_options = BV_OPTION_TABLE(file_options);

BvError *bv_field_files_read(BvConfig *config, BvTextList *files, BvRequest *request) {
    FileSettings settings = {.request = *request};
    BV_TRY(bv_config_read(config, &bv_field_files_options, &settings));
    *files = settings.files;
    *request = settings.request;
    return files->count ? NULL : bv_config_error(config, NULL, "needs `files`");
}

typedef enum {
    BALANCE_AUTO,
    BALANCE_NONE,
    BALANCE_NONDIVERGENT,
    BALANCE_NONLINEAR,
    BALANCE_NORMAL_MODES
} Balance;

typedef struct {
    Balance balance;
    double mean_height;
} InitialSettings;

static const char *const balances[] = {"auto",      "none",         "nondivergent",
                                       "nonlinear", "normal-modes", NULL};

static const BvOption initial_options[] = {
    {.key = "balance",
     .type = BV_OPTION_CHOICE,
     .offset = offsetof(InitialSettings, balance),
     .fallback = "auto",
     .choices = balances,
     .meaning =
         "`none` takes the fields as they are; `nondivergent` drops the divergence; "
         "`nonlinear` also takes the height from the wind; `auto` is `none` for barovar's "
         "own files and `nondivergent` for others; `normal-modes` is `auto`, or a built-in case, "
         "followed by nonlinear normal-mode initialisation"},
    {.key = "mean_height",
     .type = BV_OPTION_NUMBER,
     .offset = offsetof(InitialSettings, mean_height),
     .unit = "m",
     .positive = true,
     .meaning = "global mean of the height, where the files have only wind; by default that of "
                "the level in the standard atmosphere"},
};
const BvOptionTable bv_field_initial_options = BV_OPTION_TABLE(initial_options);

typedef struct {
    bool complete;
    double mean_height;
} SeriesSettings;

static const BvOption series_options[] = {
    {.key = "complete",
     .type = BV_OPTION_FLAG,
     .offset = offsetof(SeriesSettings, complete),
     .meaning = "where the files have height alone or wind alone, take the rest from balance; by "
                "default done for `nature`, and not for verifying fields"},
    {.key = "mean_height",
     .type = BV_OPTION_NUMBER,
     .offset = offsetof(SeriesSettings, mean_height),
     .unit = "m",
     .positive = true,
     .meaning = "global mean of a height that comes from balance; by default that of the level in "
                "the standard atmosphere"},
};
const BvOptionTable bv_field_series_options = BV_OPTION_TABLE(series_options);

enum {
    HEIGHT = 1U << BV_FIELD_HEIGHT,
    WIND = 1U << BV_FIELD_U | 1U << BV_FIELD_V,
    VORTICITY = 1U << BV_FIELD_VORTICITY,
    DIVERGENCE = 1U << BV_FIELD_DIVERGENCE
};

/* What rank 0 found. It is broadcast whole, and the picks mean nothing on other ranks. */
typedef struct {
    unsigned present;
    unsigned expected; /* at some time, or from a file that is missing */
    bool native;
    BvTime time;
    double level;
    BvPick picks[BV_FLUID_FIELD_COUNT];
} Found;

/* The fields of a state. `divergence` is NULL in a non-divergent model. */
typedef struct {
    double *vorticity, *height, *divergence;
    size_t size;
    bool divergent;
} Parts;

static Parts parts_of(const BvModel *model, double *state) {
    const BvSpectralModel *spectral = bv_spectral_model(model);
    bool divergent = spectral->fields > BV_STATE_DIVERGENCE;
    return (Parts){state + bv_spectral_offset(spectral, BV_STATE_VORTICITY),
                   state + bv_spectral_offset(spectral, BV_STATE_HEIGHT),
                   divergent ? state + bv_spectral_offset(spectral, BV_STATE_DIVERGENCE) : NULL,
                   spectral->sphere->spectral_size, divergent};
}

/* The fields that the files hold at any time. */
static unsigned offered(const BvSeriesList *list, const BvRequest *request) {
    unsigned fields = 0;
    for (size_t i = 0; i < list->count; i++)
        for (int field = 0; field < BV_FLUID_FIELD_COUNT; field++)
            if (bv_quantity_match(field, request->variables[field], list->items[i]))
                fields |= 1U << field;
    return fields;
}

static BvError *require_fields(const BvSeriesList *list, const FileSettings *settings) {
    unsigned fields = offered(list, &settings->request);
    const char *path = list->count ? list->items[0]->path : settings->files.items[0];
    if (!(fields & (HEIGHT | WIND | VORTICITY)))
        return bv_select_lacking(list, path, "height or wind",
                                 "name them, as in `variables: {height: NAME, u: NAME, v: NAME}`");
    if ((fields & WIND) && (fields & WIND) != WIND)
        return bv_select_lacking(
            list, path, fields & 1U << BV_FIELD_U ? "v to go with u" : "u to go with v",
            "add its file, name it in `variables`, or set both components to `none` there");
    return NULL;
}

static bool offers(const BvSeriesList *list, const BvRequest *request, int field) {
    for (size_t i = 0; i < list->count; i++)
        if (bv_quantity_match(field, request->variables[field], list->items[i]))
            return true;
    return false;
}

/* Wind components in spherical harmonics cannot be read, so they yield to vorticity and divergence.
 */
static BvError *drop_harmonic_wind(const BvSeriesList *list, const BvRequest *request,
                                   BvPick *pick) {
    if (!pick->series || !offers(list, request, BV_FIELD_VORTICITY) ||
        !offers(list, request, BV_FIELD_DIVERGENCE))
        return NULL;
    BvArena scratch = {0};
    BvRecord record = {0};
    BV_TRY(bv_arena_finish(
        &scratch, pick->series->format->read(&scratch, pick->series, pick->index, &record)));
    if (record.layout == BV_LAYOUT_HARMONICS)
        *pick = (BvPick){0};
    return NULL;
}

static BvError *find(BvArena *arena, BvModel *model, FileSettings *settings, Found *found) {
    BvRequest *request = &settings->request;
    BvCatalogue *catalogue = NULL;
    BvSeriesList list = {0};
    BV_TRY(bv_spectral_catalogue(model, &catalogue));
    BV_TRY(bv_catalogue_list(catalogue, arena, settings->files, request->time, &list));
    BV_REQUIRE(!list.absent || request->time_may_be_absent, BV_ERROR_INPUT,
               "%s: no such file, for the time %s", list.absent, bv_time_text(request->time).text);
    if (!list.absent)
        BV_TRY(require_fields(&list, settings));
    BV_TRY(bv_select_check_keys(&list, request));
    found->expected = list.absent ? ~0U : offered(&list, request);
    found->native = true;
    for (int field = 0; field < BV_FLUID_FIELD_COUNT; field++) {
        /* Vorticity stands in for an absent wind, and divergence only goes with it. */
        if ((field == BV_FIELD_VORTICITY && (found->present & WIND) == WIND) ||
            (field == BV_FIELD_DIVERGENCE && !(found->present & VORTICITY)))
            break;
        BvPick *pick = &found->picks[field];
        BV_TRY(bv_select_record(arena, &list, field, request, pick));
        if ((field == BV_FIELD_U || field == BV_FIELD_V) && pick->series && !pick->series->native)
            BV_TRY(drop_harmonic_wind(&list, request, pick));
        if (pick->series) {
            found->present |= 1U << field;
            found->native &= pick->series->native;
        }
    }
    if ((found->present & WIND) != WIND)
        found->present &= ~(unsigned)WIND;
    found->time = request->time;
    found->level = request->level;
    return NULL;
}

static BvError *read_scalar(BvModel *model, const Found *found, BvField field, double *spectral) {
    if (!(found->present & 1U << field))
        return NULL;
    BV_TRY(bv_spectral_read_scalar(model, field, found->picks[field], spectral));
    if (field != BV_FIELD_HEIGHT && model->team->rank == 0)
        spectral[0] = 0; /* no wind has a mean vorticity or divergence */
    return NULL;
}

static BvError *read_fields(BvModel *model, BvConfig *config, BvTime time, bool time_may_be_absent,
                            double *state, Found *found) {
    const BvTeam *team = model->team;
    FileSettings settings = {.request = {.time = time, .time_may_be_absent = time_may_be_absent}};
    BV_TRY(bv_field_files_read(config, &settings.files, &settings.request));
    BvArena scratch = {0};
    BvError *error = team->rank == 0 ? find(&scratch, model, &settings, found) : NULL;
    BV_TRY(bv_team_agree(team, bv_arena_finish(&scratch, error)));
    BV_TRY(bv_team_broadcast(team, found, sizeof *found));
    if (!found->present)
        return NULL;
    Parts parts = parts_of(model, state);
    const BvPick *picks = found->picks;
    bv_vector_zero(model->space.size, state);
    BV_TRY(read_scalar(model, found, BV_FIELD_HEIGHT, parts.height));
    BV_TRY(read_scalar(model, found, BV_FIELD_VORTICITY, parts.vorticity));
    if (parts.divergent)
        BV_TRY(read_scalar(model, found, BV_FIELD_DIVERGENCE, parts.divergence));
    if (found->present & WIND) {
        BV_TRY(bv_spectral_read_wind(model, picks[BV_FIELD_U], picks[BV_FIELD_V], parts.vorticity,
                                     parts.divergence));
        found->present |= VORTICITY | DIVERGENCE;
    }
    if ((found->present & VORTICITY) && (found->present & DIVERGENCE))
        found->present |= WIND;
    return NULL;
}

/* Geopotential height (m) of a pressure (hPa) in the ICAO standard atmosphere, up to 32 km. */
static double standard_height(double pressure) {
    if (pressure >= 226.32)
        return 44330.77 * (1 - pow(pressure / 1013.25, 0.190263));
    if (pressure >= 54.749)
        return 11000 - 6341.62 * log(pressure / 226.32);
    return 20000 + 216650 * (pow(pressure / 54.749, -0.0292712) - 1);
}

static BvError *balance_height(BvModel *model, Parts parts, double mean) {
    BV_TRY(bv_balance_nonlinear_height(bv_spectral_model(model)->transform, parts.vorticity,
                                       parts.height));
    if (model->team->rank == 0)
        parts.height[0] = mean;
    return NULL;
}

/* `section` names the files in the note; NULL for no note. */
static BvError *supply_height(BvModel *model, BvConfig *config, const char *section, double mean,
                              double level, Parts parts) {
    if (mean == 0 && level == 0)
        return bv_config_error(config, NULL,
                               "the files have wind but no height, and no pressure level; set "
                               "`mean_height` or `level`");
    if (section)
        bv_note(model->team,
                "the %s files have no height: it comes from nonlinear balance with the wind, "
                "about a mean of %.0f m%s",
                section, mean ? mean : standard_height(level),
                mean ? "" : " (the standard atmosphere's; `mean_height` sets another)");
    return balance_height(model, parts, mean ? mean : standard_height(level));
}

static BvError *supply_wind(BvModel *model, const char *section, Parts parts) {
    BvArena scratch = {0};
    BvBalance *balance = NULL;
    if (section)
        bv_note(model->team,
                "the %s files have no wind: it comes from linear balance with the height, and is "
                "weak near the equator",
                section);
    BvError *error = bv_balance_create(&scratch, bv_spectral_model(model)->sphere, &balance);
    if (!error)
        error = bv_balance_vorticity(balance, parts.height, parts.vorticity);
    return bv_team_agree(model->team, bv_arena_finish(&scratch, error));
}

BvError *bv_spectral_read_state(BvModel *model, BvConfig *files, BvTime time, double *state,
                                unsigned *present) {
    SeriesSettings settings = {0};
    Found found = {0};
    BV_TRY(bv_config_read(files, &bv_field_series_options, &settings));
    BV_TRY(read_fields(model, files, time, time != BV_NO_TIME, state, &found));
    *present = found.present;
    /* A gap in a variable that the files do have is not filled in. */
    bool no_height = !(found.expected & HEIGHT), no_wind = !(found.expected & (WIND | VORTICITY));
    if (!settings.complete || !found.present || !(no_height || no_wind))
        return NULL;
    bool first = false;
    BV_TRY(bv_spectral_first_mention(model, files, &first));
    const char *section = first ? bv_config_key(files) : NULL;
    Parts parts = parts_of(model, state);
    *present |= no_height ? HEIGHT : WIND | VORTICITY | DIVERGENCE;
    return no_height
               ? supply_height(model, files, section, settings.mean_height, found.level, parts)
               : supply_wind(model, section, parts);
}

BvError *bv_field_wants_normal_modes(BvConfig *initial, bool *wanted) {
    const BvConfig *given = bv_config_find(initial, "balance");
    const char *choice = given ? bv_config_value(given) : NULL;
    *wanted = choice && strcmp(choice, balances[BALANCE_NORMAL_MODES]) == 0;
    /* Read only then, so that another choice is still named as without effect on a case. */
    return *wanted ? bv_config_read(initial, &(BvOptionTable){initial_options, 1},
                                    &(InitialSettings){0})
                   : NULL;
}

BvError *bv_spectral_initial_from_files(BvModel *model, BvConfig *initial, BvTime *time,
                                        double *state) {
    InitialSettings settings = {0};
    Found found = {0};
    BV_TRY(bv_config_read(initial, &bv_field_initial_options, &settings));
    if (!state)
        return bv_config_read(initial, &bv_field_files_options, &(FileSettings){0});
    BV_TRY(read_fields(model, initial, *time, false, state, &found));
    *time = found.time;
    Parts parts = parts_of(model, state);
    if (settings.balance == BALANCE_AUTO || settings.balance == BALANCE_NORMAL_MODES)
        settings.balance = found.native ? BALANCE_NONE : BALANCE_NONDIVERGENT;
    if (settings.balance != BALANCE_NONE && parts.divergent)
        bv_vector_zero(parts.size, parts.divergence);
    if (!(found.present & HEIGHT))
        return supply_height(model, initial, "initial", settings.mean_height, found.level, parts);
    if (settings.mean_height > 0)
        bv_warn(model->team, "initial.mean_height has no effect, because the files have height");
    if (!(found.present & VORTICITY))
        BV_TRY(supply_wind(model, "initial", parts));
    if (settings.balance == BALANCE_NONLINEAR)
        return balance_height(model, parts, model->team->rank == 0 ? parts.height[0] : 0);
    return NULL;
}

static BvError *find_orography(BvArena *arena, BvModel *model, const char *path, BvPick *pick) {
    BvCatalogue *catalogue = NULL;
    BvSeriesList list = {0};
    BvRequest request = {.time = BV_NO_TIME, .timeless = true};
    BV_TRY(bv_spectral_catalogue(model, &catalogue));
    BV_TRY(bv_catalogue_list(catalogue, arena, (BvTextList){1, &path}, BV_NO_TIME, &list));
    if (list.count == 1)
        request.variables[BV_QUANTITY_OROGRAPHY] = list.items[0]->name;
    BV_TRY(bv_error_context(bv_select_record(arena, &list, BV_QUANTITY_OROGRAPHY, &request, pick),
                            "orography must be a single field"));
    if (!pick->series)
        return bv_select_lacking(&list, path, "orography",
                                 "give it the standard name surface_altitude");
    return NULL;
}

BvError *bv_spectral_read_orography(BvModel *model, const char *path, double *orography) {
    BvArena scratch = {0};
    BvPick pick = {0};
    BvError *error = model->team->rank == 0 ? find_orography(&scratch, model, path, &pick) : NULL;
    BV_TRY(bv_team_agree(model->team, bv_arena_finish(&scratch, error)));
    return bv_spectral_read_scalar(model, BV_QUANTITY_OROGRAPHY, pick, orography);
}
