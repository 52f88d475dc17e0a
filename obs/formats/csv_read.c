/* Observations as CSV: one row an observation, or one column a variable. */
#include "base/text.h"
#include "obs/formats/csv_levels.h"
#include "obs/formats/csv_numbers.h"
#include "obs/formats/csv_records.h"
#include "obs/formats/csv_times.h"
#include "obs/formats/csv_units.h"
#include "obs/formats/csv_values.h"
#include "obs/formats/csv_write.h"
#include "obs/formats/sounding.h"
#include "obs/operators/operators.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>

typedef struct {
    BvReading *reading;
    BvCsvFile file;
    BvCsvUnits units;
    BvSounding wind;
    BvCsvLevels levels;
    bool unknown_code_page; /* only the ASCII of the text can be trusted */
    bool lorenz;            /* the file has had an x or a y, so its z is no height */
    char **cells;           /* of the record in hand */
    size_t records;
} Reader;

/* What a column is to give. */
typedef struct {
    const char *unit;  /* NULL: numbers are taken as they are */
    const char *given; /* the unit, where neither cell nor column has one */
    double minimum, maximum;
} Quantity;

static const char *cell(const Reader *reader, size_t place) {
    return place ? reader->cells[place - 1] : "";
}

static const char *cell_of(const Reader *reader, BvColumn column) {
    return cell(reader, reader->file.header.places[column]);
}

static BvError *in_column(const Reader *reader, size_t place, BvError *error) {
    return bv_error_context(error, "column '%s'", reader->file.header.names[place]);
}

/* 5.500 is in doubt only where semicolons suggest decimal commas, or a comma comes later. */
static BvError *settle_mark(Reader *reader, const char *text, bool small) {
    BvCsvFile *file = &reader->file;
    if (file->decimal_mark || bv_cell_mark(text, small) != '?')
        return NULL;
    BV_TRY(bv_csv_survey(file));
    if (!file->decimal_mark && !strchr(text, ',') && bv_csv_separator(file->text) != ';')
        file->decimal_mark = '.';
    BV_REQUIRE(file->decimal_mark, BV_ERROR_INPUT,
               "'%.60s' is ambiguous, and no number of the file shows its decimal mark; set the "
               "source's `decimal`, or --decimal, to point or comma",
               text);
    return NULL;
}

/* A change of unit must not make -999 a plausible wind. Screening rejects it as it stands. */
static bool is_fill(double number, const Quantity *quantity) {
    static const double fills[] = {999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 8888};
    for (size_t i = 0; i < BV_LENGTH(fills); i++)
        if (fabs(number) == fills[i])
            return number < quantity->minimum || number > quantity->maximum;
    return false;
}

static BvError *convert(Reader *reader, size_t place, Quantity quantity, double *number) {
    const char *text = cell(reader, place), *own = "",
               *unit = reader->file.header.units[place].text;
    double scale = 1;
    unit = *unit || !quantity.given ? unit : quantity.given;
    if (quantity.unit)
        BV_TRY(bv_csv_unit_scale(&reader->units, unit, quantity.unit, &scale));
    /* Where a unit such as km keeps plausible numbers below 1000, no mark groups thousands. */
    bool small = quantity.maximum / fabs(scale) < 1000;
    BV_TRY(settle_mark(reader, text, small));
    BV_TRY(bv_cell_quantity(text, small, &reader->file.decimal_mark, number,
                            quantity.unit ? &own : NULL));
    if (*own)
        BV_TRY(bv_error_context(bv_csv_unit_scale(&reader->units, own, quantity.unit, &scale),
                                "'%.60s' is not a number with a unit", text));
    if (scale != 1 && !is_fill(*number, &quantity))
        *number *= scale;
    return NULL;
}

static BvError *number(Reader *reader, size_t place, Quantity quantity, double *value) {
    *value = NAN;
    return place ? in_column(reader, place, convert(reader, place, quantity, value)) : NULL;
}

static BvError *plain_number(Reader *reader, size_t place, double *value) {
    return number(reader, place, (Quantity){.maximum = INFINITY}, value);
}

