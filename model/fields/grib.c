/* GRIB 1 and 2. A series is the fields of one parameter, on one kind of level and one grid. A scan
 * decodes headers only, and notes where each field lies. */
#include "model/fields/grib_messages.h"
#include "model/fields/grib_values.h"
#include "model/fields/quantities.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#ifdef BAROVAR_ECCODES
enum {
    VALID_TIME,
    LEVEL,
    STEP,
    START,
    MEMBER,
    FIRST_LABEL,
    LABELS = 4,
    COORDINATES = FIRST_LABEL + LABELS
};

/* A label's name is its key in ecCodes. */
static const BvCoordinate coordinates[COORDINATES] = {
    [VALID_TIME] = {.name = "valid_time", .kind = BV_COORDINATE_TIME},
    [LEVEL] = {.name = "level", .kind = BV_COORDINATE_LEVEL},
    [STEP] = {.name = "step", .kind = BV_COORDINATE_LEAD},
    [START] = {.name = "reference_time", .kind = BV_COORDINATE_DATE},
    [MEMBER] = {.name = "number", .kind = BV_COORDINATE_NUMBER},
    [FIRST_LABEL] = {.name = "dataType", .kind = BV_COORDINATE_LABEL},
    {.name = "stepType", .kind = BV_COORDINATE_LABEL},
    {.name = "expver", .kind = BV_COORDINATE_LABEL},
    {.name = "gridType", .kind = BV_COORDINATE_LABEL},
};

/* What the fields of a series share. */
typedef struct {
    char name[2 * sizeof(BvGribText)];
    BvGribText standard_name, units, grid;
    bool isobaric;
} Identity;

/* A series, with the room in its growing arrays. */
typedef struct Group {
    struct Group *next;
    Identity identity;
    BvSeries series;
    BvCoordinate coordinates[COORDINATES];
    BvGribField *fields;
    size_t field_room, value_room[COORDINATES], label_room[LABELS], label_count[LABELS];
} Group;

/* The work on one field, as bv_eccodes_run passes it on. */
typedef struct {
    BvArena *arena, *scratch;
    const char *path;
    BvGribFile *file;
    const BvGribField *field;
    Group *groups;    /* of a scan */
    BvRecord *record; /* of a read */
} Job;

static BvError *open_field(const Job *job, bool with_values, codes_handle **handle) {
    unsigned char *bytes = NULL;
    size_t size = 0;
    BV_TRY(bv_grib_message(job->scratch, job->file, job->field, with_values, &bytes, &size));
    return bv_eccodes_open(job->scratch, bytes, size, handle);
}

static BvGribText parameter_name(const codes_handle *handle) {
    BvGribText name = bv_grib_text(handle, "shortName");
    if (name.text[0])
        return name;
    if (bv_eccodes_long(handle, "edition", 0) == 1)
        snprintf(name.text, sizeof name.text, "var%ld",
                 bv_eccodes_long(handle, "indicatorOfParameter", 0));
    else
        snprintf(name.text, sizeof name.text, "param%ld.%ld.%ld",
                 bv_eccodes_long(handle, "discipline", 0),
                 bv_eccodes_long(handle, "parameterCategory", 0),
                 bv_eccodes_long(handle, "parameterNumber", 0));
    return name;
}

/* A forecast file has `gh` and `u` at the tropopause and on a dozen other surfaces too. Those get
 * names such as `gh_tropopause`, and are read only when asked for by name. */
