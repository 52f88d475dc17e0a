#include "obs/formats/csv_header.h"

#include "obs/operators/operators.h"
#include "obs/table.h"

#include <string.h>

/* Two columns with proper names for one thing are an error. A synonym yields to a proper name, and
 * to the synonyms before it. */
static const struct {
    const char *name, *proper, *synonyms;
} columns[BV_COLUMN_COUNT] = {
    [BV_COLUMN_TIME] = {"time", "time datetime",
                        "timestamp validtime obstime observationtime timeobs utctime utcdatetime "
                        "dateandtime valid utc launchtime zeit uhrzeit heure"},
    [BV_COLUMN_DATE] = {"date", NULL, "date obsdate validdate observationdate yyyymmdd datum"},
    [BV_COLUMN_YEAR] = {"year", NULL, "year yyyy yr"},
    [BV_COLUMN_MONTH] = {"month", NULL, "month mon mo"},
    [BV_COLUMN_DAY] = {"day", NULL, "day dy"},
    [BV_COLUMN_HOUR] = {"hour", NULL, "hour hr hh hhmm"},
    [BV_COLUMN_MINUTE] = {"minute", NULL, "minute min"},
    [BV_COLUMN_SECOND] = {"second", NULL, "second sec"},
    [BV_COLUMN_LATITUDE] = {"lat", "lat latitude", "stationlatitude obslat breite"},
    [BV_COLUMN_LONGITUDE] = {"lon", "long lon longitude lng",
                             "stationlongitude obslon l\u00e4nge laenge"},
    [BV_COLUMN_VALUE] = {"value", "value",
                         "obsvalue observationvalue observedvalue observation "
                         "observed obs val measurement"},
    [BV_COLUMN_ERROR] = {"error", "error",
                         "obserror observationerror obserr err errorstd sigma sigmao uncertainty "
                         "standarddeviation stddev stdev std sd"},
    [BV_COLUMN_PRESSURE] = {"pressure", NULL,
                            "pressurelevel plev pressure airpressure pres press level lev p"},
    [BV_COLUMN_DIRECTION] = {"wind_direction", NULL,
                             "winddirection windfromdirection winddir wdir drct direction dir wd "
                             "dd"},
    [BV_COLUMN_NORTH_SOUTH] = {"ns", NULL, "ns lathemisphere lathem latdir"},
    [BV_COLUMN_EAST_WEST] = {"ew", NULL, "ew lonhemisphere lonhem londir"},
    [BV_COLUMN_VARIABLE] = {"variable", "variable",
                            "variablename varname var parameter param quantity element"},
    [BV_COLUMN_UNIT] = {"unit", NULL, "unit units"},
    [BV_COLUMN_STATION] = {"station", "station stationid",
                           "stationidentification stationnumber stationcode wmoid wmo stnid stid "
                           "stn siteid site callsign stationname id name"},
    [BV_COLUMN_SOURCE] = {"source", "source", NULL},
    [BV_COLUMN_BACKGROUND] = {"background", "background", NULL},
    [BV_COLUMN_ANALYSIS] = {"analysis", "analysis", NULL},
    [BV_COLUMN_STATUS] = {"status", "status", NULL},
    [BV_COLUMN_BIAS] = {"bias", "bias", NULL},
    [BV_COLUMN_WEIGHT] = {"weight", "weight", NULL},
};

static const char *const variable_synonyms[][2] = {
    {"height", "geopotentialheight geopheight geoheight height500 gph hght hgt gh zg z500 z"},
    {"u", "uwind windu eastwardwind windeastward zonalwind ucomponentofwind ucomponent ucomp uwnd "
          "ugrd ua u500"},
    {"v", "vwind windv northwardwind windnorthward meridionalwind vcomponentofwind vcomponent "
          "vcomp vwnd vgrd va v500"},
    {"wind_speed", "windspd wspd speed spd ws ff"},
};

enum {
    PROPER = 1 /* the rank of a proper name; synonyms follow */
};

static int rank_among(const char *name, const char *proper, const char *synonyms, BvCsvUnit *unit) {
    if (bv_csv_rank_with_unit(name, proper, unit))
        return PROPER;
    int rank = bv_csv_rank_with_unit(name, synonyms, unit);
    return rank ? PROPER + rank : 0;
}

BvColumn bv_csv_column(const char *name) {
    BvCsvUnit unit;
    for (int column = 0; column < BV_COLUMN_COUNT; column++)
        if (bv_csv_rank_with_unit(name, columns[column].proper, &unit))
            return (BvColumn)column;
    return BV_COLUMN_COUNT;
}

