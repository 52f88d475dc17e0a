/* The quantities that are read from files, and how variables are recognised as them. */
#ifndef BV_MODEL_FIELDS_QUANTITIES_H
#define BV_MODEL_FIELDS_QUANTITIES_H

#include "api/fields.h"
#include "model/fields/records.h"

/* A quantity is a BvField, or one of these. */
enum {
    BV_QUANTITY_OROGRAPHY = BV_FIELD_COUNT,
    BV_QUANTITY_COUNT
};

/* 0 if `series` is not the quantity; otherwise higher for surer signs. `name`, unless NULL, is the
 * only variable that will do. */
int bv_quantity_match(int quantity, const char *name, const BvSeries *series);

/* A value of `series` is value * scale + offset in SI units; geopotential becomes height. */
BV_CHECKED BvError *bv_quantity_conversion(int quantity, const BvUnits *units,
                                           const BvSeries *series, double *scale, double *offset);

/* Whether `word` is among the blank-separated `words`, in any case. Either may be NULL. */
bool bv_word_among(const char *word, const char *words);

#endif
