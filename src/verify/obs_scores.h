/* Forecasts against the observations of a later window: the rows of obs_scores.csv.
 *
 * A forecast is known at the window's centre, and observations lie all over the window. So its
 * equivalent is the background's, at the observation's own time and with its bias correction, plus
 * what the forecast differs from the background at the centre. Only the last call is collective. */
#ifndef BV_VERIFY_OBS_SCORES_H
#define BV_VERIFY_OBS_SCORES_H

#include "api/observation.h"
#include "verify/ensemble_scores.h"
#include "verify/harmonics.h"

/* The first line of obs_scores.csv, without its line end. */
#define BV_OBS_SCORES_HEADER "time,lead_hours,region,source,variable,count,rmse,bias"

typedef struct BvObsScorer BvObsScorer;

/* Takes the used and passive rows of a window that has been analysed. */
BV_CHECKED BvError *bv_obs_scorer_create(BvArena *arena, const BvObservations *observations,
                                         BvTime centre, BvObsScorer **scorer);

/* Adds the rows of lead 0, from the equivalents that the method recorded. */
BV_CHECKED BvError *bv_obs_scorer_analysis(BvObsScorer *scorer, BvTableFile *table);

/* Adds those of the forecast from `launch`. Both fields are valid at the centre; `harmonics` and
 * `background` are the same in every call. */
BV_CHECKED BvError *bv_obs_scorer_forecast(BvObsScorer *scorer, BvHarmonics *harmonics,
                                           const BvFields *background, BvTime launch,
                                           const BvFields *forecast, BvTableFile *table);

/* Scores members that are valid at the centre, each with the equivalents of a forecast, and allows
 * for the observations' errors with draws from `seed`. `background` is a state. A scorer serves
 * either this call or the one above. */
BV_CHECKED BvError *bv_obs_scorer_members(BvObsScorer *scorer, BvModel *model,
                                          const double *background, uint64_t seed,
                                          const BvEnsembleCase *item);

#endif
