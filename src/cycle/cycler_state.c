/* What goes from one cycle to the next, and so into a checkpoint. */
#include "cycle/cycler.h"

#include "base/fourier.h"
#include "base/phases.h"
#include "cycle/checkpoint_folder.h"
#include "cycle/cycler_branch.h"
#include "cycle/initial.h"
#include "cycle/output.h"
#include "cycle/parameters.h"

#include <string.h>

/* The arrays that one part of the run carries. */
typedef struct {
    const char *owner;
    BvCarried *arrays;
    size_t count;
} Load;

typedef struct {
    Load items[4];
} Loads;

static Loads loads(const BvCycler *cycler) {
    Loads all = {{{"method", cycler->method->carried, cycler->method->carried_count},
                  {.owner = "verify"},
                  {.owner = "nature"},
                  {.owner = "archive"}}};
    all.items[1].arrays = bv_verifier_carried(cycler->verifier, &all.items[1].count);
    if (cycler->nature)
        all.items[2].arrays = bv_nature_carried(cycler->nature, &all.items[2].count);
    all.items[3].arrays = bv_archiver_carried(cycler->archiver, &all.items[3].count);
    return all;
}

typedef enum {
    SAVE,
    RESTORE
} Direction;

static BvError *transfer(BvCheckpoint *checkpoint, Direction direction, const char *name,
                         size_t size, double *values) {
    return direction == SAVE ? bv_checkpoint_put(checkpoint, name, size, values)
                             : bv_checkpoint_get(checkpoint, name, size, values);
}

/* By number, as a source's name may be any text. The run's identity fixes the order. */
static BvError *carry_bias(BvBias *bias, BvArena *arena, BvCheckpoint *checkpoint,
                           Direction direction) {
    for (size_t i = 0; i < bias->count; i++) {
        BvBiasModel *model = &bias->models[i];
        const char *name = NULL;
        BV_TRY(bv_arena_format(arena, &name, "bias.%zu", i));
        if (model->free_count > 0)
            BV_TRY(transfer(checkpoint, direction, name, model->free_count, model->coefficients));
    }
    return NULL;
}

static BvError *carry(const BvCycler *cycler, BvArena *arena, BvCheckpoint *checkpoint,
                      Direction direction) {
    Loads all = loads(cycler);
    for (size_t i = 0; i < BV_LENGTH(all.items); i++) {
        for (size_t k = 0; k < all.items[i].count; k++) {
            const BvCarried *array = &all.items[i].arrays[k];
            const char *name = NULL;
            BV_TRY(bv_arena_format(arena, &name, "%s.%s", all.items[i].owner, array->name));
            BV_TRY(transfer(checkpoint, direction, name, array->size, array->values));
        }
    }
    return carry_bias(bv_sources_bias(cycler->sources), arena, checkpoint, direction);
}

static BvError *length_entry(BvArena *arena, const BvTableFile *table, const char **name) {
    return bv_arena_format(arena, name, "bytes.%s", strrchr(table->path, '/') + 1);
}

static BvError *get_count(const BvCheckpoint *checkpoint, const char *name, size_t *count) {
    double number = 0;
    BV_TRY(bv_checkpoint_get(checkpoint, name, 1, &number));
    *count = (size_t)number;
    return NULL;
}

BvError *bv_cycler_locate(BvCycler *cycler) {
    const BvTeam *team = cycler->run->team;
    BV_TRY(get_count(cycler->resumed, "cycles", &cycler->done));
    for (size_t i = 0; i < BV_LENGTH(cycler->commits); i++)
        cycler->commits[i] = cycler->done > i ? cycler->done - i : 0;
    if (bv_checkpoint_has(cycler->resumed, "last_commit")) {
        BV_TRY(get_count(cycler->resumed, "last_commit", &cycler->commits[1]));
        BV_TRY(get_count(cycler->resumed, "commit_before", &cycler->commits[2]));
    }
    for (int i = 0; i < BV_TABLE_COUNT; i++) {
        BvTableFile *table = &cycler->tables[i];
        const char *name = NULL;
        BV_TRY(length_entry(cycler->run->arena, table, &name));
        if (bv_checkpoint_has(cycler->resumed, name))
            BV_TRY(get_count(cycler->resumed, name, &table->length));
        BV_TRY(bv_team_agree(team, team->rank == 0 ? bv_table_file_inspect(table) : NULL));
    }
    return NULL;
}

static BvError *spin_up(BvCycler *cycler) {
    BvWindow first;
    BV_TRY(bv_schedule_window(&cycler->schedule, 0, &first));
    if (cycler->nature)
        BV_TRY(bv_nature_start(cycler->nature, false));
    BV_TRY(bv_integrate(cycler->run->model, cycler->initial_time, first.start, cycler->guess));
    return bv_verifier_start(cycler->verifier, cycler->guess);
}

static BvError *restore(BvCycler *cycler) {
    const BvRun *run = cycler->run;
    BV_TRY(bv_checkpoint_get_state(cycler->resumed, "guess", &run->model->space, cycler->guess));
    BV_TRY(carry(cycler, run->arena, cycler->resumed, RESTORE));
    BV_TRY(bv_tuning_restore(cycler->tuning, cycler->resumed));
    BV_TRY(bv_parameters_restore(cycler->method->estimates, run->arena, cycler->resumed, false));
    BV_TRY(bv_impact_restore(cycler->impact, cycler->resumed));
    if (cycler->nature)
        BV_TRY(bv_nature_start(cycler->nature, true));
    return bv_verifier_start(cycler->verifier, NULL);
}

