#include "obs/formats/ioda_soundings.h"

#include "base/constants.h"
#include "base/random.h"
#include "obs/formats/profiles.h"

#include <math.h>
#include <string.h>

static const double LARGEST_VALUE = 1e30; /* JEDI's own mark of a missing one is -3.37e38 */

typedef struct {
    const char *names[3];
    const char *units;
    size_t value; /* offset in BvLevel */
} Quantity;

enum {
    HEIGHT,
    GEOPOTENTIAL,
    EASTWARD,
    NORTHWARD,
    SPEED,
    DIRECTION,
    QUANTITIES
};

static const Quantity quantities[QUANTITIES] = {
    {{"geopotentialHeight", "geopotential_height"}, "m", offsetof(BvLevel, height)},
    {{"geopotential"}, "m2 s-2", offsetof(BvLevel, geopotential)},
    {{"windEastward", "eastward_wind"}, "m s-1", offsetof(BvLevel, u)},
    {{"windNorthward", "northward_wind"}, "m s-1", offsetof(BvLevel, v)},
    {{"windSpeed", "wind_speed"}, "m s-1", offsetof(BvLevel, speed)},
    {{"windDirection", "wind_from_direction"}, "degree", offsetof(BvLevel, direction)},
};

typedef struct {
    BvReading *reading;
    BvIodaFile *file;
    BvProfilePoint *points;
    double *numbers, *work;
} Reader;

static BvIodaVariable find_value(const BvIodaFile *file, int quantity) {
    return bv_ioda_find(file, "ObsValue", quantities[quantity].names);
}

/* A speed without any form of direction is an observation of its own. */
static bool is_used(const BvIodaFile *file, int quantity) {
    return find_value(file, quantity).fits &&
           (quantity != SPEED || find_value(file, DIRECTION).fits ||
            find_value(file, EASTWARD).fits);
}

bool bv_ioda_soundings_use(const BvIodaFile *file, const char *name) {
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        if (is_used(file, quantity) && strcmp(find_value(file, quantity).name, name) == 0)
            return true;
    return false;
}

BvError *bv_ioda_drop_marked(BvReading *reading, BvIodaFile *file, const char *name, double *values,
                             double *work) {
    static const char *const groups[] = {"PreQC", "QualityMarker"};
    size_t marked = 0;
    for (size_t k = 0; k < BV_LENGTH(groups); k++) {
        BV_TRY(
            bv_ioda_numbers(file, bv_ioda_find(file, groups[k], BV_IODA_NAMES(name)), NULL, work));
        for (size_t i = 0; i < file->points; i++) {
            bool present = fabs(values[i])<LARGEST_VALUE, bad = work[i]> BV_WORST_USABLE_MARK;
            marked += present && bad;
            if (!present || bad)
                values[i] = NAN;
        }
    }
    bv_reading_skip(reading, marked, "values that their provider marked as bad");
    return NULL;
}

/* The error of a speed serves both components, where they are made from it. */
static void set_error(BvLevel *level, int quantity, double error) {
    bool from_speed = quantity == SPEED && isnan(level->u) && isnan(level->v);
    if (quantity == HEIGHT)
        level->height_error = error;
    if (quantity == GEOPOTENTIAL && isnan(level->height))
        level->height_error = error / BV_STANDARD_GRAVITY;
    if (quantity == EASTWARD || from_speed)
        level->u_error = error;
    if (quantity == NORTHWARD || from_speed)
        level->v_error = error;
}

static BvError *read_quantity(const Reader *reader, int quantity) {
    BvIodaFile *file = reader->file;
    BvIodaVariable value = find_value(file, quantity);
    BvIodaVariable error = bv_ioda_find(file, "ObsError", BV_IODA_NAMES(value.name));
    BV_TRY(bv_ioda_numbers(file, value, quantities[quantity].units, reader->numbers));
    BV_TRY(bv_ioda_drop_marked(reader->reading, file, value.name, reader->numbers, reader->work));
    BV_TRY(bv_ioda_companion(file, error, value, quantities[quantity].units, reader->work));
    for (size_t i = 0; i < file->points; i++) {
        BvLevel *level = &reader->points[i].level;
        memcpy((char *)level + quantities[quantity].value, &reader->numbers[i], sizeof(double));
        set_error(level, quantity, reader->work[i]);
    }
    return NULL;
}

/* A number that is the same along an ascent. Of text, a hash will do. */
static BvError *read_launches(const Reader *reader) {
    BvIodaFile *file = reader->file;
    BvIodaVariable launch = bv_ioda_find(file, "MetaData",
                                         BV_IODA_NAMES("releaseTime", "LaunchTime", "launchTime",
                                                       "launch_time", "obsTimeMinusCycleTime"));
    const char **texts = NULL;
    if (!launch.fits)
        return NULL;
    BV_TRY(bv_ioda_texts(file, launch, &texts));
    for (size_t i = 0; i < file->points; i++) {
        const char *text = texts[i / file->levels];
        if (*text)
            reader->points[i].launch = (double)(bv_hash(BV_HASH_START, text, strlen(text)) >> 11);
    }
    return NULL;
}

/* Drops the points that have nothing to take, which would hide that a wind stands alone. */
static size_t keep_observed(const Reader *reader) {
    size_t count = 0;
    for (size_t i = 0; i < reader->file->points; i++) {
        const BvLevel *level = &reader->points[i].level;
        if (!isnan(level->height) || !isnan(level->geopotential) || !isnan(level->u) ||
            !isnan(level->v) || !isnan(level->speed))
            reader->points[count++] = reader->points[i];
    }
    bv_reading_skip(reader->reading, reader->file->points - count,
                    "locations with neither height nor wind");
    return count;
}

/* Where the pressure is missing, an altitude places a wind. A file that has neither is taken to be
 * at the model's level. */
static BvError *place_points(const Reader *reader, const BvIodaPlaces *places) {
    BvIodaFile *file = reader->file;
    BvIodaVariable altitude = bv_ioda_find(
        file, "MetaData", BV_IODA_NAMES("flightLevel", "aircraftFlightLevel", "height"));
    if (!altitude.fits || is_used(file, HEIGHT) || is_used(file, GEOPOTENTIAL))
        altitude.name = NULL;
    BV_TRY(bv_ioda_numbers(file, altitude, "m", reader->numbers));
    for (size_t i = 0; i < file->points; i++) {
        BvProfilePoint *point = &reader->points[i];
        *point = bv_profile_point();
        point->station = places->stations[i / file->levels];
        point->alone = !point->station[0] && file->levels == 1;
        point->level.time = places->times[i];
        point->level.latitude = places->latitudes[i];
        point->level.longitude = places->longitudes[i];
        point->level.flight_level = reader->numbers[i];
        if (places->pressures)
            point->level.pressure = places->pressures[i];
        else if (!altitude.name)
            point->level.pressure = bv_reading_level(reader->reading);
    }
    return NULL;
}

BvError *bv_ioda_read_soundings(BvReading *reading, BvIodaFile *file, const BvIodaPlaces *places) {
    bool any = false;
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        any |= is_used(file, quantity);
    if (!any)
        return NULL;
    Reader reader = {.reading = reading, .file = file};
    BV_NEW(reading->scratch, reader.points, file->points);
    BV_NEW(reading->scratch, reader.numbers, file->points);
    BV_NEW(reading->scratch, reader.work, file->points);
    BV_TRY(place_points(&reader, places));
    BV_TRY(read_launches(&reader));
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        if (is_used(file, quantity))
            BV_TRY(read_quantity(&reader, quantity));
    return bv_profiles_emit(reading, reader.points, keep_observed(&reader));
}
