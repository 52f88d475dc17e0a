/* DIR/comparison.json: the spin-up that an experiment was given, so that its report has the same
 * scorecard as the experiment itself. Not collective. */
#ifndef BV_VERIFY_REPORT_SPIN_UP_H
#define BV_VERIFY_REPORT_SPIN_UP_H

#include "verify/scorecard.h"

/* BV_SPIN_UP_DEFAULT if none was recorded. */
BV_CHECKED BvError *bv_spin_up_read(BvArena *arena, const char *folder, BvDuration *spin_up);

/* Writes only if it differs from what would be read. Several jobs may record it at once. */
BV_CHECKED BvError *bv_spin_up_record(BvArena *arena, const char *folder, BvDuration spin_up);

#endif
