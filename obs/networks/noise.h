/* What makes a network's noise other than independent and Gaussian: its keys `correlation` and
 * `gross_errors`. The analysis is not told of either. */
#ifndef BV_OBS_NETWORKS_NOISE_H
#define BV_OBS_NETWORKS_NOISE_H

#include "api/error_model.h"

typedef struct BvNoise BvNoise;

BV_CHECKED BvError *bv_noise_declare(BvSchema *schema, const char *path);

/* `config` is the `network` section of the source called `name`. */
BV_CHECKED BvError *bv_noise_create(BvArena *arena, BvConfig *config, const char *name,
                                    uint64_t seed, BvNoise **noise);

/* The rows from `first` on are one window's, and their values are independent Gaussian noise. This
 * correlates it and puts in the gross errors. The rows may change their order. */
BV_CHECKED BvError *bv_noise_shape(const BvNoise *noise, BvObservations *table, size_t first);

/* Tells the reports of one time apart by what they are, not by their place in a list. */
uint64_t bv_report_key(double latitude, double longitude, const char *station);

#endif
