/* An assimilation window: the one place that decides which observations belong to which cycle and
 * timeslot. It is centred on the analysis time and holds (start, end]. */
#ifndef BV_API_WINDOW_H
#define BV_API_WINDOW_H

#include "base/time.h"

#include <stdbool.h>

typedef struct {
    BvTime start, centre, end;
    BvDuration timeslot;
    int slots; /* length / timeslot + 1: the first and last are half as wide */
} BvWindow;

/* `length` is an even number of seconds and a whole number of timeslots. */
BV_CHECKED BvError *bv_window(BvTime centre, BvDuration length, BvDuration timeslot,
                              BvWindow *window);

bool bv_window_holds(const BvWindow *window, BvTime time);
/* The nearest timeslot; a time halfway between two goes to the earlier. */
int bv_window_slot(const BvWindow *window, BvTime time);
BvTime bv_window_slot_time(const BvWindow *window, int slot);

#endif
