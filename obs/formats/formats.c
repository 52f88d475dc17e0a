#include "obs/formats/formats.h"

#include "base/files.h"
#include "obs/formats/reader.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* The first format that recognises a file reads it. CSV takes any text, so it stays last. */
static const BvFormat *const formats[] = {
    &bv_ioda_format,
    &bv_csv_format,
};

static const size_t LARGEST_FILE = (size_t)4 << 30;
static const double LEVEL_TOLERANCE = 0.5; /* hPa */

BvError *bv_reading_takes_level(BvReading *reading, double pressure, bool *take) {
    double level = reading->options->level;
    if (isnan(level)) {
        if (isnan(reading->only_level))
            reading->only_level = pressure;
        BV_REQUIRE(!(fabs(pressure - reading->only_level) > LEVEL_TOLERANCE), BV_ERROR_INPUT,
                   "the file has several pressures (%g and %g hPa); choose one with the source's "
                   "`level`, or with --level",
                   reading->only_level, pressure);
    }
    *take = !(fabs(pressure - level) > LEVEL_TOLERANCE);
    reading->report->other_levels += !*take;
    return NULL;
}

void bv_reading_ignore(BvReading *reading, const char *name) {
    char *list = reading->report->ignored;
    size_t used = strlen(list), room = sizeof reading->report->ignored - used;
    if (snprintf(list + used, room, "%s%s", used ? ", " : "", name) >= (int)room)
        memcpy(list + used + room - 4, "...", 4);
}

void bv_read_report_warn(const BvReadReport *report, const char *path, const BvTeam *team) {
    if (report->ignored[0])
        bv_warn(team, "%s: not understood, and left out: %s", path, report->ignored);
    if (report->other_levels)
        bv_note(team, "%s: records at other levels, left out: %zu", path, report->other_levels);
}

static BvError *read_file(BvReading *reading) {
    char *data = NULL;
    BV_TRY(bv_file_read(reading->scratch, reading->path, LARGEST_FILE, &data, &reading->size));
    reading->data = data;
    const char *known = "";
    for (size_t i = 0; i < BV_LENGTH(formats); i++) {
        if (formats[i]->recognises(data, reading->size)) {
            reading->report->format = formats[i]->name;
            return formats[i]->read(reading);
        }
        BV_TRY(bv_arena_format(reading->scratch, &known, "%s%s%s", known, i ? ", " : "",
                               formats[i]->name));
    }
    return bv_error(BV_ERROR_INPUT, "%s: not observations in a known format (%s)", reading->path,
                    known);
}

BvError *bv_observations_read(const char *path, const BvReadOptions *options, BvObservations *table,
                              BvReadReport *report) {
    BvArena scratch = {0};
    *report = (BvReadReport){0};
    BvReading reading = {
        &scratch, path, .options = options, .table = table, .report = report, .only_level = NAN};
    return bv_arena_finish(&scratch, read_file(&reading));
}

static BvError *write_file(BvArena *scratch, const BvObservations *table, bool feedback,
                           const char *configuration, const char *path) {
    const char *ending = strrchr(path, '.'), *known = "";
    for (size_t i = 0; i < BV_LENGTH(formats); i++)
        for (size_t k = 0; k < BV_LENGTH(formats[i]->endings) && formats[i]->endings[k]; k++) {
            if (ending && strcasecmp(ending, formats[i]->endings[k]) == 0)
                return formats[i]->write(scratch, table, feedback, configuration, path);
            BV_TRY(bv_arena_format(scratch, &known, "%s %s", known, formats[i]->endings[k]));
        }
    return bv_error(BV_ERROR_INPUT, "%s: the name does not tell the format; end it in one of%s",
                    path, known);
}

BvError *bv_observations_write(const BvObservations *table, bool feedback,
                               const char *configuration, const char *path) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, write_file(&scratch, table, feedback, configuration, path));
}
