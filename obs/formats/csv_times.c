#include "obs/formats/csv_times.h"

#include "obs/formats/csv_names.h"
#include "obs/formats/csv_values.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char DIGITS[] = "0123456789";

BvError *bv_csv_check_time_units(BvCsvFile *file) {
    const BvCsvHeader *header = &file->header;
    for (BvColumn column = BV_COLUMN_TIME; column <= BV_COLUMN_SECOND; column++) {
        size_t place = header->places[column];
        const char *unit = header->units[place].text;
        if (!*unit || bv_csv_rank(unit, "utc gmt z ut utc0 utc0000 iso iso8601 h hr min s") ||
            (strspn(unit, "YMDHSTZUCymdhstz-/.:, ") == strlen(unit) && strlen(unit) != 3)) {
            BvDateOrder order = strncasecmp(unit, "dd", 2) == 0   ? BV_DATE_ORDER_DMY
                                : strncasecmp(unit, "yy", 2) == 0 ? BV_DATE_ORDER_YMD
                                : strncasecmp(unit, "mm", 2) == 0 && strpbrk(unit, "dD")
                                    ? BV_DATE_ORDER_MDY
                                    : BV_DATE_ORDER_UNKNOWN;
            file->date_order = file->date_order ? file->date_order : order;
            continue;
        }
        return bv_error(BV_ERROR_INPUT,
                        "column '%.60s': '%s' is not UTC; give times in UTC, or each with its "
                        "offset, such as +01:00",
                        header->names[place], unit);
    }
    return NULL;
}

static BvError *read_stamp(BvCsvFile *file, const char *text, BvTime *time) {
    size_t digits = strspn(text, DIGITS);
    /* As YYYYMMDDHH these would be years before 1900. */
    if (!text[digits] && (digits == 9 || (digits == 10 && strcmp(text, "19") < 0))) {
        *time = strtoll(text, NULL, 10);
        return NULL;
    }
    BV_REQUIRE(digits != 5, BV_ERROR_INPUT,
               "'%.60s' may be a spreadsheet's count of days; format the column as a date, and "
               "save it again",
               text);
    if (!file->date_order && text[digits] != 'T' && digits != 4 && bv_date_is_ambiguous(text)) {
        BV_TRY(bv_csv_survey(file));
        BV_REQUIRE(file->date_order, BV_ERROR_INPUT,
                   "'%.60s' is ambiguous, and no date of the file shows whether the day or the "
                   "month is first; set the source's `date_order`, or --date-order, to dmy, mdy or "
                   "ymd",
                   text);
    }
    /* A file has one order: 13/04/2020 and 04/13/2020 cannot both be right. */
    if (!file->date_order && digits != 4)
        file->date_order = bv_date_order_shown(text);
    return bv_time_read(text, file->date_order, time);
}

static bool has_date(const char *text) {
    size_t digits = strspn(text, DIGITS), head = strcspn(text, ":");
    size_t marks = 0;
    for (size_t i = 0; i < head; i++)
        marks += strchr("-/. ", text[i]) != NULL;
    return digits >= 8 || marks >= 2;
}

typedef struct {
    char text[128];
} Text;

static const char *cell(const BvCsvFile *file, char **cells, BvColumn column, const char *absent) {
    size_t place = file->header.places[column];
    return place ? cells[place - 1] : absent;
}

/* Spreadsheets drop the leading zeros of 0600 and 0030. */
static BvError *clock_of(BvCsvFile *file, char **cells, const char *hour, Text *clock) {
    size_t digits = strspn(hour, DIGITS), padding = 0;
    if (file->header.places[BV_COLUMN_MINUTE] && !hour[digits]) {
        (void)snprintf(clock->text, sizeof clock->text, "%.20s:%.20s:%.20s", hour,
                       cell(file, cells, BV_COLUMN_MINUTE, ""),
                       cell(file, cells, BV_COLUMN_SECOND, "0"));
        return NULL;
    }
    BV_REQUIRE(digits && hour[digits] != '.' && hour[digits] != ',', BV_ERROR_INPUT,
               "'%.60s' is not a time of day, such as 06:30", hour);
    if (!hour[digits]) {
        BV_TRY(bv_csv_survey(file));
        size_t width = file->clock_digits + file->clock_digits % 2;
        padding = width > digits && width <= 6 ? width - digits : 0;
    }
    (void)snprintf(clock->text, sizeof clock->text, "%.*s%.60s", (int)padding, "000000", hour);
    return NULL;
}

static BvError *compose(BvCsvFile *file, char **cells, BvTime *time) {
    const size_t *places = file->header.places;
    const char *date = cell(file, cells, BV_COLUMN_DATE, NULL);
    const char *hour = cell(file, cells, bv_csv_clock_column(&file->header), NULL);
    Text day, clock = {""};
    if (!date) {
        for (BvColumn column = BV_COLUMN_YEAR; column <= BV_COLUMN_DAY; column++)
            if (bv_cell_is_no_time(cell(file, cells, column, "")))
                return NULL;
        (void)snprintf(day.text, sizeof day.text, "%.20s-%.20s-%.20s",
                       cells[places[BV_COLUMN_YEAR] - 1], cells[places[BV_COLUMN_MONTH] - 1],
                       cells[places[BV_COLUMN_DAY] - 1]);
        date = day.text;
        file->date_order = BV_DATE_ORDER_YMD;
    }
    if (bv_cell_is_no_time(date) || (hour && bv_cell_is_missing(hour)))
        return NULL;
    if (!hour || strchr(date, ':'))
        return read_stamp(file, date, time);
    BV_TRY(clock_of(file, cells, hour, &clock));
    char stamp[200];
    (void)snprintf(stamp, sizeof stamp, "%.60s %s", date, clock.text);
    return read_stamp(file, stamp, time);
}

BvError *bv_csv_time(BvCsvFile *file, char **cells, BvTime *time) {
    const BvCsvHeader *header = &file->header;
    const char *stamp = cell(file, cells, BV_COLUMN_TIME, "");
    BvColumn column = bv_csv_date_column(header);
    BvError *error = NULL;
    *time = BV_NO_TIME;
    if (column == BV_COLUMN_TIME || has_date(stamp)) {
        column = BV_COLUMN_TIME;
        error = bv_cell_is_no_time(stamp) ? NULL : read_stamp(file, stamp, time);
    } else {
        error = compose(file, cells, time);
    }
    return bv_error_context(error, "column '%s'", header->names[header->places[column]]);
}
