/* Comparing the names in a CSV file, where case, blanks and punctuation do not count. */
#ifndef BV_OBS_FORMATS_CSV_NAMES_H
#define BV_OBS_FORMATS_CSV_NAMES_H

#include <stdbool.h>

bool bv_csv_spells(const char *name, const char *word);

/* The place of `name`, from 1, among the blank-separated `words` (may be NULL); or 0. */
int bv_csv_rank(const char *name, const char *words);

typedef struct {
    char text[64];
} BvCsvUnit;

/* The same for a name that may end in a unit: any in brackets, or a usual one without. */
int bv_csv_rank_with_unit(const char *name, const char *words, BvCsvUnit *unit);

/* Without its brackets and a leading "in". */
BvCsvUnit bv_csv_bare_unit(const char *text);

/* "Total", "Mean:" and the like. */
bool bv_csv_is_summary(const char *cell);

#endif
