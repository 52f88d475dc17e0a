/* What a user may say about a CSV file that does not show it. All zero: nothing was said. */
#ifndef BV_OBS_FORMATS_CSV_SETTINGS_H
#define BV_OBS_FORMATS_CSV_SETTINGS_H

#include "base/config.h"
#include "base/time_spelling.h"

typedef enum {
    BV_DECIMAL_UNKNOWN,
    BV_DECIMAL_POINT,
    BV_DECIMAL_COMMA
} BvDecimal;

typedef struct {
    const char *encoding; /* of text that is not Unicode */
    BvDateOrder date_order;
    BvDecimal decimal;
} BvCsvSettings;

/* The keys of a source. */
extern const BvOptionTable bv_csv_options;
BV_CHECKED BvError *bv_csv_settings_read(BvConfig *source, BvCsvSettings *settings);

/* The same from `--encoding`, `--date-order` or `--decimal`. `value` is not copied. */
BV_CHECKED BvError *bv_csv_settings_flag(BvCsvSettings *settings, const char *flag,
                                         const char *value);

#endif
