/* The sounding files of the Integrated Global Radiosonde Archive, versions 2.0 to 2.2: for each
 * sounding a header line that starts with '#', and then a line a level, all in fixed columns. */
#include "base/text.h"
#include "obs/formats/opening.h"
#include "obs/formats/sounding.h"
#include "obs/formats/station_list.h"
#include "obs/formats/zip_archive.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum {
    STATION_WIDTH = 11,
    HEADER_WIDTH = 71,
    LEVEL_WIDTH = 51,
    DERIVED_HEADER_WIDTH = 157,
    UNKNOWN_CLOCK = 99,
    MISSING = -9999,
    REMOVED = -8888, /* by the archive's quality assurance */
    ZIP_NAME = 30    /* where a zip archive has the name of its first file */
};

/* Columns count from 1, as in the archive's own description. */
typedef struct {
    const char *name;
    int first, last;
} Field;

enum {
    YEAR,
    MONTH,
    DAY,
    HOUR,
    RELEASE,
    LEVELS,
    LATITUDE,
    LONGITUDE,
    HEADER_FIELDS
};
static const Field header_fields[HEADER_FIELDS] = {
    {"YEAR", 14, 17},    {"MONTH", 19, 20},  {"DAY", 22, 23}, {"HOUR", 25, 26},
    {"RELTIME", 28, 31}, {"NUMLEV", 33, 36}, {"LAT", 56, 62}, {"LON", 64, 71}};

enum {
    LEVEL_TYPE,
    PRESSURE,
    HEIGHT,
    DIRECTION,
    SPEED,
    LEVEL_FIELDS
};
static const Field level_fields[LEVEL_FIELDS] = {
    {"LVLTYP", 1, 2}, {"PRESS", 10, 15}, {"GPH", 17, 21}, {"WDIR", 41, 45}, {"WSPD", 47, 51}};

typedef struct {
    BvReading *reading;
    BvSounding sounding;
    char station[STATION_WIDTH + 1];
    int awaited; /* levels of this sounding that are still to come */
} Parser;

static BvError *read_field(const char *line, Field field, int *number) {
    const char *start = line + field.first - 1, *end = line + field.last, *digit = start;
    while (digit < end - 1 && *digit == ' ')
        digit++;
    int sign = *digit == '-' && digit < end - 1 ? -1 : 1;
    *number = 0;
    for (digit += sign < 0; digit < end; digit++) {
        BV_REQUIRE(isdigit((unsigned char)*digit), BV_ERROR_INPUT,
                   "%s in columns %d to %d is '%.*s', not a whole number", field.name, field.first,
                   field.last, (int)(end - start), start);
        *number = 10 * *number + sign * (*digit - '0');
    }
    return NULL;
}

/* The nominal hour, or else the time of release, whose minute may be unknown. */
static BvTime sounding_time(const int *header) {
    BvDate date = {header[YEAR], header[MONTH], header[DAY], header[HOUR], 0, 0};
    if (date.hour == UNKNOWN_CLOCK) {
        date.hour = header[RELEASE] / 100;
        date.minute = header[RELEASE] % 100 == UNKNOWN_CLOCK ? 0 : header[RELEASE] % 100;
    }
    return bv_time_from_date(date);
}

static BvError *read_header(Parser *parser, const char *line, size_t length) {
    BV_REQUIRE(line[0] == '#', BV_ERROR_INPUT,
               "expected the header of a sounding, which starts with '#'");
    BV_REQUIRE(length != DERIVED_HEADER_WIDTH, BV_ERROR_INPUT,
               "IGRA2's derived parameters (-drvd.txt); give the soundings (-data.txt)");
    BV_REQUIRE(length == HEADER_WIDTH, BV_ERROR_INPUT,
               "%zu characters, but the header of an IGRA2 sounding has %d", length, HEADER_WIDTH);
    int header[HEADER_FIELDS] = {0};
    for (int i = 0; i < HEADER_FIELDS; i++)
        BV_TRY(read_field(line, header_fields[i], &header[i]));
    BV_REQUIRE(header[LEVELS] >= 0, BV_ERROR_INPUT, "a sounding of %d levels", header[LEVELS]);
    for (int i = 0; i < STATION_WIDTH; i++)
        BV_REQUIRE(isalnum((unsigned char)line[1 + i]) || line[1 + i] == '-', BV_ERROR_INPUT,
                   "columns 2 to 12 are not a station's identifier");
    memcpy(parser->station, line + 1, STATION_WIDTH);
    parser->awaited = header[LEVELS];
    bv_sounding_begin(&parser->sounding, parser->station, sounding_time(header),
                      header[LATITUDE] / 1e4, header[LONGITUDE] / 1e4);
    return NULL;
}

