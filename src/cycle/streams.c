#include "cycle/streams.h"

#include "base/groups.h"
#include "cycle/checkpoint_folder.h"
#include "cycle/cycler.h"
#include "cycle/lock.h"
#include "cycle/stream_join.h"

typedef struct {
    BvStreamPlan plan;
    BvStop stop; /* one command's limits hold for all the streams that it runs */
    const BvStream **unfinished;
    size_t count;
} Work;

static BvError *prepare(BvArena *arena, const BvTeam *team, BvConfig *config, Work *work) {
    const char *output = NULL;
    *work = (Work){0};
    BV_TRY(bv_run_output(config, &output));
    BV_TRY(bv_stop_create(arena, config, output, &work->stop));
    return bv_stream_plan(arena, team, config, &work->plan);
}

static BvError *run_stream(BvArena *arena, const BvTeam *team, Work *work, const BvStream *stream) {
    BvConfig *config = NULL;
    BvCycler *cycler = NULL;
    BV_TRY(bv_stream_config(arena, &work->plan, stream, &config));
    BV_TRY(bv_cycler_create(arena, team, config, &cycler));
    BV_TRY(bv_team_agree(
        team, team->rank == 0 ? bv_stream_plan_record(&work->plan, cycler->configuration) : NULL));
    cycler->stop = work->stop;
    BV_TRY(bv_cycler_run(cycler));
    work->stop = cycler->stop;
    return NULL;
}

BvError *bv_streams_run_one(BvArena *arena, const BvTeam *team, BvConfig *config, int number) {
    Work work;
    int count = 0;
    BV_TRY(bv_streams_count(config, &count));
    BV_REQUIRE(count > 1, BV_ERROR_INPUT, "--stream needs a streams.count of 2 or more");
    BV_REQUIRE(number >= 1 && number <= count, BV_ERROR_INPUT,
               "--stream %d: the streams are numbered from 1 to %d", number, count);
    BV_TRY(prepare(arena, team, config, &work));
    BV_TRY(run_stream(arena, team, &work, &work.plan.streams[number - 1]));
    bv_note(team, "stream %d of %d is done; without --stream, the command joins them", number,
            count);
    return NULL;
}

static BvError *count_cycles(BvArena *scratch, const BvTeam *team, const char *output,
                             double *done) {
    BvCheckpoint *checkpoint = NULL;
    BV_TRY(bv_checkpoint_newest(scratch, team, output, &checkpoint));
    return checkpoint ? bv_checkpoint_get(checkpoint, "cycles", 1, done) : NULL;
}

/* So that no ranks are given to a stream with nothing to do. */
static BvError *list_unfinished(BvArena *arena, const BvTeam *team, Work *work) {
    const BvStreamPlan *plan = &work->plan;
    BV_NEW(arena, work->unfinished, (size_t)plan->count);
    for (int i = 0; i < plan->count; i++) {
        const BvStream *stream = &plan->streams[i];
        BvArena scratch = {0};
        double done = 0;
        BV_TRY(bv_arena_finish(&scratch, count_cycles(&scratch, team, stream->output, &done)));
        if (stream->first + (BvDuration)done * plan->schedule.window <= stream->last)
            work->unfinished[work->count++] = stream;
    }
    return NULL;
}

static BvError *run_job(void *context, BvArena *arena, const BvTeam *group, size_t index) {
    Work *work = context;
    const BvStream *stream = work->unfinished[index];
    return bv_error_context(run_stream(arena, group, work, stream), "stream %d", stream->number);
}

BvError *bv_streams_run(BvArena *arena, const BvTeam *team, BvConfig *config, FILE *report) {
    Work work;
    BV_TRY(prepare(arena, team, config, &work));
    BV_TRY(list_unfinished(arena, team, &work));
    BV_TRY(bv_groups_run(team, work.count, run_job, &work));
    /* Until here each stream's own lock keeps a second writer out. */
    BV_TRY(bv_team_agree(team, team->rank == 0 ? bv_lock_take(arena, work.plan.output) : NULL));
    return bv_streams_join(arena, team, &work.plan, report);
}
