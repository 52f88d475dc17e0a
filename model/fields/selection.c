#include "model/fields/selection.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    BvPick *items;
    size_t count;
} Candidates;

typedef struct {
    char text[64];
} Word;

/* Distinct words for a message: the first ones, and the last. */
typedef struct {
    Word words[24];
    size_t count;
    bool more;
    char text[24 * (sizeof(Word) + 8)];
} Listing;

static void list_word(Listing *listing, const char *text) {
    Word word;
    snprintf(word.text, sizeof word.text, "%s", text);
    for (size_t i = 0; i < listing->count; i++)
        if (!strcmp(listing->words[i].text, word.text))
            return;
    listing->more |= listing->count == BV_LENGTH(listing->words);
    listing->count += !listing->more;
    listing->words[listing->count - 1] = word;
}

static const char *listing_text(Listing *listing) {
    char *end = listing->text;
    for (size_t i = 0; i < listing->count; i++) {
        const char *gap = listing->more && i + 1 == listing->count ? ", ..., " : ", ";
        end = stpcpy(stpcpy(end, i ? gap : ""), listing->words[i].text);
    }
    return listing->count ? listing->text : "none";
}

/* A coordinate by its name or, if that is NULL, by its kind. */
typedef struct {
    const char *name;
    BvCoordinateKind kind;
} Key;

static const Key TIME = {NULL, BV_COORDINATE_TIME}, LEVEL = {NULL, BV_COORDINATE_LEVEL};

/* So that one `select` serves files of different makers. */
static bool synonymous(const char *first, const char *second) {
    static const char *const groups[] = {
        "number member realization ens ensemble ensemble_member perturbationNumber",
        "step forecast_period leadtime lead", "forecast_reference_time reference_time reftime"};
    for (size_t i = 0; i < BV_LENGTH(groups); i++)
        if (bv_word_among(first, groups[i]) && bv_word_among(second, groups[i]))
            return true;
    return false;
}

static const BvCoordinate *find(const BvSeries *series, Key key) {
    for (size_t i = 0; i < series->coordinate_count; i++) {
        const BvCoordinate *coordinate = &series->coordinates[i];
        if (key.name ? !strcmp(key.name, coordinate->name) : key.kind == coordinate->kind)
            return coordinate;
    }
    for (size_t i = 0; key.name && i < series->coordinate_count; i++)
        if (synonymous(key.name, series->coordinates[i].name))
            return &series->coordinates[i];
    return NULL;
}

const BvCoordinate *bv_series_time(const BvSeries *series) {
    return find(series, TIME);
}

const BvCoordinate *bv_series_member(const BvSeries *series) {
    return find(series, (Key){.name = "member"});
}

static bool is_date(const BvCoordinate *coordinate) {
    return coordinate->kind == BV_COORDINATE_TIME || coordinate->kind == BV_COORDINATE_DATE;
}

static Word value_word(const BvCoordinate *coordinate, size_t index) {
    Word word;
    double value = coordinate->values[index];
    if (coordinate->kind == BV_COORDINATE_LABEL)
        snprintf(word.text, sizeof word.text, "%s", coordinate->labels[(size_t)value]);
    else if (is_date(coordinate) && fabs(value) < 1e12)
        snprintf(word.text, sizeof word.text, "%s", bv_time_text((BvTime)value).text);
    else
        snprintf(word.text, sizeof word.text, "%.*g%s", value == floor(value) ? 15 : 7, value,
                 coordinate->kind == BV_COORDINATE_LEAD ? "h" : "");
    return word;
}

static const char *list_values(const Candidates *candidates, Key key, Listing *listing) {
    for (size_t i = 0; i < candidates->count; i++) {
        const BvCoordinate *coordinate = find(candidates->items[i].series, key);
        if (coordinate)
            list_word(listing, value_word(coordinate, candidates->items[i].index).text);
    }
    return listing_text(listing);
}

/* One wanted value, in each sense that its text has; NaN in the others. */
typedef struct {
    const char *text;
    double number, date, hours;
} Wanted;

