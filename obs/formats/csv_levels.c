#include "obs/formats/csv_levels.h"

#include "obs/formats/sounding.h"
#include "obs/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double NEAR_PRESSURE = 0.5; /* hPa */
static const char *const VARIABLES[] = {"height", "u", "v"};

typedef struct BvCsvLevelRow {
    const char *station;
    BvTime time;
    double latitude, longitude, pressure, value, error;
    size_t variable; /* in VARIABLES */
    size_t order;    /* in the file */
    bool taken;      /* it is at the model's level, and still in the table */
} Row;

BvError *bv_csv_levels_hold(BvReading *reading, BvCsvLevels *levels, size_t first,
                            double pressure) {
    BvObservations *table = reading->table;
    double level = reading->options->level;
    bool taken = fabs(pressure - level) <= NEAR_PRESSURE;
    for (size_t i = first; i < table->count; i++) {
        const BvObservation *row = &table->rows[i];
        const BvObservationOperator *kind = table->operators[row->variable];
        size_t variable = 0;
        while (variable < BV_LENGTH(VARIABLES) && strcmp(kind->name, VARIABLES[variable]) != 0)
            variable++;
        /* Interpolated, a fill value could pass for an observation. */
        if (variable == BV_LENGTH(VARIABLES) ||
            !(row->value >= kind->minimum && row->value <= kind->maximum)) {
            bv_reading_skip(reading, !taken, "values at other levels than %g hPa", level);
            continue;
        }
        const char *station = NULL;
        BV_TRY(bv_arena_format(reading->scratch, &station, "%s", table->text + row->station));
        BV_TRY(bv_arena_reserve(reading->scratch, &levels->rows, &levels->capacity,
                                levels->count + 1, sizeof(Row)));
        levels->rows[levels->count] =
            (Row){station,    row->time,  row->latitude, row->longitude, pressure,
                  row->value, row->error, variable,      levels->count,  taken};
        levels->count++;
    }
    if (!taken)
        table->count = first;
    return NULL;
}

/* NaN comes last. */
static int compare_numbers(double a, double b) {
    return isnan(a) || isnan(b) ? !isnan(b) - !isnan(a) : (a > b) - (a < b);
}

static int compare_reports(const Row *a, const Row *b) {
    int order = strcmp(a->station, b->station);
    order = order ? order : (a->time > b->time) - (a->time < b->time);
    order = order ? order : compare_numbers(a->latitude, b->latitude);
    return order ? order : compare_numbers(a->longitude, b->longitude);
}

static int compare_rows(const void *first, const void *second) {
    const Row *a = first, *b = second;
    int order = compare_reports(a, b);
    order = order ? order : compare_numbers(a->pressure, b->pressure);
    return order ? order : (a->order > b->order) - (a->order < b->order);
}

static void fill(BvLevel *level, const Row *row) {
    double *values[] = {&level->height, &level->u, &level->v};
    double *errors[] = {&level->height_error, &level->u_error, &level->v_error};
    if (!isnan(*values[row->variable]))
        return;
    *values[row->variable] = row->value;
    *errors[row->variable] = row->error;
}

static BvError *emit_report(BvReading *reading, BvSounding *sounding, const Row *rows,
                            size_t count) {
    bool taken[BV_LENGTH(VARIABLES)] = {false}, wanted = false;
    for (size_t i = 0; i < count; i++)
        taken[rows[i].variable] |= rows[i].taken;
    bv_sounding_begin(sounding, rows->station, rows->time, rows->latitude, rows->longitude);
    BvLevel *level = NULL;
    for (size_t i = 0; i < count; i++) {
        if (!level || level->pressure != rows[i].pressure)
            BV_TRY(bv_sounding_add(reading, sounding, &level));
        level->pressure = rows[i].pressure;
        if (taken[rows[i].variable])
            continue;
        fill(level, &rows[i]);
        wanted = true;
    }
    return wanted ? bv_sounding_emit(reading, sounding) : NULL;
}

BvError *bv_csv_levels_emit(BvReading *reading, BvCsvLevels *levels) {
    Row *rows = levels->rows;
    BvSounding sounding = {0};
    if (levels->count)
        qsort(rows, levels->count, sizeof *rows, compare_rows);
    for (size_t first = 0, end = 0; first < levels->count; first = end) {
        while (end < levels->count && compare_reports(&rows[first], &rows[end]) == 0)
            end++;
        BV_TRY(emit_report(reading, &sounding, rows + first, end - first));
    }
    return NULL;
}
