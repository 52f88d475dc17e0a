#include "obs/formats/station_list.h"

#include "base/files.h"
#include "base/text.h"
#include "obs/formats/csv_header.h"
#include "obs/formats/csv_records.h"
#include "obs/formats/csv_values.h"
#include "obs/formats/gzip.h"
#include "obs/table.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const size_t LARGEST_LIST = (size_t)1 << 30;

BvError *bv_station_list_add(BvObservations *stations, const char *name, double latitude,
                             double longitude) {
    BV_REQUIRE(bv_place_is_valid(latitude, longitude), BV_ERROR_INPUT,
               "latitude %g, longitude %g is not a place", latitude, longitude);
    BvObservation *row = NULL;
    BV_TRY(bv_observations_add(stations, &row));
    row->latitude = latitude;
    row->longitude = longitude;
    return bv_observations_name(stations, name, &row->station);
}

typedef struct {
    BvObservations *stations;
    size_t places[BV_COLUMN_COUNT + 1]; /* from 1; 0 for an absent column */
    char decimal_mark;
} CsvList;

static BvError *read_header(void *context, char **cells, size_t count) {
    size_t *places = ((CsvList *)context)->places;
    for (size_t i = 0; i < count; i++) {
        BvColumn column = bv_csv_column(cells[i]);
        BV_REQUIRE(column == BV_COLUMN_COUNT || !places[column], BV_ERROR_INPUT,
                   "the header has '%s' twice", bv_csv_column_name(column));
        places[column] = i + 1;
    }
    BV_REQUIRE(places[BV_COLUMN_LATITUDE] && places[BV_COLUMN_LONGITUDE], BV_ERROR_INPUT,
               "neither the IGRA2 station list nor a CSV with the header station,lat,lon");
    return NULL;
}

/* A spreadsheet's sums can pass for a place. "SUM" is not among the labels: it is a station. */
static bool is_total(const char *cell) {
    static const char *const labels[] = {"total", "totals", "subtotal", "grand total"};
    size_t length = strcspn(cell, ":");
    for (size_t i = 0; i < BV_LENGTH(labels); i++)
        if (length == strlen(labels[i]) && strncasecmp(cell, labels[i], length) == 0)
            return true;
    return false;
}

static BvError *read_record(void *context, char **cells, size_t count) {
    (void)count;
    CsvList *list = context;
    size_t name = list->places[BV_COLUMN_STATION];
    if (is_total(cells[0]) || (name && is_total(cells[name - 1])))
        return NULL;
    double latitude = NAN, longitude = NAN;
    BV_TRY(bv_cell_decimal(cells[list->places[BV_COLUMN_LATITUDE] - 1], true, &list->decimal_mark,
                           &latitude));
    BV_TRY(bv_cell_decimal(cells[list->places[BV_COLUMN_LONGITUDE] - 1], true, &list->decimal_mark,
                           &longitude));
    return bv_station_list_add(list->stations, name ? bv_cell_name(cells[name - 1]) : "", latitude,
                               longitude);
}

/* The list has fixed columns. The years are counted back from the end of the line, since a name
 * with an accent has more bytes than letters. */
enum {
    IGRA_NAME_WIDTH = 11,
    IGRA_LATITUDE = 12,
    IGRA_LONGITUDE = 21,
    IGRA_FIRST_YEAR_FROM_END = 16,
    IGRA_LAST_YEAR_FROM_END = 11,
    IGRA_WIDTH = 88
};

bool bv_station_list_is_igra(const char *text) {
    text += strspn(text, "\r\n");
    return strcspn(text, "\r\n") >= IGRA_WIDTH && strcspn(text, " ,;\t") == IGRA_NAME_WIDTH &&
           text[IGRA_LATITUDE + 3] == '.' && text[IGRA_LONGITUDE + 4] == '.';
}

static BvError *fixed_number(const char *name, const char *start, int width, double *number) {
    char cell[16];
    (void)snprintf(cell, sizeof cell, "%.*s", width, start);
    return bv_error_context(bv_cell_number(cell + strspn(cell, " "), number),
                            "the fixed columns of the %s", name);
}

static BvError *read_igra_line(const char *line, int year, BvObservations *stations) {
    size_t length = strcspn(line, "\r\n");
    while (length > 0 && (line[length - 1] == ' ' || line[length - 1] == '\t'))
        length--;
    if (length == 0)
        return NULL;
    BV_REQUIRE(length >= IGRA_WIDTH, BV_ERROR_INPUT,
               "%zu characters, but a line of the IGRA2 station list has %d", length, IGRA_WIDTH);
    double latitude = NAN, longitude = NAN, first = NAN, last = NAN;
    BV_TRY(fixed_number("latitude", line + IGRA_LATITUDE, 8, &latitude));
    BV_TRY(fixed_number("longitude", line + IGRA_LONGITUDE, 9, &longitude));
    BV_TRY(fixed_number("first year", line + length - IGRA_FIRST_YEAR_FROM_END, 4, &first));
    BV_TRY(fixed_number("last year", line + length - IGRA_LAST_YEAR_FROM_END, 4, &last));
    if (!bv_place_is_valid(latitude, longitude) || (year && !(first <= year && year <= last)))
        return NULL;
    char name[IGRA_NAME_WIDTH + 1] = "";
    memcpy(name, line, IGRA_NAME_WIDTH);
    return bv_station_list_add(stations, name, latitude, longitude);
}

static BvError *parse(BvArena *scratch, const char *data, size_t size, int year,
                      BvObservations *stations) {
    const char *text = NULL;
    BV_TRY(bv_text_decode(scratch, data, size, &text));
    if (bv_station_list_is_igra(text)) {
        for (size_t line = 1; *text; line++, text += bv_text_line_length(text))
            BV_TRY(bv_error_context(read_igra_line(text, year, stations), "line %zu", line));
    } else {
        BV_REQUIRE(!year, BV_ERROR_INPUT,
                   "not the IGRA2 station list, so it has no years; remove `active_in`");
        CsvList list = {.stations = stations};
        BV_TRY(bv_csv_visit(scratch, text, read_header, read_record, &list));
    }
    BV_REQUIRE(stations->count > 0 || !year, BV_ERROR_INPUT, "no station is active in %d", year);
    BV_REQUIRE(stations->count > 0, BV_ERROR_INPUT, "has no stations");
    return NULL;
}

static BvError *read_list(BvArena *scratch, const char *path, int year, BvObservations *stations) {
    char *data = NULL;
    size_t size = 0;
    BV_TRY(bv_file_read(scratch, path, LARGEST_LIST, &data, &size));
    if (bv_gzip_recognises(data, size))
        BV_TRY(bv_error_context(bv_gzip_unpack(scratch, LARGEST_LIST, &data, &size), "%s", path));
    return bv_error_context(parse(scratch, data, size, year, stations), "%s", path);
}

BvError *bv_station_list_read(const char *path, int year, BvObservations *stations) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, read_list(&scratch, path, year, stations));
}