static double known(int number) {
    return number == MISSING || number == REMOVED ? NAN : (double)number;
}

static BvError *read_level(Parser *parser, const char *line, size_t length) {
    BV_REQUIRE(line[0] != '#', BV_ERROR_INPUT,
               "a new sounding, but the one before lacks %d of its levels", parser->awaited);
    BV_REQUIRE(length == LEVEL_WIDTH, BV_ERROR_INPUT,
               "%zu characters, but a level of an IGRA2 sounding has %d", length, LEVEL_WIDTH);
    int numbers[LEVEL_FIELDS] = {0};
    for (int i = 0; i < LEVEL_FIELDS; i++)
        BV_TRY(read_field(line, level_fields[i], &numbers[i]));
    BvLevel *level = NULL;
    BV_TRY(bv_sounding_add(parser->reading, &parser->sounding, &level));
    level->pressure = known(numbers[PRESSURE]) / 100;
    level->height = known(numbers[HEIGHT]);
    level->direction = known(numbers[DIRECTION]);
    level->speed = known(numbers[SPEED]) / 10;
    parser->awaited--;
    return NULL;
}

static BvError *read_line(Parser *parser, const char *line) {
    size_t length = strcspn(line, "\r\n");
    while (length > 0 && isspace((unsigned char)line[length - 1]))
        length--;
    if (length == 0)
        return NULL;
    BV_TRY(parser->awaited ? read_level(parser, line, length) : read_header(parser, line, length));
    return parser->awaited ? NULL : bv_sounding_emit(parser->reading, &parser->sounding);
}

/* The archive hands out its files so. */
static bool is_zipped(const char *data, size_t size) {
    return size > ZIP_NAME + STATION_WIDTH + 5 && memcmp(data, "PK\3\4", 4) == 0 &&
           memcmp(data + ZIP_NAME + STATION_WIDTH, "-data", 5) == 0;
}

static bool starts_as_sounding(const char *text) {
    for (const char *form = "#xxxxxxxxxxx 0000 00 00 00 "; *form; form++, text++) {
        unsigned char character = (unsigned char)*text;
        if (!(*form == 'x'   ? isgraph(character)
              : *form == '0' ? isdigit(character)
                             : *form == *text))
            return false;
    }
    return true;
}

static bool recognises(const char *data, size_t size) {
    BvOpening opening = bv_opening(data, size);
    return starts_as_sounding(opening.text) || bv_station_list_is_igra(opening.text) ||
           is_zipped(data, size);
}

static BvError *read_soundings(BvReading *reading) {
    if (is_zipped(reading->data, reading->size))
        BV_TRY(bv_zip_unpack(reading->scratch, BV_LARGEST_OBSERVATION_FILE, &reading->data,
                             &reading->size));
    const char *text = NULL;
    BV_TRY(bv_text_decode(reading->scratch, reading->data, reading->size, &text));
    BV_REQUIRE(!bv_station_list_is_igra(text), BV_ERROR_INPUT,
               "the IGRA2 station list, which has no observations; it serves as a network's "
               "`stations`");
    Parser parser = {.reading = reading};
    size_t line = 1;
    for (; *text; line++, text += bv_text_line_length(text))
        BV_TRY(bv_error_context(read_line(&parser, text), "line %zu", line));
    BV_REQUIRE(!parser.awaited, BV_ERROR_INPUT,
               "line %zu: the file is cut short: its last sounding lacks %d of its levels", line,
               parser.awaited);
    return NULL;
}

static BvError *read_file(BvReading *reading) {
    return bv_error_context(read_soundings(reading), "%s", reading->path);
}

const BvFormat bv_igra_format = {.name = "IGRA2", .recognises = recognises, .read = read_file};
