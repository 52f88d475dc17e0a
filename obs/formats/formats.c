#include "obs/formats/formats.h"

#include "base/files.h"
#include "obs/formats/bufr.h"
#include "obs/formats/gzip.h"
#include "obs/formats/reader.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* The first format that recognises a file reads it. CSV takes any text, so it stays last. */
static const BvFormat *const formats[] = {
    &bv_ioda_format, &bv_dart_format, &bv_igra_format, &bv_bufr_format, &bv_csv_format,
};

static BvError *read_file(BvReading *reading) {
    char *data = NULL;
    BV_TRY(bv_file_read(reading->scratch, reading->path, BV_LARGEST_OBSERVATION_FILE, &data,
                        &reading->size));
    reading->unpacked = bv_gzip_recognises(data, reading->size);
    if (reading->unpacked)
        BV_TRY(bv_error_context(
            bv_gzip_unpack(reading->scratch, BV_LARGEST_OBSERVATION_FILE, &data, &reading->size),
            "%s", reading->path));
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
    size_t before = table->count;
    BV_TRY(bv_arena_finish(&scratch, read_file(&reading)));
    report->rows = table->count - before;
    return NULL;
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
