/* The `sensitivity` section. None of its keys alters a cycle, which may share the file. */
#ifndef BV_CYCLE_SENSITIVITY_SETTINGS_H
#define BV_CYCLE_SENSITIVITY_SETTINGS_H

#include "api/model.h"

typedef enum {
    BV_TARGETING_ANALYSIS,
    BV_TARGETING_BACKGROUND
} BvTargetingCovariance;

typedef struct {
    BvTime analysis; /* BV_NO_TIME: start from `initial` */
    BvDuration lead;
    BvBox region;
    bool gradient;
    int vectors, truncation;
    double tolerance;
    struct {
        int vectors, pairs, samples, places;
        BvField variable;
        double error;
        BvTargetingCovariance covariance;
    } targeting;
} BvSensitivitySettings;

BV_CHECKED BvError *bv_sensitivity_declare(BvSchema *schema);

/* Reads only the keys that have an effect. */
BV_CHECKED BvError *bv_sensitivity_read(BvArena *arena, BvConfig *root, const BvModel *model,
                                        BvSensitivitySettings *settings);

/* Keeps another command from warning that the section has no effect. */
BV_CHECKED BvError *bv_sensitivity_accept(BvConfig *root);

#endif
