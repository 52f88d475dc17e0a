#include "obs/formats/csv_survey.h"

#include "obs/formats/csv_numbers.h"
#include "obs/formats/csv_records.h"

#include <math.h>
#include <string.h>

static BvError *pass_header(void *context, char **cells, size_t count) {
    (void)context;
    (void)cells;
    (void)count;
    return NULL;
}

static void note_mark(BvCsvFile *file, char **cells, size_t place, bool small) {
    char shown = place && !file->decimal_mark ? bv_cell_mark(cells[place - 1], small) : 0;
    if (shown && shown != '?')
        file->decimal_mark = shown;
}

static void note_pressure(BvCsvFile *file, const char *cell) {
    char mark = file->decimal_mark;
    double pressure = NAN;
    BvError *error = bv_cell_quantity(cell, false, &mark, &pressure, NULL);
    if (!error && pressure != 9999 && pressure != 99999)
        file->greatest_pressure = fmax(file->greatest_pressure, pressure);
    bv_error_free(error);
}

static BvError *note_record(void *context, char **cells, size_t count) {
    (void)count;
    BvCsvFile *file = context;
    const size_t *places = file->header.places;
    note_mark(file, cells, places[BV_COLUMN_LATITUDE], true);
    note_mark(file, cells, places[BV_COLUMN_LONGITUDE], true);
    for (BvColumn column = BV_COLUMN_VALUE; column <= BV_COLUMN_DIRECTION; column++)
        note_mark(file, cells, places[column], false);
    for (int i = 0; i < file->header.variable_count; i++) {
        note_mark(file, cells, file->header.variables[i].value, false);
        note_mark(file, cells, file->header.variables[i].error, false);
    }
    for (BvColumn column = BV_COLUMN_TIME; column <= BV_COLUMN_DATE; column++)
        if (places[column] && !file->date_order)
            file->date_order = bv_date_order_shown(cells[places[column] - 1]);
    size_t place = places[bv_csv_clock_column(&file->header)];
    const char *clock = place ? cells[place - 1] : "";
    size_t digits = strspn(clock, "0123456789");
    if (!clock[digits] && digits > file->clock_digits && digits <= 6)
        file->clock_digits = digits;
    if (places[BV_COLUMN_PRESSURE])
        note_pressure(file, cells[places[BV_COLUMN_PRESSURE] - 1]);
    return NULL;
}

BvError *bv_csv_survey(BvCsvFile *file) {
    if (file->surveyed)
        return NULL;
    file->surveyed = true;
    BvError *error = bv_csv_visit(file->arena, file->text, pass_header, note_record, file);
    if (error && bv_error_kind(error) != BV_ERROR_INPUT)
        return error;
    /* The reading proper will come to a faulty record, and name it. */
    bv_error_free(error);
    return NULL;
}
