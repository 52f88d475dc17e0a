/* Numbers as people and spreadsheets write them: 1.234,5 or 12 kt or 52°06'N. */
#ifndef BV_OBS_FORMATS_CSV_NUMBERS_H
#define BV_OBS_FORMATS_CSV_NUMBERS_H

#include "base/error.h"

#include <stdbool.h>

/* In all of these, a `small` quantity is below 1000, so that no mark in it groups thousands. */

/* The decimal mark that the cell shows: '.' or ','; 0 for none; '?' for 5,500 or 5.500. */
char bv_cell_mark(const char *cell, bool small);

/* NaN for a missing cell. `*mark` is the file's decimal mark, 0 until a cell has shown it; until
 * then 5,500 is refused. `*unit` is the text after the number; if `unit` is NULL there is none. */
BV_CHECKED BvError *bv_cell_quantity(const char *cell, bool small, char *mark, double *number,
                                     const char **unit);

/* Degrees, also with minutes and seconds, and with a letter of `hemispheres`: "NS" or "EW". */
BV_CHECKED BvError *bv_cell_angle(const char *cell, const char *hemispheres, char *mark,
                                  double *degrees);

#endif