const char *bv_csv_column_name(BvColumn column) {
    return columns[column].name;
}

bool bv_csv_names(const char *name, BvColumn column) {
    BvCsvUnit unit;
    return rank_among(name, columns[column].proper, columns[column].synonyms, &unit);
}

static int variable_rank(const BvObservationOperator *kind, const char *name, BvCsvUnit *unit) {
    const char *synonyms = NULL;
    for (size_t i = 0; i < BV_LENGTH(variable_synonyms); i++)
        if (strcmp(kind->name, variable_synonyms[i][0]) == 0)
            synonyms = variable_synonyms[i][1];
    int rank = rank_among(name, kind->name, synonyms, unit);
    if (rank || strcmp(kind->name, "height") != 0 ||
        !bv_csv_rank_with_unit(name, "geopotential", unit))
        return rank;
    *unit = *unit->text ? *unit : (BvCsvUnit){"m2 s-2"};
    return 100;
}

int bv_csv_variable(const BvObservations *table, const char *name, BvCsvUnit *unit) {
    *unit->text = '\0';
    int variable = bv_observations_variable(table, name);
    for (int i = 0; variable < 0 && table->operators[i]; i++)
        variable = variable_rank(table->operators[i], name, unit) ? i : -1;
    return variable;
}

/* `u_error`, `u_err (kt)`, `sigma_u`. */
static int error_rank(const BvObservationOperator *kind, const char *name, BvCsvUnit *unit) {
    char proper[80], synonyms[400];
    const char *own = kind->name;
    (void)snprintf(proper, sizeof proper, "%serror", own);
    (void)snprintf(synonyms, sizeof synonyms,
                   "%serr %ssigma %sstd %ssd %suncertainty error%s err%s sigma%s", own, own, own,
                   own, own, own, own, own);
    return rank_among(name, proper, synonyms, unit);
}

typedef struct {
    BvCsvHeader *header;
    int *ranks;   /* by place */
    int *claimed; /* by place: how many roles the column has */
} Claims;

static BvError *claim(Claims *claims, size_t *role, size_t place, int rank, const BvCsvUnit *unit) {
    if (!rank || (*role && claims->ranks[*role] < rank))
        return NULL;
    const char **names = claims->header->names;
    if (*role && claims->ranks[*role] == rank) {
        BV_REQUIRE(rank != PROPER, BV_ERROR_INPUT,
                   "the columns '%.60s' and '%.60s' mean the same; remove one", names[*role],
                   names[place]);
        return NULL;
    }
    claims->claimed[*role]--;
    claims->claimed[place]++;
    claims->ranks[place] = rank;
    claims->header->units[place] = *unit;
    *role = place;
    return NULL;
}

static BvError *recognise(const BvObservations *table, Claims *claims, size_t place) {
    BvCsvHeader *header = claims->header;
    const char *name = header->names[place];
    BvCsvUnit unit;
    for (int i = 0; table->operators[i]; i++)
        for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
            BV_TRY(claim(claims, &header->variables[i].parameters[k], place,
                         rank_among(name, table->operators[i]->parameters[k], NULL, &unit), &unit));
    for (int i = 0; table->operators[i] && !claims->claimed[place]; i++) {
        const BvObservationOperator *kind = table->operators[i];
        if (bv_is_lorenz_operator(kind)) /* such a column is a coordinate, or a height */
            continue;
        BvVariableColumns *own = &header->variables[i];
        BV_TRY(claim(claims, &own->value, place, variable_rank(kind, name, &unit), &unit));
        BV_TRY(claim(claims, &own->error, place, error_rank(kind, name, &unit), &unit));
    }
    for (int i = 0; i < BV_COLUMN_COUNT && !claims->claimed[place]; i++)
        BV_TRY(claim(claims, &header->places[i], place,
                     rank_among(name, columns[i].proper, columns[i].synonyms, &unit), &unit));
    return NULL;
}

static void release(Claims *claims, size_t *role) {
    claims->claimed[*role]--;
    *role = 0;
}

/* With one column a variable, the column `error` can serve only variables of one unit. */
static BvError *check_shared_error(const BvObservations *table, const BvCsvHeader *header) {
    const BvObservationOperator *first = NULL;
    for (int i = 0; header->places[BV_COLUMN_ERROR] && table->operators[i]; i++) {
        const BvObservationOperator *kind = table->operators[i];
        if (!header->variables[i].value || header->variables[i].error)
            continue;
        first = first ? first : kind;
        BV_REQUIRE(strcmp(first->units, kind->units) == 0, BV_ERROR_INPUT,
                   "one column '%.60s' cannot serve both %s and %s; use %s_error and %s_error",
                   header->names[header->places[BV_COLUMN_ERROR]], first->name, kind->name,
                   first->name, kind->name);
    }
    return NULL;
}

