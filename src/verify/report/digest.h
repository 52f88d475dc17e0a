/* One of the runs' tables, grouped and averaged into a sheet. Its columns are `run`, the time if it
 * is kept (`time,period_hours`), the keys, `cases` (the rows in the group) and the values. */
#ifndef BV_VERIFY_REPORT_DIGEST_H
#define BV_VERIFY_REPORT_DIGEST_H

#include "verify/report/section.h"

enum {
    BV_DIGEST_KEYS = 5,
    BV_DIGEST_VALUES = 14
};

typedef enum {
    BV_DIGEST_MEAN,
    BV_DIGEST_SUM,
    BV_DIGEST_ROOT_MEAN_SQUARE
} BvDigestRule;

/* Empty cells do not count, and a column that the file lacks is empty. */
typedef struct {
    const char *column;
    BvDigestRule rule;
    const char *weights[2]; /* other values, whose sum in the same row is the weight; none: 1 */
    bool squared_weight;
} BvDigestValue;

typedef struct {
    const char *name; /* of the sheet */
    const char *file;
    /* 0: means over the times after the spin-up. Otherwise time is kept, in periods of as many days
     * as it takes to stay within this number of rows; `period_hours` is 0 for single cycles. */
    size_t most_rows;
    bool whole_days; /* keeps only the rows whose first key, a lead, is a multiple of 24 h */
    const char *keys[BV_DIGEST_KEYS]; /* text to a script, even if they are numbers */
    BvDigestValue values[BV_DIGEST_VALUES];
} BvDigest;

/* Adds the sheet to `data`, unless no run has a row. */
BV_CHECKED BvError *bv_digest(const BvReport *report, const BvDigest *digest, json_t *data);

#endif
