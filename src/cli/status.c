/* barovar status: where a run stands, for people or as JSON. */
#include "cli/command.h"

#include "base/json.h"
#include "base/text.h"
#include "cycle/status.h"

#include <math.h>
#include <string.h>

enum {
    FORMAT_VERSION = 1
};

/* Mean and RMS of the departures from the background, and then from the analysis. */
typedef struct {
    double values[4];
} Moments;

static Moments moments(const BvRecentFit *fit) {
    double count = fit->used + fit->passive > 0 ? fit->used + fit->passive : NAN;
    return (Moments){{fit->departures[0] / count, sqrt(fit->squares[0] / count),
                      fit->departures[1] / count, sqrt(fit->squares[1] / count)}};
}

static json_t *json_remark(const BvRemark *remark) {
    return bv_json_text(*remark->text ? remark->text : NULL);
}

static json_t *json_count(double count) {
    return count >= 0 && count < 1e18 ? json_integer((json_int_t)count) : json_null();
}

static BvError *describe_fit(json_t *list, const BvRecentFit *fit) {
    Moments of = moments(fit);
    return bv_json_append(
        list, "{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "source", bv_json_text(fit->source),
        "variable", bv_json_text(fit->variable), "used", json_count(fit->used), "passive",
        json_count(fit->passive), "rejected", json_count(fit->rejected), "omb_mean",
        bv_json_number(of.values[0]), "omb_rms", bv_json_number(of.values[1]), "oma_mean",
        bv_json_number(of.values[2]), "oma_rms", bv_json_number(of.values[3]));
}

static BvError *describe(json_t *object, const BvStatus *status) {
    const BvJournal *journal = &status->journal;
    BV_TRY(bv_json_set(object, "{s:s, s:o, s:o, s:o}", "state", bv_run_state_name(journal->state),
                       "detail", json_remark(&journal->detail), "writer",
                       bv_json_text(status->writer), "updated", bv_json_time(journal->updated)));
    BV_TRY(bv_json_set(object, "{s:I, s:o, s:o, s:o, s:o}", "cycles_done",
                       (json_int_t)journal->done, "cycles_total",
                       json_count(status->total ? (double)status->total : NAN), "first",
                       bv_json_time(status->total ? journal->schedule.first : BV_NO_TIME), "last",
                       bv_json_time(status->total ? journal->schedule.last : BV_NO_TIME), "latest",
                       bv_json_time(bv_status_latest(status))));
    BV_TRY(bv_json_set(object, "{s:o, s:o, s:o, s:o, s:o, s:[]}", "seconds_per_cycle",
                       bv_json_number(status->pace), "seconds_left",
                       bv_json_number(status->seconds_left), "warning",
                       json_remark(&journal->warning), "last_error", json_remark(&journal->error),
                       "last_error_time", bv_json_time(journal->error_time), "fit"));
    for (size_t i = 0; i < status->fit_count; i++)
        BV_TRY(describe_fit(json_object_get(object, "fit"), &status->fits[i]));
    return NULL;
}

static BvError *print_json(BvArena *arena, const BvStatus *status) {
    json_t *root = NULL;
    BV_TRY(bv_json_create(arena, "barovar status", FORMAT_VERSION, &root));
    BV_TRY(describe(root, status));
    BV_TRY(bv_json_set(root, "{s:[], s:[]}", "streams", "variants"));
    json_t *streams = json_object_get(root, "streams");
    for (size_t i = 0; i < status->stream_count; i++) {
        BV_TRY(bv_json_append(streams, "{s:i}", "stream", (int)i + 1));
        BV_TRY(describe(json_array_get(streams, i), &status->streams[i]));
    }
    json_t *variants = json_object_get(root, "variants");
    for (size_t i = 0; i < status->variant_count; i++) {
        const BvStatus *variant = &status->variants[i];
        BV_TRY(bv_json_append(variants, "{s:o}", "name", bv_json_text(variant->name)));
        BV_TRY(describe(json_array_get(variants, i), variant));
    }
    return bv_json_print(root, stdout);
}

static BvRemark disarmed(const char *text) {
    BvRemark copy;
    (void)snprintf(copy.text, sizeof copy.text, "%s", text);
    bv_text_disarm(copy.text);
    return copy;
}

static BvTimeText roughly(double seconds) {
    BvTimeText text = {"-"};
    if (seconds >= 2 * BV_DAY)
        (void)snprintf(text.text, sizeof text.text, "%.1f d", seconds / BV_DAY);
    else if (seconds >= 2 * BV_HOUR)
        (void)snprintf(text.text, sizeof text.text, "%.1f h", seconds / BV_HOUR);
    else if (seconds >= 2 * BV_MINUTE)
        (void)snprintf(text.text, sizeof text.text, "%.0f min", seconds / BV_MINUTE);
    else if (seconds >= 0)
        (void)snprintf(text.text, sizeof text.text, "%.3g s", seconds);
    return text;
}

static void print_line(const char *label, const char *text) {
    if (text && *text)
        printf("%-12s%s\n", label, disarmed(text).text);
}

