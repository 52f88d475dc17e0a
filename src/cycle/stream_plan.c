#include "cycle/stream_plan.h"

#include "base/config_copy.h"
#include "base/files.h"
#include "cycle/lock.h"
#include "cycle/output.h"
#include "cycle/stream_part.h"
#include "cycle/streams.h"

#include <string.h>
#include <time.h>

enum {
    FORMAT_VERSION = 1,
    MOST_ATTEMPTS = 1200
};

static const BvOption options[] = {
    {"count", BV_OPTION_INTEGER, offsetof(BvStreamPlan, count), "1",
     .meaning = "cuts the period into this many streams, which run side by side and are joined",
     .minimum = 1, .maximum = 10000},
    {"overlap", BV_OPTION_DURATION, offsetof(BvStreamPlan, overlap), "5d",
     .meaning = "the spin-up of each later stream, which is dropped; rounded up to whole windows",
     .positive = true, .maximum = 36525.0 * BV_DAY},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_streams_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "streams", &option_table));
    return bv_stream_part_declare(schema);
}

BvError *bv_streams_count(BvConfig *config, int *count) {
    static const BvOptionTable count_table = {options, 1};
    BvConfig *section = bv_config_find(config, "streams");
    BvStreamPlan plan = {.count = 1};
    if (section)
        BV_TRY(bv_config_read(section, &count_table, &plan));
    *count = plan.count;
    return NULL;
}

static BvError *inspect_output(BvArena *arena, const BvRun *run) {
    const char *text = NULL, *checkpoints = NULL, *table = NULL, *plan = NULL;
    BV_TRY(bv_arena_format(arena, &checkpoints, "%s/checkpoint", run->output));
    BV_TRY(bv_arena_format(arena, &table, "%s/cycles.csv", run->output));
    BV_TRY(bv_arena_format(arena, &plan, "%s/streams/plan.yaml", run->output));
    BV_REQUIRE(bv_file_exists(plan) || !(bv_file_exists(checkpoints) || bv_file_exists(table)),
               BV_ERROR_INPUT,
               "%s: holds a run without streams; choose another `output`, or leave out "
               "streams.count",
               run->output);
    BV_TRY(bv_config_text(arena, run->config, &text));
    return bv_output_inspect(run->output, text);
}

/* The defaults of `cycle` depend on the time of the initial state, which takes a model to read. */
static BvError *read_period(BvArena *scratch, const BvTeam *team, BvStreamPlan *plan) {
    BvConfig *config = NULL;
    BvRun *run = NULL;
    double *state = NULL;
    BV_TRY(bv_config_copy(scratch, plan->config, &config));
    BV_TRY(bv_run_create(scratch, team, config, &run));
    BV_NEW(scratch, state, run->model->space.size);
    BV_TRY(bv_run_begin(run, NULL, state, &plan->initial_time, &plan->schedule));
    return bv_team_agree(team, team->rank == 0 ? inspect_output(scratch, run) : NULL);
}

static BvError *read_division(BvArena *arena, BvStreamPlan *plan) {
    typedef struct {
        int format;
        BvTime until;
    } Record;
    static const BvOption keys[] = {
        {"format", BV_OPTION_INTEGER, offsetof(Record, format), .required = true},
        {"divided_until", BV_OPTION_TIME, offsetof(Record, until), .required = true}};
    static const BvOptionTable table = BV_OPTION_TABLE(keys);
    const char *path = NULL;
    plan->divided_until = plan->schedule.last;
    BV_TRY(bv_arena_format(arena, &path, "%s/streams/plan.yaml", plan->output));
    if (!bv_file_exists(path))
        return NULL;
    char *text = NULL;
    size_t size = 0;
    BvConfig *root = NULL;
    Record record = {0};
    BV_TRY(bv_file_read(arena, path, 1 << 20, &text, &size));
    BV_TRY(bv_config_parse(arena, path, text, &root));
    BV_TRY(bv_config_read(root, &table, &record));
    BV_REQUIRE(record.format <= FORMAT_VERSION, BV_ERROR_INPUT,
               "%s: has format %d, which needs a newer barovar", path, record.format);
    plan->divided_until = record.until;
    return NULL;
}

/* The streams give equal shares, to within a cycle. None starts before the period does. */
static BvError *divide(BvArena *arena, BvStreamPlan *plan) {
    const BvSchedule *whole = &plan->schedule;
    BvDuration window = whole->window, spin_up = (plan->overlap + window - 1) / window * window;
    int64_t cycles = (plan->divided_until - whole->first) / window + 1;
    if (cycles < plan->count)
        return bv_config_error(plan->config, "streams.count",
                               "%d streams cannot share the %lld cycles from cycle.first to "
                               "cycle.last",
                               plan->count, (long long)cycles);
    BV_NEW(arena, plan->streams, (size_t)plan->count);
    for (int i = 0; i < plan->count; i++) {
        BvStream *stream = &plan->streams[i];
        BvTime from = whole->first + cycles * i / plan->count * window;
        BvTime next = whole->first + cycles * (i + 1) / plan->count * window;
        *stream = (BvStream){.number = i + 1,
                             .first = from - spin_up > whole->first ? from - spin_up : whole->first,
                             .keep_from = from,
                             .last = i + 1 < plan->count ? next - window : whole->last};
        BV_TRY(bv_arena_format(arena, &stream->output, "%s/streams/%d", plan->output, i + 1));
        if (whole->last < from)
            return bv_config_error(plan->config, "cycle.last",
                                   "is before %s, where stream %d of the run in %s takes over",
                                   bv_time_text(from).text, i + 1, plan->output);
    }
    return NULL;
}

