/* States of the models on the sphere, from users' files of gridded fields. */
#ifndef BV_MODEL_FIELDS_STATE_FILES_H
#define BV_MODEL_FIELDS_STATE_FILES_H

#include "api/model.h"
#include "model/fields/selection.h"

/* `files`, `level` and `select`: the keys of any section that names fields in files. */
extern const BvOptionTable bv_field_files_options;
/* `balance`: the further keys of `initial`. */
extern const BvOptionTable bv_field_initial_options;
/* `complete`: the further keys of a section that is read time after time, such as `nature`. */
extern const BvOptionTable bv_field_series_options;

/* Whether `initial` has `balance: normal-modes`. The initialisation itself is the caller's. */
BV_CHECKED BvError *bv_field_wants_normal_modes(BvConfig *initial, bool *wanted);

/* Reads the first of those tables, and requires `files`. It leaves the request's time as it is. */
BV_CHECKED BvError *bv_field_files_read(BvConfig *config, BvTextList *files, BvRequest *request);

/* BvModelOperations.initial_state, for a section that has `files`. */
BV_CHECKED BvError *bv_spectral_initial_from_files(BvModel *model, BvConfig *initial, BvTime *time,
                                                   double *state);

/* BvModelOperations.read_state. */
BV_CHECKED BvError *bv_spectral_read_state(BvModel *model, BvConfig *files, BvTime time,
                                           double *state, unsigned *present);

/* The surface height (m) in a file, as a local spectral field of `model`. Collective. */
BV_CHECKED BvError *bv_spectral_read_orography(BvModel *model, const char *path, double *orography);

#endif
