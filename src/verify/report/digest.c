#include "verify/report/digest.h"

#include "base/table_reader.h"
#include "obs/formats/csv_values.h"
#include "verify/report/sheet.h"

#include <math.h>
#include <string.h>

/* A table with more series than rows allowed would never fit. */
#define LONGEST_PERIOD (512 * BV_DAY)

typedef struct {
    size_t run, cases;
    BvTime time;
    const char *keys[BV_DIGEST_KEYS];
    double sums[BV_DIGEST_VALUES], weights[BV_DIGEST_VALUES];
} Group;

typedef struct {
    const BvDigest *digest;
    const char *columns[1 + BV_DIGEST_KEYS + BV_DIGEST_VALUES]; /* time, keys, values */
    size_t key_count, value_count;
    BvDuration period;

    BvArena *arena;
    json_t *index; /* from a group's label to its place */
    Group *groups;
    size_t count, capacity;
    bool overflowed;
    size_t run;
    BvTime first;
} Grouping;

static BvError *find_group(Grouping *grouping, BvTime time, const char *const *keys,
                           Group **group) {
    char label[64 + 201 * BV_DIGEST_KEYS];
    int used = snprintf(label, sizeof label, "%zu %lld", grouping->run, (long long)time);
    for (size_t i = 0; i < grouping->key_count; i++)
        used += snprintf(label + used, sizeof label - (size_t)used, "\n%.200s", keys[i]);
    const json_t *known = json_object_get(grouping->index, label);
    if (known) {
        *group = &grouping->groups[json_integer_value(known)];
        return NULL;
    }
    json_t *place = json_integer((json_int_t)grouping->count);
    BV_REQUIRE(json_object_set_new_nocheck(grouping->index, label, place) == 0, BV_ERROR_RUNTIME,
               "out of memory in %s", __func__);
    BV_TRY(bv_arena_reserve(grouping->arena, &grouping->groups, &grouping->capacity,
                            grouping->count + 1, sizeof(Group)));
    *group = &grouping->groups[grouping->count++];
    **group = (Group){.run = grouping->run, .time = time};
    for (size_t i = 0; i < grouping->key_count; i++)
        BV_TRY(bv_arena_format(grouping->arena, &(*group)->keys[i], "%s", bv_cell_name(keys[i])));
    return NULL;
}

static double weight_of(const Grouping *grouping, const BvDigestValue *value,
                        const char *const *cells) {
    double weight = value->weights[0] ? 0 : 1;
    for (size_t k = 0; k < BV_LENGTH(value->weights) && value->weights[k]; k++)
        for (size_t i = 0; i < grouping->value_count; i++)
            if (strcmp(grouping->digest->values[i].column, value->weights[k]) == 0)
                weight += bv_table_number(cells[i]);
    return value->squared_weight ? weight * weight : weight;
}

static void accumulate(const Grouping *grouping, const char *const *cells, Group *group) {
    group->cases++;
    for (size_t i = 0; i < grouping->value_count; i++) {
        const BvDigestValue *value = &grouping->digest->values[i];
        double number = bv_table_number(cells[i]), weight = weight_of(grouping, value, cells);
        if (!isfinite(number) || !(weight > 0))
            continue;
        if (value->rule == BV_DIGEST_ROOT_MEAN_SQUARE)
            number *= number;
        group->sums[i] += weight * number;
        group->weights[i] += weight;
    }
}

static BvError *add_row(void *context, const char *const *cells) {
    Grouping *grouping = context;
    const BvDigest *digest = grouping->digest;
    if (digest->whole_days && fmod(bv_table_number(cells[1]), 24) != 0)
        return NULL;
    BvTime time = 0;
    BV_TRY(bv_time_parse(cells[0], &time));
    if (time < grouping->first)
        return NULL;
    BvDuration period = grouping->period;
    if (period > 0)
        time -= (time % period + period) % period;
    Group *group = NULL;
    BV_TRY(find_group(grouping, digest->most_rows ? time : 0, cells + 1, &group));
    accumulate(grouping, cells + 1 + grouping->key_count, group);
    /* Only an error stops the reader; `attempt` drops it. */
    grouping->overflowed =
        digest->most_rows && grouping->count > digest->most_rows && period < LONGEST_PERIOD;
    BV_REQUIRE(!grouping->overflowed, BV_ERROR_RUNTIME, "too many rows");
    return NULL;
}

