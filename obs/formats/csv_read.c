/* Observations as CSV: one row an observation, or one column a variable. */
#include "base/text.h"
#include "obs/formats/csv_header.h"
#include "obs/formats/csv_records.h"
#include "obs/formats/csv_values.h"
#include "obs/formats/csv_write.h"
#include "obs/table.h"

#include <ctype.h>
#include <math.h>

typedef struct {
    BvReading *reading;
    BvCsvHeader header;
    char **cells; /* of the record in hand */
    char decimal_mark;
} Reader;

static const char *cell(const Reader *reader, size_t place) {
    return place ? reader->cells[place - 1] : "";
}

static BvError *in_column(const Reader *reader, size_t place, BvError *error) {
    return error ? bv_error_context(error, "column '%s'", reader->header.names[place]) : NULL;
}

static BvError *number(Reader *reader, size_t place, double *value) {
    const size_t *places = reader->header.places;
    bool small = place == places[BV_COLUMN_LATITUDE] || place == places[BV_COLUMN_LONGITUDE];
    *value = NAN;
    if (!place)
        return NULL;
    return in_column(reader, place,
                     bv_cell_decimal(cell(reader, place), small, &reader->decimal_mark, value));
}

static BvError *name(const Reader *reader, BvColumn column, uint32_t *offset) {
    return bv_observations_name(reader->reading->table,
                                bv_cell_name(cell(reader, reader->header.places[column])), offset);
}

static BvError *read_feedback(Reader *reader, BvObservation *row) {
    const size_t *places = reader->header.places;
    BV_TRY(name(reader, BV_COLUMN_SOURCE, &row->source));
    BV_TRY(number(reader, places[BV_COLUMN_BACKGROUND], &row->background));
    BV_TRY(number(reader, places[BV_COLUMN_ANALYSIS], &row->analysis));
    return bv_cell_fate(cell(reader, places[BV_COLUMN_STATUS]), &row->fate);
}

static BvError *add_row(Reader *reader, int variable, size_t value_place) {
    const size_t *places = reader->header.places;
    const BvVariableColumns *own = &reader->header.variables[variable];
    BvObservation *row = NULL;
    BV_TRY(bv_observations_add(reader->reading->table, &row));
    row->variable = variable;
    size_t time_place = places[BV_COLUMN_TIME];
    BV_TRY(in_column(reader, time_place, bv_cell_time(cell(reader, time_place), &row->time)));
    BV_TRY(number(reader, places[BV_COLUMN_LATITUDE], &row->latitude));
    BV_TRY(number(reader, places[BV_COLUMN_LONGITUDE], &row->longitude));
    BV_TRY(number(reader, value_place, &row->value));
    BV_TRY(number(reader, own->error ? own->error : places[BV_COLUMN_ERROR], &row->error));
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
        BV_TRY(number(reader, own->parameters[k], &row->parameters[k]));
    BV_TRY(name(reader, BV_COLUMN_STATION, &row->station));
    return reader->reading->report->feedback ? read_feedback(reader, row) : NULL;
}

static BvError *takes_level(Reader *reader, bool *take) {
    double hectopascals = NAN, pascals = NAN;
    BV_TRY(number(reader, reader->header.places[BV_COLUMN_HECTOPASCALS], &hectopascals));
    BV_TRY(number(reader, reader->header.places[BV_COLUMN_PASCALS], &pascals));
    return bv_reading_takes_level(reader->reading,
                                  isnan(hectopascals) ? pascals / 100 : hectopascals, take);
}

static BvError *read_record(void *context, char **cells, size_t count) {
    (void)count;
    Reader *reader = context;
    reader->cells = cells;
    const BvObservations *table = reader->reading->table;
    const size_t *places = reader->header.places;
    bool take = false;
    BV_TRY(takes_level(reader, &take));
    if (!take)
        return NULL;
    if (places[BV_COLUMN_VARIABLE]) {
        char *word = cells[places[BV_COLUMN_VARIABLE] - 1];
        BV_REQUIRE(*word, BV_ERROR_INPUT, "column 'variable' is blank");
        for (char *letter = word; *letter; letter++)
            *letter = (char)tolower((unsigned char)*letter);
        int variable = 0;
        BV_TRY(bv_observations_require_variable(table, word, &variable));
        return add_row(reader, variable, places[BV_COLUMN_VALUE]);
    }
    for (int variable = 0; table->operators[variable]; variable++) {
        size_t place = reader->header.variables[variable].value;
        if (!bv_cell_is_missing(cell(reader, place)))
            BV_TRY(add_row(reader, variable, place));
    }
    return NULL;
}

static BvError *read_header(void *context, char **cells, size_t count) {
    Reader *reader = context;
    BV_TRY(bv_csv_header_read(reader->reading, cells, count, &reader->header));
    const size_t *places = reader->header.places;
    reader->reading->report->feedback = places[BV_COLUMN_STATUS] && places[BV_COLUMN_BACKGROUND];
    return NULL;
}

static BvError *read_text(BvReading *reading) {
    const char *text = NULL;
    BV_TRY(bv_text_decode(reading->scratch, reading->data, reading->size, &text));
    Reader reader = {.reading = reading};
    return bv_csv_visit(reading->scratch, text, read_header, read_record, &reader);
}

static BvError *read_csv(BvReading *reading) {
    return bv_error_context(read_text(reading), "%s", reading->path);
}

const BvFormat bv_csv_format = {"CSV", bv_text_recognises, read_csv, {".csv"}, bv_csv_write};