static double number_in(const char *text) {
    char *end = NULL;
    double number = strtod(text, &end);
    return end == text || *end ? NAN : number;
}

static Wanted parse_wanted(const char *text) {
    Wanted wanted = {text, number_in(text), NAN, NAN};
    BvTime time = 0;
    BvDuration duration = 0;
    BvError *no_time = bv_time_parse(text, &time), *no_lead = bv_duration_parse(text, &duration);
    wanted.date = no_time ? NAN : (double)time;
    wanted.hours = no_lead || !isnan(wanted.number) ? wanted.number : (double)duration / BV_HOUR;
    bv_error_free(no_time);
    bv_error_free(no_lead);
    return wanted;
}

static bool matches(const BvCoordinate *coordinate, size_t index, const Wanted *wanted) {
    double value = coordinate->values[index];
    if (coordinate->kind == BV_COORDINATE_LABEL) {
        const char *label = coordinate->labels[(size_t)value];
        return !strcmp(label, wanted->text) || number_in(label) == wanted->number;
    }
    if (is_date(coordinate))
        return value == wanted->date;
    double number = coordinate->kind == BV_COORDINATE_LEAD ? wanted->hours : wanted->number;
    return fabs(value - number) <= fmin(1e-6 * fabs(number), 0.01);
}

/* Keeps the candidates that match, or all if none has the coordinate. False, with nothing changed,
 * if that would leave none. */
static bool narrow(Candidates *candidates, Key key, const Wanted *wanted) {
    size_t kept = 0;
    bool known = false;
    for (size_t i = 0; i < candidates->count; i++) {
        BvPick pick = candidates->items[i];
        const BvCoordinate *coordinate = find(pick.series, key);
        known |= coordinate != NULL;
        if (coordinate && matches(coordinate, pick.index, wanted))
            candidates->items[kept++] = pick;
    }
    if (kept)
        candidates->count = kept;
    return kept || !known;
}

static BvError *about(const Candidates *candidates, BvError *error) {
    const BvSeries *first = candidates->items[0].series;
    const BvSeries *last = candidates->items[candidates->count - 1].series;
    bool several = first->path != last->path;
    return bv_error_context(error, "%s%s%s: %s", first->path, several ? " to " : "",
                            several ? last->path : "", first->name);
}

static BvError *absent(const Candidates *candidates, Key key, const char *what,
                       const Wanted *wanted) {
    Listing listing = {0};
    return about(candidates, bv_error(BV_ERROR_INPUT, "has no %s %s; it has %s%s", what,
                                      wanted->text, list_values(candidates, key, &listing),
                                      key.kind == BV_COORDINATE_LEVEL ? " hPa" : ""));
}

static BvError *require_one_value(const Candidates *candidates, Key key) {
    Listing listing = {0};
    const char *values = list_values(candidates, key, &listing);
    if (listing.count <= 1)
        return NULL;
    if (key.name)
        return about(candidates, bv_error(BV_ERROR_INPUT,
                                          "has several values of %s (%s); choose one, as in "
                                          "`select: {%s: %s}`",
                                          key.name, values, key.name, listing.words[0].text));
    bool level = key.kind == BV_COORDINATE_LEVEL;
    return about(candidates, bv_error(BV_ERROR_INPUT, "has several %s (%s%s); choose one with `%s`",
                                      level ? "levels" : "times", values, level ? " hPa" : "",
                                      level ? "level" : "time"));
}

static BvError *gather(BvArena *arena, const BvSeriesList *list, int quantity, const char *name,
                       Candidates *candidates) {
    size_t capacity = 0;
    const BvSeries *refused = NULL;
    for (size_t i = 0; i < list->count; i++) {
        const BvSeries *series = list->items[i];
        if (!bv_quantity_match(quantity, name, series))
            continue;
        refused = series->refusal ? series : refused;
        BV_TRY(bv_arena_reserve(arena, &candidates->items, &capacity,
                                candidates->count + series->records + 1, sizeof(BvPick)));
        for (size_t index = 0; index < series->records; index++)
            candidates->items[candidates->count++] = (BvPick){series, index};
    }
    BV_REQUIRE(!refused, BV_ERROR_INPUT, "%s: %s: %s", refused->path, refused->name,
               refused->refusal);
    return NULL;
}

