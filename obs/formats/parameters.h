/* Operators' parameters as the columns of a file. Operators that use one name share its column. */
#ifndef BV_OBS_FORMATS_PARAMETERS_H
#define BV_OBS_FORMATS_PARAMETERS_H

#include "api/observation.h"

/* The parameters of the variables that occur in `table`, each once. */
BV_CHECKED BvError *bv_parameter_names(BvArena *arena, const BvObservations *table,
                                       BvTextList *names);
/* NaN if the row's operator has none of that name. */
double bv_parameter_value(const BvObservations *table, const BvObservation *row, const char *name);

#endif
