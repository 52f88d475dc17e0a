/* Where the run in a folder stands. Reading changes nothing, and is safe while the run writes. Not
 * collective. */
#ifndef BV_CYCLE_STATUS_H
#define BV_CYCLE_STATUS_H

#include "cycle/journal.h"

enum {
    BV_RECENT_CYCLES = 20
};

/* Of one source and variable, over the recent cycles. */
typedef struct {
    const char *source, *variable;
    double used, passive, rejected;
    /* Sums over the used and passive observations: from the background, and from the analysis. */
    double departures[2], squares[2];
} BvRecentFit;

typedef struct BvStatus BvStatus;
struct BvStatus {
    BvJournal journal; /* with the state as it is, whatever the file says */
    size_t total;
    BvTime keep_from;    /* of a stream, its first analysis after spin-up */
    const char *writer;  /* NULL unless it is running */
    double pace;         /* s a cycle, over the recent ones; NaN if there are none */
    double seconds_left; /* of computing, at that pace; NaN if unknown */
    BvRecentFit *fits;
    size_t fit_count, fit_capacity;
    /* A run of streams counts the cycles of its period, without spin-up, and pools their fits. */
    BvStatus *streams;
    size_t stream_count;
    /* An experiment counts the cycles of all its variants, and has no fits of its own. */
    BvStatus *variants;
    size_t variant_count, variant_capacity;
    const char *name; /* of a variant */
};

/* Refuses a folder that holds no run of `barovar cycle` or `barovar experiment`. */
BV_CHECKED BvError *bv_status_read(BvArena *arena, const char *folder, BvStatus *status);

/* The newest committed analysis; BV_NO_TIME if there is none, and for streams or variants together.
 */
BvTime bv_status_latest(const BvStatus *status);

#endif