/* A wind counts once: as components if the file has them, else as speed and direction. */
static void choose_wind(const BvObservations *table, Claims *claims) {
    BvCsvHeader *header = claims->header;
    BvVariableColumns *variables = header->variables;
    size_t *speed = &variables[bv_observations_variable(table, "wind_speed")].value;
    if (variables[bv_observations_variable(table, "u")].value &&
        variables[bv_observations_variable(table, "v")].value)
        release(claims, speed);
    if (!*speed)
        release(claims, &header->places[BV_COLUMN_DIRECTION]);
}

/* Beside `variable` and `value`, a column such as `height` describes the station. */
static bool choose_form(Claims *claims) {
    BvCsvHeader *header = claims->header;
    size_t *variable = &header->places[BV_COLUMN_VARIABLE];
    size_t *value = &header->places[BV_COLUMN_VALUE];
    bool long_form = (*variable && *value) || claims->ranks[*variable] == PROPER ||
                     claims->ranks[*value] == PROPER;
    bool wide_form = false;
    for (int i = 0; i < header->variable_count; i++) {
        if (long_form)
            release(claims, &header->variables[i].value);
        wide_form |= header->variables[i].value > 0;
    }
    if (wide_form) {
        release(claims, variable);
        release(claims, value);
        release(claims, &header->places[BV_COLUMN_UNIT]);
    }
    return wide_form;
}

BvColumn bv_csv_date_column(const BvCsvHeader *header) {
    const size_t *places = header->places;
    if (places[BV_COLUMN_DATE])
        return BV_COLUMN_DATE;
    return places[BV_COLUMN_YEAR] && places[BV_COLUMN_MONTH] && places[BV_COLUMN_DAY]
               ? BV_COLUMN_YEAR
               : BV_COLUMN_TIME;
}

BvColumn bv_csv_clock_column(const BvCsvHeader *header) {
    return header->places[BV_COLUMN_TIME] ? BV_COLUMN_TIME : BV_COLUMN_HOUR;
}

static BvError *require_columns(const BvCsvHeader *header, bool wide_form) {
    const BvColumn needed[] = {bv_csv_date_column(header), BV_COLUMN_LATITUDE, BV_COLUMN_LONGITUDE,
                               BV_COLUMN_VARIABLE, BV_COLUMN_VALUE};
    for (size_t i = 0; i < (wide_form ? 3 : BV_LENGTH(needed)); i++)
        BV_REQUIRE(header->places[needed[i]], BV_ERROR_INPUT,
                   "the header has no column '%s'; it needs time,lat,lon and either variable,value "
                   "or one column a variable, such as height_m,u_ms,v_ms",
                   bv_csv_column_name(needed[i]));
    return NULL;
}

BvError *bv_csv_header_read(BvReading *reading, char **cells, size_t count, BvCsvHeader *header) {
    *header = (BvCsvHeader){.variable_count = bv_observations_variable_count(reading->table)};
    Claims claims = {.header = header};
    BV_NEW(reading->scratch, header->variables, (size_t)header->variable_count);
    BV_NEW(reading->scratch, header->names, count + 1);
    BV_NEW(reading->scratch, header->units, count + 1);
    BV_NEW(reading->scratch, claims.ranks, count + 1);
    BV_NEW(reading->scratch, claims.claimed, count + 1);
    for (size_t place = 1; place <= count; place++) {
        BV_TRY(bv_arena_format(reading->scratch, &header->names[place], "%s", cells[place - 1]));
        BV_TRY(recognise(reading->table, &claims, place));
    }
    bool wide_form = choose_form(&claims);
    choose_wind(reading->table, &claims);
    /* Where `time` stands alone, these repeat parts of it. */
    for (BvColumn column = BV_COLUMN_YEAR; column <= BV_COLUMN_SECOND; column++)
        if (bv_csv_date_column(header) == BV_COLUMN_TIME)
            release(&claims, &header->places[column]);
    for (size_t place = 1; place <= count; place++)
        if (!claims.claimed[place] && *header->names[place])
            bv_reading_ignore(reading, header->names[place]);
    BV_TRY(check_shared_error(reading->table, header));
    return require_columns(header, wide_form);
}