static void keep_surest(Candidates *candidates, int quantity, const char *name) {
    int best = 0;
    size_t kept = 0;
    for (size_t i = 0; i < candidates->count; i++) {
        int match = bv_quantity_match(quantity, name, candidates->items[i].series);
        if (match > best) {
            best = match;
            kept = 0;
        }
        if (match == best)
            candidates->items[kept++] = candidates->items[i];
    }
    candidates->count = kept;
}

/* Consecutive files often both hold the time at which they meet. That is no conflict. */
static BvError *compare_records(BvArena *arena, BvPick first, BvPick second) {
    BvRecord a = {0}, b = {0};
    BV_TRY(first.series->format->read(arena, first.series, first.index, &a));
    BV_TRY(second.series->format->read(arena, second.series, second.index, &b));
    BV_REQUIRE(a.rows == b.rows && bv_record_size(&a) == bv_record_size(&b) &&
                   !memcmp(a.values, b.values, sizeof(double) * bv_record_size(&a)),
               BV_ERROR_INPUT,
               "%s: %s and %s: %s both fit, and differ; leave one out of `files`, or name the "
               "variable in `variables`",
               first.series->path, first.series->name, second.series->path, second.series->name);
    return NULL;
}

static BvError *has_values(BvArena *arena, BvPick pick, bool *any) {
    BvRecord record = {0};
    BV_TRY(pick.series->format->read(arena, pick.series, pick.index, &record));
    for (size_t i = 0, size = bv_record_size(&record); i < size && !*any; i++)
        *any = !isnan(record.values[i]);
    return NULL;
}

/* Where final and preliminary ERA5 meet, the old Copernicus layout has a record for both values of
 * `expver` at every time, and leaves one of them blank. */
static BvError *drop_blank_versions(Candidates *candidates) {
    Listing versions = {0};
    size_t kept = 0;
    list_values(candidates, (Key){.name = "expver"}, &versions);
    for (size_t i = 0; versions.count > 1 && i < candidates->count; i++) {
        BvArena scratch = {0};
        bool any = false;
        BV_TRY(bv_arena_finish(&scratch, has_values(&scratch, candidates->items[i], &any)));
        if (any)
            candidates->items[kept++] = candidates->items[i];
    }
    if (kept)
        candidates->count = kept;
    return NULL;
}

static void keep_first_time(Candidates *candidates) {
    const BvCoordinate *time = find(candidates->items[0].series, TIME);
    if (time)
        narrow(candidates, TIME,
               &(Wanted){.text = "", .date = time->values[candidates->items[0].index]});
}

static BvError *require_one_record(Candidates *candidates) {
    BV_TRY(require_one_value(candidates, LEVEL));
    BV_TRY(require_one_value(candidates, TIME));
    BV_TRY(drop_blank_versions(candidates));
    const BvSeries *series = candidates->items[0].series;
    for (size_t i = 0; i < series->coordinate_count; i++)
        BV_TRY(require_one_value(candidates, (Key){.name = series->coordinates[i].name}));
    for (size_t i = 1; i < candidates->count; i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(
            &scratch, compare_records(&scratch, candidates->items[0], candidates->items[i])));
    }
    return NULL;
}

