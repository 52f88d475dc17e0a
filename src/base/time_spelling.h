/* Dates as people and spreadsheets write them. */
#ifndef BV_BASE_TIME_SPELLING_H
#define BV_BASE_TIME_SPELLING_H

#include "base/time.h"

#include <stdbool.h>

typedef enum {
    BV_DATE_ORDER_UNKNOWN,
    BV_DATE_ORDER_DMY,
    BV_DATE_ORDER_MDY,
    BV_DATE_ORDER_YMD
} BvDateOrder;

/* Whether the date cannot be read without its order: 03/04/2020, 20/03/04. */
bool bv_date_is_ambiguous(const char *text);
/* The order that a date such as 13/04/2020 gives away, if any. */
BvDateOrder bv_date_order_shown(const char *text);

/* ISO 8601, and also 2020/04/03, 03.04.2020, 04/03/2020 6:00 PM, 3-Apr-20 and "Fri, April 3,
 * 2020". Two-digit years are 1969 to 2068. An ambiguous date is refused unless `order` is known. */
BV_CHECKED BvError *bv_time_read(const char *text, BvDateOrder order, BvTime *time);

#endif
