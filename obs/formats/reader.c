#include "obs/formats/reader.h"

#include "base/files.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

static const double LEVEL_TOLERANCE = 0.5; /* hPa */

BvError *bv_reading_takes_level(BvReading *reading, double pressure, bool *take) {
    double level = reading->options->level;
    if (isnan(level)) {
        if (isnan(reading->only_level))
            reading->only_level = pressure;
        BV_REQUIRE(!(fabs(pressure - reading->only_level) > LEVEL_TOLERANCE), BV_ERROR_INPUT,
                   "the file has several pressures (%g and %g hPa); choose one with the source's "
                   "`level`, or with --level",
                   reading->only_level, pressure);
    }
    *take = !(fabs(pressure - level) > LEVEL_TOLERANCE);
    bv_reading_skip(reading, !*take, "records at other levels");
    return NULL;
}

void bv_reading_ignore(BvReading *reading, const char *name) {
    char *list = reading->report->ignored;
    size_t used = strlen(list), room = sizeof reading->report->ignored - used;
    if (snprintf(list + used, room, "%s%s", used ? ", " : "", name) >= (int)room)
        memcpy(list + used + room - 4, "...", 4);
}

BvError *bv_reading_file(BvReading *reading, const char **path) {
    *path = reading->path;
    if (!reading->unpacked)
        return NULL;
    const char *folder = NULL, *slash = strrchr(reading->path, '/');
    BV_TRY(bv_folder_temporary(reading->scratch, &folder));
    BV_TRY(bv_arena_format(reading->scratch, path, "%s/%s", folder,
                           slash ? slash + 1 : reading->path));
    return bv_file_write(*path, reading->data, reading->size);
}

void bv_reading_skip(BvReading *reading, size_t count, const char *format, ...) {
    if (!count)
        return;
    BvReadReport *report = reading->report;
    BvSkipped entry = {.count = 0};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(entry.reason, sizeof entry.reason, format, arguments);
    va_end(arguments);

    size_t i = 0, last = BV_LENGTH(report->skipped) - 1;
    while (i < report->reasons && i < last && strcmp(report->skipped[i].reason, entry.reason) != 0)
        i++;
    if (i == report->reasons)
        report->skipped[report->reasons++] = i < last ? entry : (BvSkipped){"for other reasons", 0};
    report->skipped[i].count += count;
}

void bv_reading_damage(BvReading *reading, const char *format, ...) {
    BvReadReport *report = reading->report;
    if (report->damaged++)
        return;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(report->first_damage, sizeof report->first_damage, format, arguments);
    va_end(arguments);
}

void bv_read_report_warn(const BvReadReport *report, const char *path, const BvTeam *team) {
    if (report->ignored[0])
        bv_warn(team, "%s: not understood, and left out: %s", path, report->ignored);
    if (report->damaged)
        bv_warn(team, "%s: %zu damaged or unreadable, and left out; the first is %s", path,
                report->damaged, report->first_damage);
    if (report->assumed_level > 0)
        bv_note(team, "%s: taking %g hPa; choose another with --level, or the source's `level`",
                path, report->assumed_level);
    char list[BV_LENGTH(report->skipped) * (sizeof(BvSkipped) + 24)];
    size_t used = 0;
    for (size_t i = 0; i < report->reasons; i++)
        used += (size_t)snprintf(list + used, sizeof list - used, "%s%zu %s", i ? "; " : "",
                                 report->skipped[i].count, report->skipped[i].reason);
    if (used)
        bv_note(team, "%s: %zu observations taken; skipped: %s", path, report->rows, list);
}