static BvError *angle(Reader *reader, size_t place, BvColumn letter, const char *hemispheres,
                      double *degrees) {
    const char *text = cell(reader, place), *hemisphere = cell_of(reader, letter);
    char joined[128];
    double scale = 1;
    if (*hemisphere && !bv_cell_is_missing(text)) {
        (void)snprintf(joined, sizeof joined, "%.100s %.20s", text, hemisphere);
        text = joined;
    }
    BV_TRY(bv_cell_angle(text, hemispheres, &reader->file.decimal_mark, degrees));
    BV_TRY(
        bv_csv_unit_scale(&reader->units, reader->file.header.units[place].text, "degree", &scale));
    /* A cell's own hemisphere holds under a heading such as "degrees west". */
    *degrees *= scale < 0 && strpbrk(text, "NSEW") ? -scale : scale;
    return NULL;
}

static BvError *name(const Reader *reader, BvColumn column, const char **text) {
    *text = bv_cell_name(cell_of(reader, column));
    BV_REQUIRE(!reader->unknown_code_page || bv_text_is_ascii(*text, strlen(*text)), BV_ERROR_INPUT,
               "the %s is not UTF-8 text, and a file does not say which code page it has; save it "
               "as UTF-8, or set the source's `encoding`, or --encoding, for example to "
               "windows-1252",
               bv_csv_column_name(column));
    return NULL;
}

/* What the observations of one record share. */
typedef struct {
    BvTime time;
    double latitude, longitude, pressure;
    const char *station;
} Report;

static BvError *read_report(Reader *reader, Report *report) {
    size_t latitude = reader->file.header.places[BV_COLUMN_LATITUDE];
    size_t longitude = reader->file.header.places[BV_COLUMN_LONGITUDE];
    BV_TRY(bv_csv_time(&reader->file, reader->cells, &report->time));
    BV_TRY(in_column(reader, latitude,
                     angle(reader, latitude, BV_COLUMN_NORTH_SOUTH, "NS", &report->latitude)));
    BV_TRY(in_column(reader, longitude,
                     angle(reader, longitude, BV_COLUMN_EAST_WEST, "EW", &report->longitude)));
    return name(reader, BV_COLUMN_STATION, &report->station);
}

static BvError *read_feedback(Reader *reader, BvObservation *row) {
    const size_t *places = reader->file.header.places;
    const char *source = "";
    BV_TRY(name(reader, BV_COLUMN_SOURCE, &source));
    BV_TRY(bv_observations_name(reader->reading->table, source, &row->source));
    BV_TRY(plain_number(reader, places[BV_COLUMN_BACKGROUND], &row->background));
    BV_TRY(plain_number(reader, places[BV_COLUMN_ANALYSIS], &row->analysis));
    BV_TRY(plain_number(reader, places[BV_COLUMN_BIAS], &row->bias));
    BV_TRY(plain_number(reader, places[BV_COLUMN_WEIGHT], &row->weight));
    return bv_cell_fate(cell_of(reader, BV_COLUMN_STATUS), &row->fate);
}

/* An error without a unit of its own has that of its value. */
static BvError *read_value(Reader *reader, int variable, size_t place, const char *unit,
                           double *value, double *error) {
    const BvCsvHeader *header = &reader->file.header;
    const BvObservationOperator *kind = reader->reading->table->operators[variable];
    Quantity quantity = {kind->units, *unit ? unit : header->units[place].text, kind->minimum,
                         kind->maximum};
    BV_TRY(number(reader, place, quantity, value));
    size_t own = header->variables[variable].error;
    return number(reader, own ? own : header->places[BV_COLUMN_ERROR], quantity, error);
}

/* `z` is a height to some and a geopotential to others, ten times as much. */
static BvError *check_z(const Reader *reader, const char *word, double pressure, double value) {
    pressure = pressure > 0 ? pressure : reader->reading->options->level;
    double most = pressure > 0 ? 3 * fabs(bv_standard_height(pressure)) + 500 : 20000;
    BV_REQUIRE(!(value > most && value < 99999) || !bv_csv_rank(word, "z z500"), BV_ERROR_INPUT,
               "'%s' has no unit, and %g is too much for a height; call it geopotential, or height",
               word, value);
    return NULL;
}

static BvError *add_row(Reader *reader, const Report *report, int variable, size_t place,
                        const char *word, const char *unit) {
    BvObservations *table = reader->reading->table;
    const BvVariableColumns *own = &reader->file.header.variables[variable];
    BvObservation *row = NULL;
    BV_TRY(bv_observations_add(table, &row));
    row->variable = variable;
    row->time = report->time;
    row->latitude = report->latitude;
    row->longitude = report->longitude;
    BV_TRY(read_value(reader, variable, place, unit, &row->value, &row->error));
    if (!*unit && !*reader->file.header.units[place].text && (*word == 'z' || *word == 'Z'))
        BV_TRY(check_z(reader, word, report->pressure, row->value));
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++) {
        const char *given = reader->file.header.units[own->parameters[k]].text;
        Quantity quantity = {bv_csv_base_unit(given), .maximum = INFINITY};
        BV_TRY(number(reader, own->parameters[k], quantity, &row->parameters[k]));
    }
    BV_TRY(bv_observations_name(table, report->station, &row->station));
    return reader->reading->report->feedback ? read_feedback(reader, row) : NULL;
}