BvError *bv_cycler_start(BvCycler *cycler) {
    if (cycler->parent)
        return bv_branch_start(cycler);
    return cycler->resumed ? restore(cycler) : spin_up(cycler);
}

static bool is_written(const BvCycler *cycler, int table) {
    if (table >= BV_TABLE_OBS_SCORES && table <= BV_TABLE_FIGURES)
        return cycler->tables[table].pending_size > 0;
    if (table == BV_TABLE_TUNING)
        return cycler->tuning;
    if (table >= BV_TABLE_IMPACT && table <= BV_TABLE_IMPACT_TOTAL)
        return cycler->impact;
    if (table == BV_TABLE_PARAMETERS)
        return cycler->method->estimates;
    return table != BV_TABLE_BIAS || bv_sources_bias(cycler->sources)->count > 0;
}

static BvError *write_text_files(BvCycler *cycler) {
    if (!cycler->described)
        BV_TRY(bv_output_describe(cycler->run->output, cycler->configuration));
    cycler->described = true;
    for (int i = 0; i < BV_TABLE_COUNT; i++)
        if (is_written(cycler, i))
            BV_TRY(bv_table_file_flush(&cycler->tables[i]));
    return NULL;
}

static BvError *fill(const BvCycler *cycler, BvArena *scratch, size_t cycles,
                     BvCheckpoint *checkpoint) {
    const char *wisdom = NULL;
    BV_TRY(bv_fourier_wisdom(scratch, &wisdom));
    BV_TRY(bv_checkpoint_put_number(checkpoint, "cycles", (double)cycles));
    BV_TRY(bv_checkpoint_put_number(checkpoint, "last_commit", (double)cycler->commits[0]));
    BV_TRY(bv_checkpoint_put_number(checkpoint, "commit_before", (double)cycler->commits[1]));
    BV_TRY(bv_checkpoint_put_text(checkpoint, "identity", cycler->identity));
    BV_TRY(bv_checkpoint_put_text(checkpoint, "wisdom", wisdom));
    BV_TRY(bv_checkpoint_put_number(checkpoint, "first_launch", (double)cycler->forecasts.first));
    BV_TRY(bv_branch_label_bias(bv_sources_bias(cycler->sources), scratch, checkpoint));
    for (int i = 0; i < BV_TABLE_COUNT; i++) {
        const char *name = NULL;
        BV_TRY(length_entry(scratch, &cycler->tables[i], &name));
        BV_TRY(bv_checkpoint_put_number(checkpoint, name, (double)cycler->tables[i].length));
    }
    BV_TRY(bv_checkpoint_put_state(checkpoint, "guess", &cycler->run->model->space, cycler->guess));
    BV_TRY(bv_tuning_save(cycler->tuning, checkpoint));
    BV_TRY(bv_parameters_save(cycler->method->estimates, scratch, checkpoint));
    BV_TRY(bv_impact_save(cycler->impact, scratch, checkpoint));
    BV_TRY(bv_watch_save(cycler->watch, checkpoint));
    return carry(cycler, scratch, checkpoint, SAVE);
}

static BvError *save(BvCycler *cycler, BvArena *scratch) {
    BV_PHASE(BV_PHASE_OUTPUT);
    const BvRun *run = cycler->run;
    BvCheckpoint *checkpoint = NULL;
    BV_TRY(bv_team_agree(run->team, run->team->rank == 0 ? write_text_files(cycler) : NULL));
    BV_TRY(bv_checkpoint_create(scratch, run->team, &checkpoint));
    BV_TRY(fill(cycler, scratch, cycler->done, checkpoint));
    const char *path = NULL;
    BV_TRY(bv_checkpoint_path(scratch, run->output, cycler->done, &path));
    BV_TRY(bv_checkpoint_write(checkpoint, path, cycler->configuration));
    memmove(cycler->commits + 1, cycler->commits, sizeof cycler->commits - sizeof(size_t));
    cycler->commits[0] = cycler->done;
    cycler->committed_at = MPI_Wtime();
    if (run->team->rank != 0)
        return NULL;
    return bv_checkpoint_prune(scratch, run->output, cycler->commits[2], cycler->checkpoint_stride);
}

BvError *bv_cycler_save(BvCycler *cycler) {
    BvArena scratch = {0};
    return cycler->done > cycler->commits[0] ? bv_arena_finish(&scratch, save(cycler, &scratch))
                                             : NULL;
}

/* The first cycle is committed at once, so that the tables never run far ahead of no checkpoint. */
BvError *bv_cycler_commit(BvCycler *cycler, BvArena *scratch) {
    cycler->done++;
    bool due = cycler->commits[0] == 0 || cycler->done == bv_schedule_count(&cycler->schedule) ||
               bv_checkpoint_is_kept(cycler->done, cycler->checkpoint_stride) ||
               MPI_Wtime() - cycler->committed_at >= (double)cycler->checkpoint_interval;
    if (cycler->checkpoint_interval > 0)
        BV_TRY(bv_team_broadcast(cycler->run->team, &due, sizeof due));
    return due ? save(cycler, scratch) : NULL;
}