static Identity identify(const codes_handle *handle) {
    BvGribText name = parameter_name(handle), surface = bv_grib_text(handle, "typeOfLevel");
    Identity identity = {.units = bv_grib_text(handle, "units"),
                         .grid = bv_grib_text(handle, "md5GridSection"),
                         .isobaric = bv_word_among(surface.text, "isobaricInhPa isobaricInPa")};
    /* ECMWF keeps its orography as the geopotential of model level 1. */
    bool ground = !strcmp(surface.text, "surface") ||
                  (!strcmp(surface.text, "hybrid") && !strcmp(name.text, "z") &&
                   bv_eccodes_long(handle, "level", 0) == 1);
    if (identity.isobaric)
        identity.standard_name = bv_grib_text(handle, "cfName");
    else if (ground && bv_word_among(name.text, "z"))
        identity.standard_name = (BvGribText){"surface_geopotential"};
    else if (ground && bv_word_among(name.text, "orog gh h"))
        identity.standard_name = (BvGribText){"surface_altitude"};
    bool plain = identity.isobaric || !strcmp(surface.text, "surface") ||
                 (name.text[0] >= '0' && name.text[0] <= '9'); /* `10u` says where it is */
    snprintf(identity.name, sizeof identity.name, "%s%s%s", name.text, plain ? "" : "_",
             plain ? "" : surface.text);
    return identity;
}

static bool same(const Identity *a, const Identity *b) {
    return !strcmp(a->name, b->name) && !strcmp(a->standard_name.text, b->standard_name.text) &&
           !strcmp(a->units.text, b->units.text) && !strcmp(a->grid.text, b->grid.text) &&
           a->isobaric == b->isobaric;
}

static const char *unless_empty(const char *text) {
    return *text ? text : NULL;
}

static BvError *find_group(Job *job, const codes_handle *handle, Group **found) {
    Identity identity = identify(handle);
    Group **link = &job->groups, *twin = NULL;
    for (; *link && !same(&(*link)->identity, &identity); link = &(*link)->next)
        if (*identity.grid.text && !strcmp((*link)->identity.grid.text, identity.grid.text))
            twin = *link;
    if ((*found = *link))
        return NULL;
    BV_NEW(job->arena, *link, 1);
    Group *group = *found = *link;
    group->identity = identity;
    memcpy(group->coordinates, coordinates, sizeof coordinates);
    if (!identity.isobaric)
        group->coordinates[LEVEL].kind = BV_COORDINATE_NUMBER;
    group->series = (BvSeries){.format = &bv_grib_format,
                               .path = job->path,
                               .name = group->identity.name,
                               .standard_name = unless_empty(group->identity.standard_name.text),
                               .units = unless_empty(group->identity.units.text),
                               .refusal = twin ? twin->series.refusal : NULL,
                               .coordinate_count = COORDINATES,
                               .coordinates = group->coordinates};
    BvRecord geometry = {0};
    return twin ? NULL
                : bv_series_refuse(job->arena, &group->series,
                                   bv_grib_geometry(job->scratch, handle, &geometry));
}

/* s since 1970; NaN where the keys hold no date, as in a climatology. */
static double get_time(const codes_handle *handle, const char *date_key, const char *clock_key) {
    long date = bv_eccodes_long(handle, date_key, 0), clock = bv_eccodes_long(handle, clock_key, 0);
    BvTime time =
        bv_time_from_date((BvDate){(int)(date / 10000), (int)(date / 100 % 100), (int)(date % 100),
                                   (int)(clock / 100), (int)(clock % 100), 0});
    return time == BV_NO_TIME ? NAN : (double)time;
}

/* Pressure is in hPa. The key `level` would round it to a whole number. */
static double get_level(const codes_handle *handle, bool isobaric) {
    long scaled = bv_eccodes_long(handle, "scaledValueOfFirstFixedSurface", -1);
    if (isobaric && scaled >= 0)
        return (double)scaled /
               pow(10, (double)bv_eccodes_long(handle, "scaleFactorOfFirstFixedSurface", 0) + 2);
    bool pascals = !strcmp(bv_grib_text(handle, "typeOfLevel").text, "isobaricInPa");
    return (double)bv_eccodes_long(handle, "level", 0) / (pascals ? 100 : 1);
}

static BvError *index_label(BvArena *arena, Group *group, int which, const char *text,
                            double *index) {
    BvCoordinate *coordinate = &group->coordinates[FIRST_LABEL + which];
    size_t at = 0, *count = &group->label_count[which];
    while (at < *count && strcmp(coordinate->labels[at], text) != 0)
        at++;
    *index = (double)at;
    if (at < *count)
        return NULL;
    BV_TRY(bv_arena_reserve(arena, &coordinate->labels, &group->label_room[which], ++*count,
                            sizeof(const char *)));
    return bv_arena_format(arena, &coordinate->labels[at], "%s", text);
}