static BvError *add_wind(Reader *reader, const Report *report, int speed, size_t place) {
    /* The record is known to be at the level, whichever that is. */
    const BvReadOptions options = {.level = 500};
    BvReading reading = *reader->reading;
    reading.options = &options;
    BvLevel *level = NULL;
    bv_sounding_begin(&reader->wind, report->station, report->time, report->latitude,
                      report->longitude);
    BV_TRY(bv_sounding_add(&reading, &reader->wind, &level));
    level->pressure = options.level;
    BV_TRY(read_value(reader, speed, place, "", &level->speed, &level->u_error));
    level->v_error = level->u_error;
    /* Split into components, a fill value could pass for a wind. */
    if (level->speed > reading.table->operators[speed]->maximum)
        level->speed = NAN;
    if (!bv_csv_rank(cell_of(reader, BV_COLUMN_DIRECTION), "vrb var variable calm"))
        BV_TRY(number(reader, reader->file.header.places[BV_COLUMN_DIRECTION],
                      (Quantity){"degree", .maximum = 360}, &level->direction));
    return bv_sounding_emit(&reading, &reader->wind);
}

static BvError *read_pressure(Reader *reader, double *pressure) {
    BvCsvFile *file = &reader->file;
    size_t place = file->header.places[BV_COLUMN_PRESSURE];
    Quantity quantity = {"hPa", .maximum = 1100};
    if (place && !*file->header.units[place].text) {
        BV_TRY(bv_csv_survey(file));
        quantity.given = file->greatest_pressure > quantity.maximum ? "Pa" : "hPa";
    }
    return number(reader, place, quantity, pressure);
}

static BvError *read_long_form(Reader *reader, const Report *report) {
    const BvObservations *table = reader->reading->table;
    const char *word = cell_of(reader, BV_COLUMN_VARIABLE), *unit = cell_of(reader, BV_COLUMN_UNIT);
    BV_REQUIRE(*word, BV_ERROR_INPUT, "column 'variable' is blank");
    BvCsvUnit named;
    int variable = bv_csv_variable(table, word, &named);
    if (variable < 0)
        BV_TRY(bv_observations_require_variable(table, word, &variable));
    if (table->operators[variable] != &bv_z_operator)
        reader->lorenz |= bv_is_lorenz_operator(table->operators[variable]);
    else if (!reader->lorenz && !reader->reading->options->model_has_z)
        variable = bv_observations_variable(table, "height");
    return add_row(reader, report, variable, reader->file.header.places[BV_COLUMN_VALUE], word,
                   bv_cell_is_missing(unit) && !bv_csv_unit_is_usual(unit) ? named.text : unit);
}

static BvError *read_wide_form(Reader *reader, const Report *report) {
    const BvCsvHeader *header = &reader->file.header;
    int speed = header->places[BV_COLUMN_DIRECTION]
                    ? bv_observations_variable(reader->reading->table, "wind_speed")
                    : -1;
    bool any = false;
    for (int variable = 0; variable < header->variable_count; variable++) {
        size_t place = header->variables[variable].value;
        if (!place || bv_cell_is_missing(cell(reader, place)))
            continue;
        any = true;
        BV_TRY(variable == speed
                   ? add_wind(reader, report, variable, place)
                   : add_row(reader, report, variable, place, header->names[place], ""));
    }
    if (!any)
        bv_reading_skip(reader->reading, 1, "records without a value");
    return NULL;
}

static bool has_digit(const char *text) {
    return strpbrk(text, "0123456789");
}

/* Whether the record has neither a date nor, in the long form, a variable. */
static bool is_no_report(const Reader *reader) {
    const BvCsvHeader *header = &reader->file.header;
    BvCsvUnit unit;
    return !has_digit(cell_of(reader, bv_csv_date_column(header))) &&
           bv_csv_variable(reader->reading->table, cell_of(reader, BV_COLUMN_VARIABLE), &unit) < 0;
}

