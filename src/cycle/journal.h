/* OUTPUT/state.json: what a run says of itself, for `barovar status`. It is no result, so a failure
 * to write it never ends a run. No call is collective; only rank 0 touches the file. */
#ifndef BV_CYCLE_JOURNAL_H
#define BV_CYCLE_JOURNAL_H

#include "cycle/run.h"

typedef enum {
    BV_RUN_PENDING, /* a stream that has not begun */
    BV_RUN_RUNNING,
    BV_RUN_STOPPED,
    BV_RUN_FAILED,
    BV_RUN_KILLED, /* never written: the file says "running", and the writer is gone */
    BV_RUN_COMPLETE
} BvRunState;

const char *bv_run_state_name(BvRunState state);

typedef struct {
    char text[1024]; /* empty if there is nothing to say */
} BvRemark;

typedef struct {
    BvRunState state;
    BvSchedule schedule; /* without its timeslot */
    size_t done;         /* committed cycles */
    BvTime updated;      /* by the wall clock */
    BvRemark detail;     /* why it stopped, or what it waits for */
    BvRemark warning;    /* of the watch */
    BvRemark error;      /* the last, of this command or one before */
    BvTime error_time;
} BvJournal;

/* `found` is false if the folder has no such file, or a damaged one. Refuses a file that barovar
 * did not write, or a newer barovar did. */
BV_CHECKED BvError *bv_journal_read(const char *output, BvJournal *journal, bool *found);

/* Records that the run is going, after `done` cycles. `detail` may be NULL. */
void bv_journal_note(BvJournal *journal, const BvRun *run, size_t done, const char *detail);
/* Records the end that `error` stands for; NULL means complete. */
void bv_journal_close(BvJournal *journal, const BvRun *run, size_t done, const BvError *error);

#endif
