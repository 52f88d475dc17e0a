/* Observation files. No call here is collective. */
#ifndef BV_OBS_FORMATS_FORMATS_H
#define BV_OBS_FORMATS_FORMATS_H

#include "api/observation.h"
#include "obs/formats/csv_settings.h"

#include <stdio.h>

/* The numbers are in hPa. */
typedef struct {
    double level;     /* to take from files that have several; NaN if none was named */
    double tolerance; /* how far from it a single-level wind may be; 0 for the default */
    double gap;       /* the widest layer to interpolate a sounding across; 0 for the default */
    bool model_has_z; /* so that `z` in a CSV file is no height */
    BvCsvSettings csv;
} BvReadOptions;

typedef struct {
    char reason[120];
    size_t count;
} BvSkipped;

typedef struct {
    const char *format;    /* as told from the content: "CSV", "IODA" */
    bool feedback;         /* the rows have their source, fate and model equivalents */
    double assumed_level;  /* hPa: what was taken because no level was named; else 0 */
    size_t rows;           /* observations taken */
    BvSkipped skipped[24]; /* what was left out, by reason */
    size_t reasons;
    size_t damaged;         /* messages or records that could not be decoded */
    char first_damage[240]; /* the place and cause of the first */
    char ignored[160];      /* the columns or variables that mean nothing here, as a list */
} BvReadReport;

/* Tells the user what the reader assumed and left out. */
void bv_read_report_warn(const BvReadReport *report, const char *path, const BvTeam *team);

/* Appends the file's observations to `table`, in file order. Any format may be gzipped. A file that
 * cannot be understood is an input error; an impossible number is not, since screening gives its
 * row a fate. */
BV_CHECKED BvError *bv_observations_read(const char *path, const BvReadOptions *options,
                                         BvObservations *table, BvReadReport *report);

/* With `feedback`, the columns `source`, `background`, `analysis` and `status` follow. */
BV_CHECKED BvError *bv_observations_print_csv(const BvObservations *table, bool feedback,
                                              FILE *stream);

/* Writes CSV or the IODA layout, as the ending of `path` says. The file appears whole or not at
 * all. `configuration` is YAML, or NULL. */
BV_CHECKED BvError *bv_observations_write(const BvObservations *table, bool feedback,
                                          const char *configuration, const char *path);

#endif
