/* Rejects second copies of a report. Two rows of one time, variable and place are copies if one
 * source gives them the same station, or if they have the same value and do not name different
 * stations. Passive rows never displace active ones, nor the other way round. */
#include "obs/screening/screening.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Degrees: a position rounded to a tenth of a degree is still the same place. */
static const double NEARBY = 0.06;

typedef enum {
    BY_STATION,
    BY_VALUE
} Likeness;

/* Sorting by a hash of what copies share brings them together, in n log n. */
typedef struct {
    uint64_t hash;
    double latitude;
    BvObservation *row;
} Candidate;

static uint64_t hash_row(const BvObservations *table, const BvObservation *row, Likeness likeness) {
    const int64_t common[] = {row->time, row->variable, row->fate};
    uint64_t hash = bv_hash(BV_HASH_START, common, sizeof common);
    const char *station = table->text + row->station;
    double value = row->value + 0.0; /* -0 becomes 0 */
    return likeness == BY_STATION ? bv_hash(hash, station, strlen(station))
                                  : bv_hash(hash, &value, sizeof value);
}

static int compare_candidates(const void *left, const void *right) {
    const Candidate *a = left, *b = right;
    if (a->hash != b->hash)
        return a->hash < b->hash ? -1 : 1;
    if (a->latitude != b->latitude)
        return a->latitude < b->latitude ? -1 : 1;
    return (a->row > b->row) - (a->row < b->row);
}

/* Longitude counts even at a pole, where it says which way the wind components point. */
static bool are_copies(const BvObservations *table, const BvObservation *a, const BvObservation *b,
                       Likeness likeness) {
    if (a->time != b->time || a->variable != b->variable || a->fate != b->fate ||
        fabs(remainder(a->longitude - b->longitude, 360)) > NEARBY)
        return false;
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
        if (table->operators[a->variable]->parameters[k] && a->parameters[k] != b->parameters[k])
            return false;
    const char *text = table->text;
    bool same_station = strcmp(text + a->station, text + b->station) == 0;
    return likeness == BY_STATION
               ? same_station && strcmp(text + a->source, text + b->source) == 0
               : a->value == b->value && (same_station || !a->station || !b->station);
}

/* The copy with the smaller error survives; of equals, the first in the table. */
static void reject_one(BvObservation *a, BvObservation *b) {
    bool keep_a = a->error != b->error ? a->error < b->error : a < b;
    (keep_a ? b : a)->fate = BV_FATE_DUPLICATE;
}

static bool within_reach(const Candidate *a, const Candidate *b) {
    return a->row->fate != BV_FATE_DUPLICATE && b->hash == a->hash &&
           b->latitude - a->latitude <= NEARBY;
}

static void reject_copies(BvObservations *table, Candidate *candidates, Likeness likeness) {
    size_t count = 0;
    for (size_t i = 0; i < table->count; i++) {
        BvObservation *row = &table->rows[i];
        if (!bv_fate_is_rejection(row->fate) && (likeness == BY_VALUE || row->station))
            candidates[count++] = (Candidate){hash_row(table, row, likeness), row->latitude, row};
    }
    qsort(candidates, count, sizeof *candidates, compare_candidates);
    for (const Candidate *a = candidates, *end = candidates + count; a < end; a++)
        for (const Candidate *b = a + 1; b < end && within_reach(a, b); b++)
            if (are_copies(table, a->row, b->row, likeness))
                reject_one(a->row, b->row);
}

static BvError *apply(const void *settings, BvArena *scratch, const BvTeam *team,
                      BvObservations *table) {
    (void)settings;
    (void)team;
    Candidate *candidates = NULL;
    BV_NEW(scratch, candidates, table->count);
    reject_copies(table, candidates, BY_STATION);
    reject_copies(table, candidates, BY_VALUE);
    return NULL;
}

const BvScreeningStep bv_duplicate_step = {BV_BEFORE_BACKGROUND, .apply = apply};
