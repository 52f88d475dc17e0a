#include "obs/table.h"

#include "base/geometry.h"
#include "obs/operators/operators.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

BvError *bv_observations_create(BvArena *arena, BvObservations **table) {
    BV_NEW(arena, *table, 1);
    BvObservations *made = *table;
    *made = (BvObservations){.operators = bv_operators, .arena = arena, .text_size = 1};
    BV_TRY(bv_arena_reserve(arena, &made->rows, &made->capacity, 1, sizeof *made->rows));
    return bv_arena_reserve(arena, &made->text, &made->text_capacity, 1, 1);
}

int bv_observations_variable(const BvObservations *table, const char *name) {
    for (int i = 0; table->operators[i]; i++)
        if (strcmp(table->operators[i]->name, name) == 0)
            return i;
    return -1;
}

BvError *bv_observations_require_variable(const BvObservations *table, const char *name,
                                          int *variable) {
    *variable = bv_observations_variable(table, name);
    if (*variable >= 0)
        return NULL;
    const char *known = "";
    for (int i = 0; table->operators[i]; i++)
        BV_TRY(bv_arena_format(table->arena, &known, "%s%s%s", known, i ? ", " : "",
                               table->operators[i]->name));
    return bv_error(BV_ERROR_INPUT, "unknown variable '%.60s'; the variables are %s", name, known);
}

int bv_observations_variable_count(const BvObservations *table) {
    int count = 0;
    while (table->operators[count])
        count++;
    return count;
}

BvError *bv_observations_add(BvObservations *table, BvObservation **row) {
    BV_TRY(bv_arena_reserve(table->arena, &table->rows, &table->capacity, table->count + 1,
                            sizeof *table->rows));
    *row = &table->rows[table->count++];
    **row = (BvObservation){.time = BV_NO_TIME,
                            .latitude = NAN,
                            .longitude = NAN,
                            .value = NAN,
                            .error = NAN,
                            .background = NAN,
                            .analysis = NAN,
                            .background_error = NAN,
                            .bias = NAN,
                            .weight = NAN};
    for (int i = 0; i < BV_OBSERVATION_PARAMETERS; i++)
        (*row)->parameters[i] = NAN;
    return NULL;
}

/* Neighbouring rows mostly share their names, so a look at the newest rows saves most copies. */
static bool find_recent_name(const BvObservations *table, const char *name, uint32_t *offset) {
    for (size_t back = 1; back <= 2 && back <= table->count; back++) {
        const BvObservation *row = &table->rows[table->count - back];
        const uint32_t offsets[] = {row->station, row->source};
        for (size_t i = 0; i < BV_LENGTH(offsets); i++)
            if (strcmp(table->text + offsets[i], name) == 0) {
                *offset = offsets[i];
                return true;
            }
    }
    return false;
}

BvError *bv_observations_name(BvObservations *table, const char *name, uint32_t *offset) {
    if (!*name) {
        *offset = 0;
        return NULL;
    }
    if (find_recent_name(table, name, offset))
        return NULL;
    size_t size = strlen(name) + 1;
    BV_REQUIRE(table->text_size + size <= UINT32_MAX, BV_ERROR_INPUT,
               "the names in one table of observations exceed 4 GiB");
    BV_TRY(bv_arena_reserve(table->arena, &table->text, &table->text_capacity,
                            table->text_size + size, 1));
    memcpy(table->text + table->text_size, name, size);
    *offset = (uint32_t)table->text_size;
    table->text_size += size;
    return NULL;
}

BvError *bv_observations_copy(BvObservations *table, const BvObservations *from,
                              const BvObservation *row) {
    BvObservation copy = *row, *added = NULL;
    BV_TRY(bv_observations_name(table, from->text + row->station, &copy.station));
    BV_TRY(bv_observations_name(table, from->text + row->source, &copy.source));
    BV_TRY(bv_observations_add(table, &added));
    *added = copy;
    return NULL;
}

/* qsort passes no context, so each item carries the text that its names are in. Time and latitude
 * settle nearly every comparison without a visit to the row. */
typedef struct {
    BvTime time;
    double latitude;
    const BvObservation *row;
    const char *text;
} SortItem;

/* A total order, with NaN last. */
static int compare_numbers(double a, double b) {
    if (isnan(a) || isnan(b))
        return (isnan(a) != 0) - (isnan(b) != 0);
    return (a > b) - (a < b);
}

static int compare_items(const void *left, const void *right) {
    const SortItem *first = left, *second = right;
    if (first->time != second->time)
        return first->time < second->time ? -1 : 1;
    int order = compare_numbers(first->latitude, second->latitude);
    if (order)
        return order;
    const BvObservation *a = first->row, *b = second->row;
    order = compare_numbers(bv_east_of_greenwich(a->longitude), bv_east_of_greenwich(b->longitude));
    order = order ? order : strcmp(first->text + a->source, first->text + b->source);
    order = order ? order : strcmp(first->text + a->station, first->text + b->station);
    for (int i = 0; i < BV_OBSERVATION_PARAMETERS; i++)
        order = order ? order : compare_numbers(a->parameters[i], b->parameters[i]);
    order = order ? order : a->variable - b->variable;
    order = order ? order : compare_numbers(a->value, b->value);
    order = order ? order : compare_numbers(a->error, b->error);
    order = order ? order : compare_numbers(a->longitude, b->longitude);
    return order ? order : (int)a->fate - (int)b->fate;
}

/* Follows each cycle of the permutation, which spares a second copy of the table. */
static void move_rows(BvObservation *rows, SortItem *items, size_t count) {
    for (size_t start = 0; start < count; start++) {
        BvObservation displaced = rows[start];
        for (size_t to = start; items[to].row;) {
            size_t from = (size_t)(items[to].row - rows);
            rows[to] = from == start ? displaced : rows[from];
            items[to].row = NULL;
            to = from;
        }
    }
}

static BvError *sort(BvArena *scratch, BvObservations *table) {
    SortItem *items = NULL;
    BvObservation *rows = table->rows;
    BV_NEW(scratch, items, table->count);
    for (size_t i = 0; i < table->count; i++)
        items[i] = (SortItem){rows[i].time, rows[i].latitude, &rows[i], table->text};
    qsort(items, table->count, sizeof *items, compare_items);
    move_rows(rows, items, table->count);
    return NULL;
}

BvError *bv_observations_sort(BvObservations *table) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, sort(&scratch, table));
}

static BvError *resize(BvObservations *table, size_t count, size_t text_size) {
    BV_TRY(
        bv_arena_reserve(table->arena, &table->rows, &table->capacity, count, sizeof *table->rows));
    BV_TRY(bv_arena_reserve(table->arena, &table->text, &table->text_capacity, text_size, 1));
    table->count = count;
    table->text_size = text_size;
    return NULL;
}

BvError *bv_observations_broadcast(BvObservations *table, const BvTeam *team) {
    size_t sizes[] = {table->count, table->text_size};
    BV_TRY(bv_team_broadcast(team, sizes, sizeof sizes));
    BV_TRY(bv_team_agree(team, resize(table, sizes[0], sizes[1])));
    BV_TRY(bv_team_broadcast(team, table->rows, table->count * sizeof *table->rows));
    return bv_team_broadcast(team, table->text, table->text_size);
}