static BvError *narrow_by_request(Candidates *candidates, const BvRequest *request) {
    for (size_t i = 0; i < bv_config_count(request->select); i++) {
        const BvConfig *entry = bv_config_item(request->select, i);
        Key key = {.name = bv_config_key(entry)};
        Wanted wanted = parse_wanted(bv_config_value(entry));
        if (!narrow(candidates, key, &wanted))
            return absent(candidates, key, key.name, &wanted);
    }
    char text[32];
    snprintf(text, sizeof text, "%g hPa", request->level);
    Wanted level = {.text = text, .number = request->level};
    if (request->level > 0 && !narrow(candidates, LEVEL, &level))
        return absent(candidates, LEVEL, "level", &level);
    BvTimeText when = bv_time_text(request->time);
    Wanted time = {.text = when.text, .date = (double)request->time};
    if (request->time == BV_NO_TIME || narrow(candidates, TIME, &time))
        return NULL;
    if (!request->time_may_be_absent)
        return absent(candidates, TIME, "time", &time);
    candidates->count = 0;
    return NULL;
}

BvError *bv_select_record(BvArena *arena, const BvSeriesList *list, int quantity,
                          BvRequest *request, BvPick *pick) {
    const char *name = request->variables[quantity];
    Candidates candidates = {0};
    *pick = (BvPick){0};
    if (name && !strcmp(name, "none"))
        return NULL;
    BV_TRY(gather(arena, list, quantity, name, &candidates));
    if (candidates.count == 0 && name && list->count && !list->absent)
        return bv_select_lacking(list, list->items[0]->path, name, "correct `variables`");
    if (candidates.count > 0)
        BV_TRY(narrow_by_request(&candidates, request));
    if (candidates.count == 0)
        return NULL;
    keep_surest(&candidates, quantity, name);
    if (request->timeless)
        keep_first_time(&candidates);
    if (candidates.count > 1)
        BV_TRY(require_one_record(&candidates));
    *pick = candidates.items[0];
    const BvCoordinate *time = find(pick->series, TIME), *level = find(pick->series, LEVEL);
    if (time && fabs(time->values[pick->index]) < 1e12)
        request->time = (BvTime)time->values[pick->index];
    if (level && request->level == 0 && level->values[pick->index] > 0)
        request->level = level->values[pick->index];
    return NULL;
}

BvError *bv_select_check_keys(const BvSeriesList *list, const BvRequest *request) {
    const BvConfig *select = request->select;
    if (select && (bv_config_is_list(select) || bv_config_value(select)))
        return bv_config_error(select, NULL, "expected coordinates and values, as in {month: 1}");
    for (size_t k = 0; k < bv_config_count(select); k++) {
        const BvConfig *entry = bv_config_item(select, k);
        if (!bv_config_value(entry))
            return bv_config_error(entry, NULL, "expected one value");
        bool known = list->count == 0;
        for (size_t i = 0; i < list->count && !known; i++)
            known = find(list->items[i], (Key){.name = bv_config_key(entry)}) != NULL;
        if (known)
            continue;
        Listing names = {0};
        for (size_t i = 0; i < list->count; i++)
            for (size_t j = 0; j < list->items[i]->coordinate_count; j++)
                list_word(&names, list->items[i]->coordinates[j].name);
        return bv_config_error(entry, NULL, "%s has no such coordinate; it has %s",
                               list->items[0]->path, listing_text(&names));
    }
    return NULL;
}

BvError *bv_select_lacking(const BvSeriesList *list, const char *files, const char *wanted,
                           const char *remedy) {
    Listing names = {0};
    BV_REQUIRE(list->count > 0, BV_ERROR_INPUT,
               "%s: no variable has a latitude and a longitude dimension; fields must be on a "
               "global regular or Gaussian grid",
               files);
    size_t refused = 0;
    for (size_t i = 0; i < list->count; i++) {
        list_word(&names, list->items[i]->name);
        refused += list->items[i]->refusal != NULL;
    }
    const BvSeries *first = list->items[0];
    BV_REQUIRE(refused < list->count, BV_ERROR_INPUT, "%s: %s: %s", first->path, first->name,
               first->refusal);
    return bv_error(BV_ERROR_INPUT, "%s%s: found no %s among the variables (%s); %s", files,
                    list->files > 1 ? " and the other files" : "", wanted, listing_text(&names),
                    remedy);
}
