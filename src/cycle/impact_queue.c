#include "cycle/impact_queue.h"

#include "cycle/diagnostics.h"
#include "obs/operators/operators.h"

#include <stdio.h>
#include <string.h>

static void release_all(void *context) {
    BvImpactQueue *queue = context;
    while (queue->count > 0)
        bv_impact_queue_remove(queue, queue->count - 1);
}

BvError *bv_impact_queue_create(BvArena *arena, const BvSpace *space, size_t capacity,
                                BvImpactQueue **queue) {
    BV_NEW(arena, *queue, 1);
    **queue = (BvImpactQueue){.space = space, .capacity = capacity};
    BV_NEW(arena, (*queue)->items, capacity);
    return bv_arena_defer(arena, release_all, *queue);
}

static BvError *append(BvImpactQueue *queue, size_t rows, size_t text_size, BvWaiting **made) {
    BV_REQUIRE(queue->count < queue->capacity, BV_ERROR_RUNTIME,
               "more than %zu analyses wait for their impact", queue->capacity);
    BvWaiting *item = *made = &queue->items[queue->count++];
    *item = (BvWaiting){.used = {.count = rows, .text_size = text_size, .operators = bv_operators}};
    BV_NEW(&item->arena, item->first_guess, queue->space->size);
    BV_NEW(&item->arena, item->analysed_start, queue->space->size);
    BV_NEW(&item->arena, item->analysis, queue->space->size);
    BV_NEW(&item->arena, item->used.rows, rows);
    BV_NEW(&item->arena, item->used.text, text_size);
    return NULL;
}

BvError *bv_impact_queue_add(BvImpactQueue *queue, const BvAnalysisTask *task) {
    const BvObservations *table = task->observations;
    BvWaiting *item = NULL;
    BV_TRY(append(queue, bv_count_fates(table).used, table->text_size, &item));
    item->time = task->window.centre;
    bv_vector_copy(queue->space->size, task->first_guess, item->first_guess);
    bv_vector_copy(queue->space->size, task->analysed_start, item->analysed_start);
    bv_vector_copy(queue->space->size, task->analysis, item->analysis);
    if (table->text_size > 0)
        memcpy(item->used.text, table->text, table->text_size);
    for (size_t i = 0, kept = 0; i < table->count; i++)
        if (table->rows[i].fate == BV_FATE_USED)
            item->used.rows[kept++] = table->rows[i];
    return NULL;
}

void bv_impact_queue_remove(BvImpactQueue *queue, size_t index) {
    bv_arena_release(&queue->items[index].arena);
    queue->count--;
    for (size_t i = index; i < queue->count; i++)
        queue->items[i] = queue->items[i + 1];
}

typedef struct {
    char text[64];
} Name;

static Name entry(size_t index, const char *part) {
    Name name;
    (void)snprintf(name.text, sizeof name.text, "impact.%zu.%s", index, part);
    return name;
}

/* A row in a checkpoint is its time, variable, station and source, and then these members. */
static const size_t members[] = {
    offsetof(BvObservation, latitude),      offsetof(BvObservation, longitude),
    offsetof(BvObservation, value),         offsetof(BvObservation, error),
    offsetof(BvObservation, parameters[0]), offsetof(BvObservation, parameters[1]),
    offsetof(BvObservation, background),    offsetof(BvObservation, weight)};

enum {
    WHOLE_NUMBERS = 4,
    WIDTH = WHOLE_NUMBERS + BV_LENGTH(members)
};

static void pack(const BvObservation *row, double *numbers) {
    numbers[0] = (double)row->time;
    numbers[1] = row->variable;
    numbers[2] = row->station;
    numbers[3] = row->source;
    for (size_t k = 0; k < BV_LENGTH(members); k++)
        memcpy(&numbers[WHOLE_NUMBERS + k], (const char *)row + members[k], sizeof(double));
}

