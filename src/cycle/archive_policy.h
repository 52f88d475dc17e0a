/* The `archive` section: what a cycle keeps, how often and how precisely. */
#ifndef BV_CYCLE_ARCHIVE_POLICY_H
#define BV_CYCLE_ARCHIVE_POLICY_H

#include "cycle/field_file.h"
#include "cycle/forecast.h"

typedef struct {
    BvDuration every; /* 0: this kind is not kept */
    BvStorage storage;
} BvKeeping;

typedef struct {
    BvKeeping analysis, forecast, feedback;
    BvKeeping trajectory; /* `every` is the time between its records */
    BvKeeping ensemble;   /* its members */
    bool increments;
    bool monthly;
    BvTime monthly_from; /* BV_NO_TIME: the first cycle */
    BvStorage monthly_storage;
} BvArchivePolicy;

/* Adds the keys of `archive`. */
BV_CHECKED BvError *bv_archive_declare(BvSchema *schema);

/* Reads that section of `root`; `archive.ensemble` only if the method `has_ensemble`. */
BV_CHECKED BvError *bv_archive_policy(BvConfig *root, BvDuration window,
                                      const BvForecastPlan *forecasts, bool has_ensemble,
                                      BvArchivePolicy *policy);

/* Of files that come each `step`, whether that of `time` is kept: the first of each period of
 * `every` is. Periods count from 1970, so runs that start at different times keep the same ones. */
bool bv_keeping_is_due(const BvKeeping *keeping, BvDuration step, BvTime time);

#endif