static bool is_header_again(const Reader *reader, size_t count) {
    for (size_t place = 1; place <= count; place++)
        if (!bv_csv_spells(cell(reader, place), reader->file.header.names[place]))
            return false;
    return true;
}

static bool is_summary(const Reader *reader, size_t count) {
    for (size_t place = 1; place <= count; place++)
        if (bv_csv_is_summary(cell(reader, place)))
            return true;
    return false;
}

static bool is_units_row(const Reader *reader, size_t count) {
    for (size_t place = 1; place <= count; place++)
        if (has_digit((char[]){cell(reader, place)[strspn(cell(reader, place), "+-.")], '\0'}))
            return false;
    return reader->records == 1;
}

static BvError *take_units(Reader *reader, size_t count) {
    for (size_t place = 1; place <= count; place++) {
        BvCsvUnit unit = bv_csv_bare_unit(cell(reader, place));
        if ((!bv_cell_is_missing(unit.text) || bv_csv_unit_is_usual(unit.text)) &&
            !bv_csv_rank(unit.text, "unit units"))
            reader->file.header.units[place] = unit;
    }
    return bv_csv_check_time_units(&reader->file);
}

static BvError *read_record(void *context, char **cells, size_t count) {
    Reader *reader = context;
    reader->cells = cells;
    reader->records++;
    if (is_no_report(reader)) {
        if (is_header_again(reader, count))
            return NULL;
        if (is_units_row(reader, count))
            return take_units(reader, count);
        if (is_summary(reader, count)) {
            bv_reading_skip(reader->reading, 1, "rows of totals");
            return NULL;
        }
    }
    Report report = {.station = ""};
    BvReading *reading = reader->reading;
    BV_TRY(read_pressure(reader, &report.pressure));
    bool in_sounding = report.pressure > 0 && isfinite(report.pressure) &&
                       !isnan(reading->options->level) && !reading->report->feedback;
    bool take = true;
    if (!in_sounding)
        BV_TRY(bv_reading_takes_level(reading, report.pressure, &take));
    if (!take)
        return NULL;
    BV_TRY(read_report(reader, &report));
    size_t first = reading->table->count;
    BV_TRY(reader->file.header.places[BV_COLUMN_VARIABLE] ? read_long_form(reader, &report)
                                                          : read_wide_form(reader, &report));
    return in_sounding ? bv_csv_levels_hold(reading, &reader->levels, first, report.pressure)
                       : NULL;
}

static BvError *read_header(void *context, char **cells, size_t count) {
    Reader *reader = context;
    BV_TRY(bv_csv_header_read(reader->reading, cells, count, &reader->file.header));
    const size_t *places = reader->file.header.places;
    reader->reading->report->feedback = places[BV_COLUMN_STATUS] && places[BV_COLUMN_BACKGROUND];
    return bv_csv_check_time_units(&reader->file);
}

/* Digits, separators and the degree sign are the same in the usual code pages, so the lack of one
 * matters only when a name has other letters. */
static BvError *decode(Reader *reader) {
    const BvReading *reading = reader->reading;
    const char *encoding = reading->options->csv.encoding, **text = &reader->file.text;
    BvError *error = bv_text_decode(reading->scratch, reading->data, reading->size, text);
    if (!error || bv_error_kind(error) != BV_ERROR_INPUT ||
        !bv_text_may_have_code_page(reading->data, reading->size))
        return error;
    bv_error_free(error);
    reader->unknown_code_page = !encoding;
    return bv_text_convert(reading->scratch, encoding ? encoding : "ISO-8859-1", reading->data,
                           reading->size, text);
}

static BvError *read_text(BvReading *reading) {
    static const char marks[] = {[BV_DECIMAL_POINT] = '.', [BV_DECIMAL_COMMA] = ','};
    const BvCsvSettings *settings = &reading->options->csv;
    Reader reader = {.reading = reading,
                     .file = {.arena = reading->scratch,
                              .date_order = settings->date_order,
                              .decimal_mark = marks[settings->decimal]},
                     .units = {.arena = reading->scratch, .database = reading->units}};
    BV_TRY(decode(&reader));
    BV_TRY(bv_csv_visit(reading->scratch, reader.file.text, read_header, read_record, &reader));
    return bv_csv_levels_emit(reading, &reader.levels);
}

static BvError *read_csv(BvReading *reading) {
    return bv_error_context(read_text(reading), "%s", reading->path);
}

const BvFormat bv_csv_format = {"CSV", bv_text_recognises, read_csv, {".csv"}, bv_csv_write};