static void release(void *index) {
    json_decref(index);
}

static BvError *read_runs(const BvReport *report, Grouping *grouping) {
    grouping->index = json_object();
    BV_TRY(bv_arena_defer(grouping->arena, release, grouping->index));
    BvTableReader reader = {grouping->columns, 1 + grouping->key_count + grouping->value_count,
                            grouping->value_count, add_row, grouping};
    BvTime first = grouping->digest->most_rows ? BV_NO_TIME : report->card.first;
    for (grouping->run = 0; grouping->run < report->run_count; grouping->run++) {
        const BvReportRun *run = &report->runs[grouping->run];
        for (const BvReportPart *part = run->parts; part < run->parts + run->part_count; part++) {
            const char *path = NULL;
            BV_TRY(bv_arena_format(grouping->arena, &path, "%s/%s", part->folder,
                                   grouping->digest->file));
            grouping->first = part->first > first ? part->first : first;
            BV_TRY(bv_table_read(path, &reader));
        }
    }
    return NULL;
}

static double result(BvDigestRule rule, double sum, double weight) {
    if (weight == 0)
        return NAN;
    if (rule == BV_DIGEST_SUM)
        return sum;
    return rule == BV_DIGEST_MEAN ? sum / weight : sqrt(sum / weight);
}

static BvError *write_groups(const BvReport *report, const Grouping *grouping, json_t *data) {
    const BvDigest *digest = grouping->digest;
    const char *header = digest->most_rows ? "run,time,period_hours" : "run";
    for (size_t i = 0; i < grouping->key_count + grouping->value_count; i++)
        BV_TRY(bv_arena_format(grouping->arena, &header, "%s%s,%s", header,
                               i == grouping->key_count ? ",cases" : "", grouping->columns[i + 1]));
    BvSheet *sheet = NULL;
    BV_TRY(bv_sheet_create(report, digest->name, header, &sheet));
    for (size_t row = 0; row < grouping->count; row++) {
        const Group *group = &grouping->groups[row];
        bv_sheet_text(sheet, report->runs[group->run].name);
        if (digest->most_rows) {
            bv_sheet_text(sheet, bv_time_text(group->time).text);
            bv_sheet_number(sheet, (double)grouping->period / BV_HOUR);
        }
        for (size_t i = 0; i < grouping->key_count; i++)
            bv_sheet_text(sheet, group->keys[i]);
        bv_sheet_number(sheet, (double)group->cases);
        for (size_t i = 0; i < grouping->value_count; i++)
            bv_sheet_number(sheet,
                            result(digest->values[i].rule, group->sums[i], group->weights[i]));
    }
    return bv_sheet_finish(sheet, data);
}

static BvError *attempt(const BvReport *report, Grouping grouping, json_t *data, bool *fitted) {
    BvArena scratch = {0};
    grouping.arena = &scratch;
    BvError *error = read_runs(report, &grouping);
    *fitted = !grouping.overflowed;
    if (grouping.overflowed) {
        bv_error_free(error);
        return bv_arena_finish(&scratch, NULL);
    }
    return bv_arena_finish(&scratch, error ? error : write_groups(report, &grouping, data));
}

BvError *bv_digest(const BvReport *report, const BvDigest *digest, json_t *data) {
    Grouping grouping = {.digest = digest, .columns = {"time"}};
    for (size_t i = 0; i < BV_DIGEST_KEYS && digest->keys[i]; i++)
        grouping.columns[1 + grouping.key_count++] = digest->keys[i];
    for (size_t i = 0; i < BV_DIGEST_VALUES && digest->values[i].column; i++)
        grouping.columns[1 + grouping.key_count + grouping.value_count++] =
            digest->values[i].column;
    for (bool fitted = false; !fitted;) {
        BV_TRY(attempt(report, grouping, data, &fitted));
        grouping.period = grouping.period ? 2 * grouping.period : BV_DAY;
    }
    return NULL;
}