static void unpack(const double *numbers, BvObservation *row) {
    *row = (BvObservation){.time = (BvTime)numbers[0],
                           .variable = (int)numbers[1],
                           .station = (uint32_t)numbers[2],
                           .source = (uint32_t)numbers[3],
                           .fate = BV_FATE_USED};
    for (size_t k = 0; k < BV_LENGTH(members); k++)
        memcpy((char *)row + members[k], &numbers[WHOLE_NUMBERS + k], sizeof(double));
}

static const char *const state_names[] = {"first_guess", "analysed_start", "analysis"};

static BvError *save(const BvImpactQueue *queue, size_t index, BvArena *scratch,
                     BvCheckpoint *checkpoint) {
    const BvWaiting *item = &queue->items[index];
    const BvObservations *used = &item->used;
    const double *states[] = {item->first_guess, item->analysed_start, item->analysis};
    for (size_t k = 0; k < BV_LENGTH(states); k++)
        BV_TRY(bv_checkpoint_put_state(checkpoint, entry(index, state_names[k]).text, queue->space,
                                       states[k]));
    double *rows = NULL, *bytes = NULL; /* a text entry would end at the first name */
    BV_NEW(scratch, rows, WIDTH * used->count);
    BV_NEW(scratch, bytes, used->text_size);
    for (size_t i = 0; i < used->count; i++)
        pack(&used->rows[i], rows + WIDTH * i);
    for (size_t i = 0; i < used->text_size; i++)
        bytes[i] = (unsigned char)used->text[i];
    BV_TRY(bv_checkpoint_put(checkpoint, entry(index, "rows").text, WIDTH * used->count, rows));
    BV_TRY(bv_checkpoint_put(checkpoint, entry(index, "names").text, used->text_size, bytes));
    return bv_checkpoint_put_number(checkpoint, entry(index, "time").text, (double)item->time);
}

BvError *bv_impact_queue_save(const BvImpactQueue *queue, BvArena *scratch,
                              BvCheckpoint *checkpoint) {
    for (size_t i = 0; i < queue->count; i++)
        BV_TRY(save(queue, i, scratch, checkpoint));
    return NULL;
}

static BvError *restore(BvArena *scratch, BvImpactQueue *queue, const BvCheckpoint *checkpoint) {
    size_t index = queue->count;
    size_t count = bv_checkpoint_length(checkpoint, entry(index, "rows").text) / WIDTH;
    size_t text_size = bv_checkpoint_length(checkpoint, entry(index, "names").text);
    BvWaiting *item = NULL;
    BV_TRY(append(queue, count, text_size, &item));
    double *states[] = {item->first_guess, item->analysed_start, item->analysis};
    for (size_t k = 0; k < BV_LENGTH(states); k++)
        BV_TRY(bv_checkpoint_get_state(checkpoint, entry(index, state_names[k]).text, queue->space,
                                       states[k]));
    double time = 0, *rows = NULL, *bytes = NULL;
    BV_NEW(scratch, rows, WIDTH * count);
    BV_NEW(scratch, bytes, text_size);
    BV_TRY(bv_checkpoint_get(checkpoint, entry(index, "rows").text, WIDTH * count, rows));
    BV_TRY(bv_checkpoint_get(checkpoint, entry(index, "names").text, text_size, bytes));
    BV_TRY(bv_checkpoint_get(checkpoint, entry(index, "time").text, 1, &time));
    item->time = (BvTime)time;
    for (size_t i = 0; i < count; i++)
        unpack(rows + WIDTH * i, &item->used.rows[i]);
    for (size_t i = 0; i < text_size; i++)
        item->used.text[i] = (char)(unsigned char)bytes[i];
    return NULL;
}

BvError *bv_impact_queue_restore(BvImpactQueue *queue, const BvCheckpoint *checkpoint) {
    while (bv_checkpoint_has(checkpoint, entry(queue->count, "time").text)) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, restore(&scratch, queue, checkpoint)));
    }
    return NULL;
}