static void print_progress(const BvStatus *status) {
    const BvJournal *journal = &status->journal;
    printf("%-12s%zu of %zu cycles (%zu%%), from %s to %s\n", "progress", journal->done,
           status->total, 100 * journal->done / status->total,
           bv_time_text(journal->schedule.first).text, bv_time_text(journal->schedule.last).text);
    print_line("latest", bv_time_text(bv_status_latest(status)).text);
    if (isfinite(status->pace))
        printf("%-12s%s a cycle\n", "pace", roughly(status->pace).text);
    if (status->seconds_left > 0)
        print_line("time left", roughly(status->seconds_left).text);
}

static void print_streams(const BvStatus *status) {
    printf("\n%6s  %-9s%7s%7s%11s  %s\n", "stream", "state", "done", "of", "time left", "latest");
    for (size_t i = 0; i < status->stream_count; i++) {
        const BvStatus *stream = &status->streams[i];
        printf("%6zu  %s", i + 1, bv_run_state_name(stream->journal.state));
        if (stream->total > 0)
            printf("%*zu%7zu%11s  %s", 16 - (int)strlen(bv_run_state_name(stream->journal.state)),
                   stream->journal.done, stream->total, roughly(stream->seconds_left).text,
                   bv_time_text(bv_status_latest(stream)).text);
        putchar('\n');
    }
}

static void print_variants(const BvStatus *status) {
    printf("\n%7s  %-9s%7s%7s%11s  %s\n", "variant", "state", "done", "of", "time left", "name");
    for (size_t i = 0; i < status->variant_count; i++) {
        const BvStatus *variant = &status->variants[i];
        printf("%7zu  %-9s", i + 1, bv_run_state_name(variant->journal.state));
        if (variant->total > 0)
            printf("%7zu%7zu", variant->journal.done, variant->total);
        else
            printf("%7s%7s", "-", "-");
        printf("%11s  %s\n", roughly(variant->seconds_left).text, disarmed(variant->name).text);
    }
}

static void print_fits(const BvStatus *status) {
    int width = (int)strlen("source");
    for (size_t i = 0; i < status->fit_count; i++)
        width = (int)fmax(width, (double)strlen(status->fits[i].source));
    printf("\nFit to observations, over up to %d recent cycles%s\n", BV_RECENT_CYCLES,
           status->stream_count ? " of each stream" : "");
    printf("%-*s  %-12s%9s%9s%9s%10s%10s%10s%10s\n", width, "source", "variable", "used", "passive",
           "rejected", "O-B mean", "O-B rms", "O-A mean", "O-A rms");
    for (size_t i = 0; i < status->fit_count; i++) {
        const BvRecentFit *fit = &status->fits[i];
        Moments of = moments(fit);
        printf("%-*s  %-12s %8.0f %8.0f %8.0f", width, disarmed(fit->source).text,
               disarmed(fit->variable).text, fit->used, fit->passive, fit->rejected);
        for (size_t k = 0; k < BV_LENGTH(of.values); k++)
            if (isfinite(of.values[k]))
                printf(" %9.3g", of.values[k]);
            else
                printf(" %9s", "-");
        putchar('\n');
    }
}

static void print_text(const BvStatus *status) {
    const BvJournal *journal = &status->journal;
    print_line("state", bv_run_state_name(journal->state));
    print_line("", journal->detail.text);
    print_line("writer", status->writer);
    print_line("updated", bv_time_text(journal->updated).text);
    if (status->total > 0)
        print_progress(status);
    print_line("warning", journal->warning.text);
    print_line("last error", bv_time_text(journal->error_time).text);
    print_line("", journal->error.text);
    if (status->stream_count > 0)
        print_streams(status);
    if (status->variant_count > 0)
        print_variants(status);
    if (status->fit_count > 0)
        print_fits(status);
}

static BvError *report(BvArena *arena, const char *folder, bool json) {
    BvStatus status;
    BV_TRY(bv_status_read(arena, folder, &status));
    if (json)
        return print_json(arena, &status);
    print_text(&status);
    return NULL;
}

static BvError *run(const BvInvocation *invocation) {
    const BvTeam *team = invocation->team;
    const char *folder = NULL;
    bool json = false;
    for (int i = 0; i < invocation->argument_count; i++) {
        const char *word = invocation->arguments[i];
        if (strcmp(word, "--json") == 0) {
            json = true;
            continue;
        }
        BV_REQUIRE(*word != '-' && !folder, BV_ERROR_INPUT, "%s '%s'; see `barovar status --help`",
                   *word == '-' ? "unknown option" : "unexpected argument", word);
        folder = word;
    }
    BV_REQUIRE(folder, BV_ERROR_INPUT, "status needs a run's folder: barovar status DIR [--json]");
    return bv_team_agree(team, team->rank == 0 ? report(invocation->arena, folder, json) : NULL);
}

const BvCommand bv_status_command = {
    .name = "status",
    .usage = "DIR [--json]",
    .summary = "say where a run stands: progress, time left, last error and fit",
    .help = "DIR is the `output` of a cycle or an experiment, which may be running. The exit\n"
            "status is 0 whatever the state of the run.\n\n"
            "  --json  print the same as JSON\n",
    .takes_arguments = true,
    .run = run,
};