static BvError *index_field(void *context) {
    Job *job = context;
    codes_handle *handle = NULL;
    Group *group = NULL;
    BV_TRY(open_field(job, false, &handle));
    BV_TRY(find_group(job, handle, &group));
    double values[COORDINATES] = {[VALID_TIME] = get_time(handle, "validityDate", "validityTime"),
                                  [LEVEL] = get_level(handle, group->identity.isobaric),
                                  [START] = get_time(handle, "dataDate", "dataTime"),
                                  [MEMBER] = (double)bv_eccodes_long(handle, "number", 0)};
    values[STEP] = (values[VALID_TIME] - values[START]) / BV_HOUR;
    for (int i = FIRST_LABEL; i < COORDINATES; i++) {
        BvGribText label = bv_grib_text(handle, coordinates[i].name);
        BV_TRY(index_label(job->arena, group, i - FIRST_LABEL, *label.text ? label.text : "none",
                           &values[i]));
    }
    size_t at = group->series.records++;
    for (int i = 0; i < COORDINATES; i++) {
        BV_TRY(bv_arena_reserve(job->arena, &group->coordinates[i].values, &group->value_room[i],
                                at + 1, sizeof(double)));
        group->coordinates[i].values[at] = values[i];
    }
    BV_TRY(bv_arena_reserve(job->arena, &group->fields, &group->field_room, at + 1,
                            sizeof(BvGribField)));
    group->fields[at] = *job->field;
    group->series.place = group->fields;
    return NULL;
}

static BvError *run_job(BvError *(*work)(void *), Job *job, const BvGribField *field) {
    BvArena scratch = {0};
    job->scratch = &scratch;
    job->field = field;
    BvError *error = bv_arena_finish(&scratch, bv_eccodes_run(work, job));
    job->scratch = NULL;
    return bv_error_context(error, "message %zu", field->message);
}

static BvError *index_file(BvArena *scratch, Job *job, BvSeries **link) {
    BvGribField *fields = NULL;
    size_t count = 0;
    BV_TRY(bv_grib_open(scratch, job->path, &job->file));
    BV_TRY(bv_grib_fields(scratch, job->file, &fields, &count));
    for (size_t i = 0; i < count; i++)
        BV_TRY(run_job(index_field, job, &fields[i]));
    for (Group *group = job->groups; group; group = group->next) {
        *link = &group->series;
        link = &group->series.next;
    }
    return NULL;
}

static BvError *scan_file(BvArena *arena, const BvUnits *units, const char *path,
                          BvSeries **first) {
    (void)units;
    BvArena scratch = {0};
    Job job = {.arena = arena, .path = path};
    *first = NULL;
    return bv_error_context(bv_arena_finish(&scratch, index_file(&scratch, &job, first)), "%s",
                            path);
}

static BvError *decode_field(void *context) {
    Job *job = context;
    codes_handle *handle = NULL;
    BV_TRY(open_field(job, true, &handle));
    return bv_grib_values(job->arena, handle, job->record);
}

static BvError *read_record(BvArena *arena, const BvSeries *series, size_t index,
                            BvRecord *record) {
    const BvGribField *fields = series->place;
    BvArena scratch = {0};
    Job job = {.arena = arena, .record = record};
    BvError *error = bv_grib_open(&scratch, series->path, &job.file);
    if (!error)
        error = run_job(decode_field, &job, &fields[index]);
    return bv_error_context(bv_arena_finish(&scratch, error), "%s: %s", series->path, series->name);
}

const BvFieldFormat bv_grib_format = {"GRIB", bv_grib_recognises, scan_file, read_record};
#else
static BvError *refuse_file(BvArena *arena, const BvUnits *units, const char *path,
                            BvSeries **first) {
    (void)arena;
    (void)units;
    *first = NULL;
    return bv_error_context(bv_eccodes_absent("GRIB"), "%s", path);
}

const BvFieldFormat bv_grib_format = {"GRIB", bv_grib_recognises, refuse_file, NULL};
#endif
