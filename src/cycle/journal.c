#include "cycle/journal.h"

#include "base/files.h"
#include "base/json.h"

#include <fcntl.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define KIND "barovar run state"

enum {
    FORMAT_VERSION = 1,
    LARGEST_FILE = 1 << 20
};

static const char *const state_names[] = {"pending", "running", "stopped",
                                          "failed",  "killed",  "complete"};

const char *bv_run_state_name(BvRunState state) {
    return state_names[state];
}

static void set_remark(BvRemark *remark, const char *text) {
    (void)snprintf(remark->text, sizeof remark->text, "%s", text ? text : "");
}

static BvError *unpack(json_t *root, BvJournal *journal) {
    const char *state = NULL, *first = NULL, *last = NULL, *updated = NULL;
    json_int_t window = 0, done = 0;
    int failed = json_unpack(root, "{s:s, s:s, s:s, s:s, s:I, s:I}", "state", &state, "first",
                             &first, "last", &last, "updated", &updated, "window_seconds", &window,
                             "cycles_done", &done);
    BV_REQUIRE(!failed && window > 0 && done >= 0, BV_ERROR_INPUT, "lacks a member");
    journal->schedule.window = window;
    journal->done = (size_t)done;
    for (size_t i = 0; i < BV_LENGTH(state_names); i++)
        if (strcmp(state, state_names[i]) == 0)
            journal->state = (BvRunState)i;
    BV_TRY(bv_time_parse(first, &journal->schedule.first));
    BV_TRY(bv_time_parse(last, &journal->schedule.last));
    BV_TRY(bv_time_parse(updated, &journal->updated));
    BV_REQUIRE(journal->schedule.first <= journal->schedule.last, BV_ERROR_INPUT, "has no cycles");
    set_remark(&journal->detail, bv_json_get_text(root, "detail"));
    set_remark(&journal->warning, bv_json_get_text(root, "warning"));
    set_remark(&journal->error, bv_json_get_text(root, "error"));
    const char *when = bv_json_get_text(root, "error_time");
    return when ? bv_time_parse(when, &journal->error_time) : NULL;
}

static BvError *read_file(BvArena *scratch, const char *output, BvJournal *journal, bool *found) {
    static const char start[] = "{\n  \"format\": \"" KIND "\"";
    const char *path = NULL;
    char *text = NULL;
    size_t size = 0;
    BV_TRY(bv_arena_format(scratch, &path, "%s/state.json", output));
    if (!bv_file_exists(path))
        return NULL;
    BV_TRY(bv_file_read(scratch, path, LARGEST_FILE, &text, &size));
    BV_REQUIRE(strstr(text, KIND) || strncmp(text, start, strlen(text)) == 0, BV_ERROR_INPUT,
               "%s: barovar did not write this file; move it, or choose another folder", path);
    json_t *root = NULL;
    BvJournal read = *journal;
    BvError *error = bv_json_read(scratch, path, KIND, FORMAT_VERSION, &root);
    if (error && root)
        return error;
    error = error ? error : unpack(root, &read);
    *found = !error;
    if (*found)
        *journal = read;
    bv_error_free(error);
    return NULL;
}

BvError *bv_journal_read(const char *output, BvJournal *journal, bool *found) {
    BvArena scratch = {0};
    *journal = (BvJournal){.updated = BV_NO_TIME, .error_time = BV_NO_TIME};
    *found = false;
    return bv_arena_finish(&scratch, read_file(&scratch, output, journal, found));
}

/* A full disk has no room for a file aside, but the old file's block can take the news. */
static void overwrite(const char *path, const char *text) {
    int descriptor = open(path, O_WRONLY | O_CLOEXEC);
    if (descriptor < 0)
        return;
    ssize_t size = write(descriptor, text, strlen(text));
    if (size > 0 && ftruncate(descriptor, size) == 0)
        (void)fsync(descriptor);
    close(descriptor);
}

static BvError *write_file(BvArena *scratch, const BvJournal *journal, const char *output) {
    json_t *root = NULL;
    const char *path = NULL, *text = NULL;
    BV_TRY(bv_json_create(scratch, KIND, FORMAT_VERSION, &root));
    BV_TRY(bv_json_set(
        root, "{s:s, s:o, s:o, s:o, s:I, s:I}", "state", state_names[journal->state], "updated",
        bv_json_time(journal->updated), "first", bv_json_time(journal->schedule.first), "last",
        bv_json_time(journal->schedule.last), "window_seconds",
        (json_int_t)journal->schedule.window, "cycles_done", (json_int_t)journal->done));
    BV_TRY(bv_json_set(root, "{s:o, s:o, s:o, s:o}", "detail", bv_json_text(journal->detail.text),
                       "warning", bv_json_text(journal->warning.text), "error",
                       bv_json_text(journal->error.text), "error_time",
                       bv_json_time(journal->error_time)));
    BV_TRY(bv_json_format(scratch, root, &text));
    BV_TRY(bv_arena_format(scratch, &path, "%s/state.json", output));
    BvError *error = bv_file_write(path, text, strlen(text));
    if (error)
        overwrite(path, text);
    return error;
}

static void record(BvJournal *journal, const BvRun *run, BvRunState state, size_t done) {
    BvArena scratch = {0};
    journal->state = state;
    journal->done = done;
    journal->updated = time(NULL);
    if (run->team->rank == 0)
        bv_error_free(bv_arena_finish(&scratch, write_file(&scratch, journal, run->output)));
}

void bv_journal_note(BvJournal *journal, const BvRun *run, size_t done, const char *detail) {
    set_remark(&journal->detail, detail);
    record(journal, run, BV_RUN_RUNNING, done);
}

void bv_journal_close(BvJournal *journal, const BvRun *run, size_t done, const BvError *error) {
    bool stopped = error && bv_error_kind(error) == BV_ERROR_STOPPED;
    set_remark(&journal->detail, stopped ? bv_error_message(error) : NULL);
    if (error && !stopped) {
        set_remark(&journal->error, bv_error_message(error));
        journal->error_time = time(NULL);
        record(journal, run, BV_RUN_FAILED, done);
    } else if (stopped || journal->state != BV_RUN_COMPLETE) {
        /* A finished run that is asked for again leaves its folder untouched. */
        record(journal, run, stopped ? BV_RUN_STOPPED : BV_RUN_COMPLETE, done);
    }
}
