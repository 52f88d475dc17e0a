#include "api/window.h"

BvError *bv_window(BvTime centre, BvDuration length, BvDuration timeslot, BvWindow *window) {
    enum {
        MOST_TIMESLOTS = 10000
    };
    BV_REQUIRE(length > 0 && length % 2 == 0, BV_ERROR_INPUT,
               "a window of %s has no centre: it must be an even number of seconds",
               bv_duration_text(length).text);
    BV_REQUIRE(timeslot > 0 && length % timeslot == 0, BV_ERROR_INPUT,
               "a window of %s is not a whole number of timeslots of %s",
               bv_duration_text(length).text, bv_duration_text(timeslot).text);
    BV_REQUIRE(length / timeslot <= MOST_TIMESLOTS, BV_ERROR_INPUT,
               "a window of %s has more than %d timeslots of %s", bv_duration_text(length).text,
               MOST_TIMESLOTS, bv_duration_text(timeslot).text);
    *window = (BvWindow){centre - length / 2, centre, centre + length / 2, timeslot,
                         (int)(length / timeslot) + 1};
    return NULL;
}

bool bv_window_holds(const BvWindow *window, BvTime time) {
    return time > window->start && time <= window->end;
}

int bv_window_slot(const BvWindow *window, BvTime time) {
    return (int)((2 * (time - window->start) + window->timeslot - 1) / (2 * window->timeslot));
}

BvTime bv_window_slot_time(const BvWindow *window, int slot) {
    return window->start + slot * window->timeslot;
}
