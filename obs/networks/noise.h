/* A network's true noise: its keys `noise`, `correlation`, `across_windows` and `gross_errors`. The
 * analysis is not told of them. */
#ifndef BV_OBS_NETWORKS_NOISE_H
#define BV_OBS_NETWORKS_NOISE_H

#include "api/error_model.h"

typedef struct BvNoise BvNoise;

BV_CHECKED BvError *bv_noise_declare(BvSchema *schema, const char *path);

/* `config` is the `network` section of the source called `name`. */
BV_CHECKED BvError *bv_noise_create(BvArena *arena, BvConfig *config, const char *name,
                                    uint64_t seed, BvNoise **noise);

/* The standard deviation to draw a variable's noise with, if the analysis is told `error`. It is
 * above 0 even for a variable without noise, which bv_noise_shape clears. */
double bv_noise_scale(const BvNoise *noise, int variable, double error);

/* How long before a report its series must start for the correlation to be in its steady state.
 * 0 if each window is shaped on its own. */
BvDuration bv_noise_memory(const BvNoise *noise);

/* The values of the rows from `first` on are independent Gaussian noise, and their errors its
 * scale. This correlates it and puts in the gross errors. The rows may change their order. */
BV_CHECKED BvError *bv_noise_shape(const BvNoise *noise, BvObservations *table, size_t first);

/* Tells the reports of one time apart by what they are, not by their place in a list. */
uint64_t bv_report_key(double latitude, double longitude, const char *station);

#endif
