#include "obs/formats/csv_header.h"

#include "obs/table.h"

#include <ctype.h>
#include <string.h>

enum {
    MOST_SPELLINGS = 5
};

static const char *const spellings[BV_COLUMN_COUNT][MOST_SPELLINGS] = {
    [BV_COLUMN_TIME] = {"time", "datetime", "time_utc"},
    [BV_COLUMN_LATITUDE] = {"lat", "latitude", "lat_deg", "latitude_deg"},
    [BV_COLUMN_LONGITUDE] = {"lon", "longitude", "long", "lon_deg", "longitude_deg"},
    [BV_COLUMN_VARIABLE] = {"variable"},
    [BV_COLUMN_VALUE] = {"value"},
    [BV_COLUMN_ERROR] = {"error"},
    [BV_COLUMN_STATION] = {"station", "station_id"},
    [BV_COLUMN_HECTOPASCALS] = {"pressure_hPa", "pressure_mb", "level", "level_hPa"},
    [BV_COLUMN_PASCALS] = {"pressure_Pa"},
    [BV_COLUMN_SOURCE] = {"source"},
    [BV_COLUMN_BACKGROUND] = {"background"},
    [BV_COLUMN_ANALYSIS] = {"analysis"},
    [BV_COLUMN_STATUS] = {"status"},
};

static const char *skip_punctuation(const char *text) {
    while (ispunct((unsigned char)*text) || isspace((unsigned char)*text))
        text++;
    return text;
}

/* What follows `word` at the start of `name`, or NULL. NULL for either gives NULL. */
static const char *after(const char *name, const char *word) {
    if (!name || !word)
        return NULL;
    for (;; name++, word++) {
        name = skip_punctuation(name);
        word = skip_punctuation(word);
        if (!*word)
            return name;
        if (tolower((unsigned char)*name) != tolower((unsigned char)*word))
            return NULL;
    }
}

static bool spells(const char *name, const char *word) {
    const char *rest = after(name, word);
    return rest && !*rest;
}

BvColumn bv_csv_column(const char *name) {
    for (int column = 0; column < BV_COLUMN_COUNT; column++)
        for (int i = 0; i < MOST_SPELLINGS; i++)
            if (spells(name, spellings[column][i]))
                return (BvColumn)column;
    return BV_COLUMN_COUNT;
}

const char *bv_csv_column_name(BvColumn column) {
    return spellings[column][0];
}

/* Nothing, or the operator's own unit. For "m s-1" that is also `ms` and `m/s`. */
static bool is_own_unit(const char *rest, const char *units) {
    return rest &&
           (!*rest || spells(rest, units) || (strcmp(units, "m s-1") == 0 && spells(rest, "ms")));
}

static BvError *claim(const BvCsvHeader *header, size_t *role, size_t place, bool *known) {
    BV_REQUIRE(!*role, BV_ERROR_INPUT, "the columns '%.60s' and '%.60s' mean the same; remove one",
               header->names[*role], header->names[place]);
    *role = place;
    *known = true;
    return NULL;
}

static BvError *recognise(BvReading *reading, BvCsvHeader *header, size_t place) {
    const char *name = header->names[place];
    bool known = false;
    BvColumn column = bv_csv_column(name);
    if (column != BV_COLUMN_COUNT)
        return claim(header, &header->places[column], place, &known);
    /* Leaving it out would mix the levels. */
    BV_REQUIRE(!spells(name, "pressure"), BV_ERROR_INPUT,
               "the column '%.60s' has no unit; call it pressure_hPa or pressure_Pa", name);
    for (int i = 0; reading->table->operators[i]; i++) {
        const BvObservationOperator *kind = reading->table->operators[i];
        BvVariableColumns *columns = &header->variables[i];
        const char *rest = after(name, kind->name);
        if (is_own_unit(rest, kind->units))
            BV_TRY(claim(header, &columns->value, place, &known));
        if (is_own_unit(after(rest, "error"), kind->units))
            BV_TRY(claim(header, &columns->error, place, &known));
        for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
            if (spells(name, kind->parameters[k]))
                BV_TRY(claim(header, &columns->parameters[k], place, &known));
    }
    if (!known && *name)
        bv_reading_ignore(reading, name);
    return NULL;
}

static BvError *require_columns(const BvCsvHeader *header, BvColumn last) {
    for (BvColumn column = BV_COLUMN_TIME; column <= last; column++)
        BV_REQUIRE(header->places[column], BV_ERROR_INPUT,
                   "the header has no column '%s'; it needs time,lat,lon and either variable,value "
                   "or one column a variable, such as height_m,u_ms,v_ms",
                   bv_csv_column_name(column));
    return NULL;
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
                   "one column 'error' cannot serve both %s and %s; use %s_error and %s_error",
                   first->name, kind->name, first->name, kind->name);
    }
    return NULL;
}

BvError *bv_csv_header_read(BvReading *reading, char **cells, size_t count, BvCsvHeader *header) {
    int variables = bv_observations_variable_count(reading->table);
    *header = (BvCsvHeader){0};
    BV_NEW(reading->scratch, header->variables, (size_t)variables);
    BV_NEW(reading->scratch, header->names, count + 1);
    for (size_t place = 1; place <= count; place++) {
        BV_TRY(bv_arena_format(reading->scratch, &header->names[place], "%s", cells[place - 1]));
        BV_TRY(recognise(reading, header, place));
    }
    /* Beside `variable` and `value`, a column such as `height` describes the station. */
    bool long_form = header->places[BV_COLUMN_VARIABLE] || header->places[BV_COLUMN_VALUE];
    bool wide_form = false;
    for (int i = 0; i < variables; i++) {
        size_t place = header->variables[i].value;
        if (place && long_form)
            bv_reading_ignore(reading, header->names[place]);
        wide_form |= place && !long_form;
    }
    if (wide_form)
        BV_TRY(check_shared_error(reading->table, header));
    return require_columns(header, wide_form ? BV_COLUMN_LONGITUDE : BV_COLUMN_VALUE);
}
