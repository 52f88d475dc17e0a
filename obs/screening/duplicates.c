/* Rejects second copies of a report. Two rows of one time, variable and place are copies if one
 * source gives them the same station, or if they have the same value and do not name different
 * stations. Passive rows never displace active ones, nor the other way round.
 *
 * Rows are sorted by a hash of what copies share, and then by squares as wide as "one place". One
 * row of a hash survives in a square, so each has at most nine rivals however the rows crowd. */
#include "base/random.h"
#include "obs/screening/step.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const BvOption options[] = {
    {"duplicate_check", BV_OPTION_FLAG, offsetof(BvScreeningSettings, duplicate_check), "true",
     .meaning = "rejects second copies of a report"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

/* Degrees: a position rounded to a tenth of a degree is still the same place. */
static const double NEARBY = 0.06;

enum {
    COLUMNS = 6000 /* squares round a parallel */
};

typedef enum {
    BY_STATION, /* and source */
    BY_VALUE    /* and station */
} Likeness;

typedef struct {
    uint64_t hash;
    int band, column;
    BvObservation *row;
} Candidate;

static Candidate describe(const BvObservations *table, BvObservation *row, Likeness likeness,
                          const char *station) {
    const int64_t common[] = {row->time, row->variable, row->fate};
    uint64_t hash = bv_hash(BV_HASH_START, common, sizeof common);
    hash = bv_hash(hash, station, strlen(station) + 1);
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
        if (table->operators[row->variable]->parameters[k])
            hash = bv_hash(hash, &(double){row->parameters[k] + 0.0}, sizeof(double));
    const char *source = table->text + row->source;
    double value = row->value + 0.0; /* -0 becomes 0 */
    hash = likeness == BY_STATION ? bv_hash(hash, source, strlen(source))
                                  : bv_hash(hash, &value, sizeof value);
    return (Candidate){hash, (int)((row->latitude + 90) / NEARBY),
                       (int)(bv_east_of_greenwich(row->longitude) / NEARBY) % COLUMNS, row};
}

static int compare_candidates(const void *left, const void *right) {
    const Candidate *a = left, *b = right;
    if (a->hash != b->hash)
        return a->hash < b->hash ? -1 : 1;
    return a->band != b->band ? a->band - b->band : a->column - b->column;
}

/* Longitude counts even at a pole, where it says which way the wind components point. */
static bool are_rivals(const BvObservation *a, const BvObservation *b) {
    return a != b && a->fate == b->fate && fabs(a->latitude - b->latitude) <= NEARBY &&
           fabs(remainder(a->longitude - b->longitude, 360)) <= NEARBY;
}

/* The copy with the smaller error survives, and is returned; of equals, the first in the table. */
static BvObservation *reject_one(BvObservation *a, BvObservation *b) {
    bool keep_a = a->error != b->error ? a->error < b->error : a < b;
    (keep_a ? b : a)->fate = BV_FATE_DUPLICATE;
    return keep_a ? a : b;
}

static void meet_rivals(Candidate own, const Candidate *sorted, size_t count) {
    for (int i = 0; i < 9 && own.row->fate != BV_FATE_DUPLICATE; i++) {
        Candidate key = {own.hash, own.band + i / 3 - 1,
                         (own.column + i % 3 - 1 + COLUMNS) % COLUMNS, NULL};
        const Candidate *other = bsearch(&key, sorted, count, sizeof key, compare_candidates);
        if (other && are_rivals(own.row, other->row))
            reject_one(own.row, other->row);
    }
}

/* Leaves the best of each hash and square in `candidates`, sorted, and returns their number. */
static size_t reject_copies(Candidate *candidates, size_t count) {
    qsort(candidates, count, sizeof *candidates, compare_candidates);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept > 0 && compare_candidates(&candidates[kept - 1], &candidates[i]) == 0)
            candidates[kept - 1].row = reject_one(candidates[kept - 1].row, candidates[i].row);
        else
            candidates[kept++] = candidates[i];
    }
    for (size_t first = 0, end = 0; first < kept; first = end) {
        while (end < kept && candidates[end].hash == candidates[first].hash)
            end++;
        for (size_t i = first; end - first > 1 && i < end; i++)
            meet_rivals(candidates[i], &candidates[first], end - first);
    }
    return kept;
}

static bool takes_part(const BvScreeningPass *pass, const BvObservation *row) {
    return !bv_fate_is_rejection(row->fate) && bv_settings_of(pass, row)->duplicate_check;
}

static void check_one_time(const BvScreeningPass *pass, BvObservation *first, BvObservation *end,
                           Candidate *candidates) {
    const BvObservations *table = pass->table;
    size_t count = 0;
    for (BvObservation *row = first; row < end; row++)
        if (takes_part(pass, row) && row->station)
            candidates[count++] = describe(table, row, BY_STATION, table->text + row->station);
    reject_copies(candidates, count);

    bool some_nameless = false;
    count = 0;
    for (BvObservation *row = first; row < end; row++)
        if (takes_part(pass, row)) {
            candidates[count++] = describe(table, row, BY_VALUE, table->text + row->station);
            some_nameless = some_nameless || !row->station;
        }
    count = reject_copies(candidates, count);

    for (BvObservation *row = first; some_nameless && row < end; row++)
        if (takes_part(pass, row) && row->station)
            meet_rivals(describe(table, row, BY_VALUE, ""), candidates, count);
}

static BvError *apply(const BvScreeningPass *pass, BvArena *scratch) {
    BvObservation *rows = pass->table->rows;
    Candidate *candidates = NULL;
    BV_NEW(scratch, candidates, pass->table->count);
    for (size_t first = 0, end = 0; first < pass->table->count; first = end) {
        while (end < pass->table->count && rows[end].time == rows[first].time)
            end++;
        check_one_time(pass, rows + first, rows + end, candidates);
    }
    return NULL;
}

const BvScreeningStep bv_duplicate_step = {&option_table, apply};
