/* Observation files. No call here is collective. */
#ifndef BV_OBS_FORMATS_FORMATS_H
#define BV_OBS_FORMATS_FORMATS_H

#include "api/observation.h"

#include <stdio.h>

typedef struct {
    double level; /* hPa, to take from files that have several; NaN if none was named */
} BvReadOptions;

typedef struct {
    const char *format;  /* as told from the content: "CSV", "IODA" */
    bool feedback;       /* the rows have their source, fate and model equivalents */
    size_t other_levels; /* records left out because of their pressure */
    char ignored[160];   /* the columns or variables that mean nothing here, as a list */
} BvReadReport;

/* Tells the user what the reader left out. */
void bv_read_report_warn(const BvReadReport *report, const char *path, const BvTeam *team);

/* Appends the file's observations to `table`, in file order. A file that cannot be understood is an
 * input error; an impossible number is not, since screening gives its row a fate. */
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