static BvError *read_monthly_from(BvStreamPlan *plan) {
    const char *given = bv_config_value(bv_config_find(plan->config, "archive.monthly_from"));
    plan->monthly_from = BV_NO_TIME;
    return given ? bv_time_parse(given, &plan->monthly_from) : NULL;
}

BvError *bv_stream_plan(BvArena *arena, const BvTeam *team, BvConfig *config, BvStreamPlan *plan) {
    BvConfig *section = NULL;
    BvArena scratch = {0};
    BvTeam quiet = *team; /* the streams repeat what it would say */
    quiet.quiet = true;
    *plan = (BvStreamPlan){.config = config};
    BV_TRY(bv_run_output(config, &plan->output));
    BV_TRY(bv_config_section(config, "streams", &section));
    BV_TRY(bv_config_read(section, &option_table, plan));
    BV_TRY(read_monthly_from(plan));
    BV_TRY(bv_arena_finish(&scratch, read_period(&scratch, &quiet, plan)));
    BV_TRY(bv_team_agree(team, team->rank == 0 ? read_division(arena, plan) : NULL));
    BV_TRY(bv_team_broadcast(team, &plan->divided_until, sizeof plan->divided_until));
    return divide(arena, plan);
}

static BvError *set_time(BvConfig *config, const char *key, BvTime time) {
    return bv_config_override(config, key, time == BV_NO_TIME ? NULL : bv_time_text(time).text);
}

static BvError *set_run(BvConfig *config, const char *output, BvTime first, BvTime last) {
    BV_TRY(bv_config_override(config, "output", output));
    BV_TRY(set_time(config, "cycle.first", first));
    return set_time(config, "cycle.last", last);
}

BvError *bv_stream_config(BvArena *arena, const BvStreamPlan *plan, const BvStream *stream,
                          BvConfig **config) {
    BV_TRY(bv_config_copy(arena, plan->config, config));
    BV_TRY(set_run(*config, stream->output, stream->first, stream->last));
    BV_TRY(set_time(*config, "initial.time", plan->initial_time));
    /* Spin-up stays out of the monthly statistics. */
    if (plan->monthly_from < stream->keep_from) {
        BV_TRY(bv_config_override(*config, "archive.monthly_from", NULL));
        BV_TRY(bv_config_suggest(*config, "archive.monthly_from", "%s",
                                 bv_time_text(stream->keep_from).text));
    }
    BV_TRY(bv_config_override(*config, "streams", NULL));
    BV_TRY(set_time(*config, "streams.part.origin", plan->schedule.first));
    return set_time(*config, "streams.part.keep_from", stream->keep_from);
}

/* The YAML of the whole period with every default, from that of any stream. */
static BvError *whole_text(BvArena *arena, const BvStreamPlan *plan, const char *of_stream,
                           const char **text) {
    BvConfig *config = NULL;
    const char *count = NULL;
    BV_TRY(bv_arena_format(arena, &count, "%d", plan->count));
    BV_TRY(bv_config_parse(arena, plan->output, of_stream, &config));
    BV_TRY(set_run(config, plan->output, plan->schedule.first, plan->schedule.last));
    BV_TRY(set_time(config, "archive.monthly_from", plan->monthly_from));
    BV_TRY(bv_config_override(config, "streams", NULL));
    BV_TRY(bv_config_override(config, "streams.count", count));
    BV_TRY(bv_config_override(config, "streams.overlap", bv_duration_text(plan->overlap).text));
    return bv_config_text(arena, config, text);
}

/* The jobs of an array start together, and write the same files in turn. */
static BvError *await_turn(BvArena *arena, const char *output) {
    const char *folder = NULL;
    BV_TRY(bv_arena_format(arena, &folder, "%s/streams", output));
    for (int attempts = 1;; attempts++) {
        BvError *error = bv_lock_take(arena, folder);
        if (!error || attempts == MOST_ATTEMPTS || bv_error_kind(error) != BV_ERROR_INPUT)
            return error;
        bv_error_free(error);
        nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
    }
}

static BvError *record(BvArena *arena, const BvStreamPlan *plan, const char *of_stream) {
    const char *whole = NULL, *path = NULL, *text = NULL;
    BV_TRY(whole_text(arena, plan, of_stream, &whole));
    BV_TRY(await_turn(arena, plan->output));
    BV_TRY(bv_output_inspect(plan->output, whole));
    BV_TRY(bv_output_describe(plan->output, whole));
    BV_TRY(bv_arena_format(arena, &path, "%s/streams/plan.yaml", plan->output));
    BV_TRY(bv_arena_format(arena, &text, "format: %d\ndivided_until: %s\n", FORMAT_VERSION,
                           bv_time_text(plan->divided_until).text));
    return bv_file_exists(path) ? NULL : bv_file_write(path, text, strlen(text));
}

BvError *bv_stream_plan_record(const BvStreamPlan *plan, const char *of_stream) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, record(&scratch, plan, of_stream));
}
