#include "obs/networks/outages.h"

#include "obs/networks/network_type.h"
#include "obs/networks/noise.h"

#include <fnmatch.h>
#include <string.h>

typedef struct {
    BvTime from, to;
    BvDuration repeat;
    BvTextList stations;
} Period;

struct BvOutages {
    Period *periods;
    size_t count;
    double probability;
    BvDuration length;
    const char *purpose;
    uint64_t seed;
};

static const BvOption period_options[] = {
    {"from", BV_OPTION_TIME, offsetof(Period, from), .meaning = "the first time without reports"},
    {"to", BV_OPTION_TIME, offsetof(Period, to), .meaning = "the last time without reports"},
    {"repeat", BV_OPTION_DURATION, offsetof(Period, repeat),
     .meaning = "the outage comes back at this interval", .positive = true},
    {"stations", BV_OPTION_TEXTS, offsetof(Period, stations),
     .meaning = "names of the silent stations, or patterns with * ? and [0-9]; by default all"},
};
static const BvOption dropout_options[] = {
    {"dropouts.probability", BV_OPTION_NUMBER, offsetof(BvOutages, probability), "0.1",
     .maximum = 1,
     .meaning = "the share of reports lost at random; none are without a `dropouts` section"},
    {"dropouts.length", BV_OPTION_DURATION, offsetof(BvOutages, length), "none", .positive = true,
     .none = true,
     .meaning = "a station drops out for spells of this length, not report by report"},
};
static const BvOptionTable period_table = BV_OPTION_TABLE(period_options),
                           dropout_table = BV_OPTION_TABLE(dropout_options);

BvError *bv_outages_declare(BvSchema *schema, const char *path) {
    const char *items = NULL;
    BV_TRY(bv_arena_format(schema->arena, &items, "%s.outages[]", path));
    BV_TRY(bv_schema_add(schema, path, &dropout_table));
    return bv_schema_add(schema, items, &period_table);
}

static BvError *read_period(BvConfig *config, Period *period) {
    BV_TRY(bv_config_read(config, &period_table, period));
    bool bounded = period->from != BV_NO_TIME && period->to != BV_NO_TIME;
    if (period->from == BV_NO_TIME && period->to == BV_NO_TIME && period->stations.count == 0)
        return bv_config_error(config, NULL, "needs `from`, `to` or `stations`");
    if (bounded && period->to < period->from)
        return bv_config_error(config, "to", "is before `from`");
    if (period->repeat && (!bounded || period->to - period->from >= period->repeat))
        return bv_config_error(config, "repeat", "needs a `from` and a `to` less than this apart");
    return NULL;
}

BvError *bv_outages_create(BvArena *arena, BvConfig *config, const char *name, uint64_t seed,
                           BvOutages **outages) {
    const BvConfig *list = bv_config_find(config, "outages");
    if (bv_config_count(list) > 0 && !bv_config_is_list(list))
        return bv_config_error(list, NULL, "must be a list: start each outage with '- '");
    BV_NEW(arena, *outages, 1);
    BvOutages *made = *outages;
    *made = (BvOutages){.count = bv_config_count(list), .seed = seed};
    BV_NEW(arena, made->periods, made->count);
    for (size_t i = 0; i < made->count; i++)
        BV_TRY(read_period(bv_config_item(list, i), &made->periods[i]));
    BV_TRY(bv_arena_format(arena, &made->purpose, "dropouts of %s", name));
    return bv_config_find(config, "dropouts") ? bv_config_read(config, &dropout_table, made) : NULL;
}

static bool period_holds(const Period *period, BvTime time, const char *station) {
    if (time < period->from)
        return false;
    if (period->repeat)
        time -= bv_time_floor(time - period->from, period->repeat);
    if (period->to != BV_NO_TIME && time > period->to)
        return false;
    for (size_t i = 0; i < period->stations.count; i++)
        if (fnmatch(period->stations.items[i], station, 0) == 0)
            return true;
    return period->stations.count == 0;
}

/* Each station's spells start at a time of its own. A station without a name is its place. */
static bool drops_out(const BvOutages *outages, const BvObservation *row, const char *station) {
    uint64_t key = bv_report_key(row->latitude, row->longitude, station);
    BvTime spell = row->time;
    if (outages->length) {
        key = *station ? bv_hash(BV_HASH_START, station, strlen(station)) : key;
        double lead = bv_random_uniform(bv_random(outages->seed, outages->purpose, 0, 1), key);
        spell =
            bv_time_floor(spell + (BvDuration)(lead * (double)outages->length), outages->length);
    }
    return bv_random_uniform(bv_random(outages->seed, outages->purpose, spell, 0), key) <
           outages->probability;
}

bool bv_outages_silence(const BvOutages *outages, const BvObservation *row, const char *station) {
    for (size_t i = 0; i < outages->count; i++)
        if (period_holds(&outages->periods[i], row->time, station))
            return true;
    return outages->probability > 0 && drops_out(outages, row, station);
}
