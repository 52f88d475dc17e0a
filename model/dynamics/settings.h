/* The keys of `model` that the models on the sphere share. */
#ifndef BV_MODEL_DYNAMICS_SETTINGS_H
#define BV_MODEL_DYNAMICS_SETTINGS_H

#include "base/config.h"
#include "base/fourier.h"

typedef enum {
    BV_OROGRAPHY_NONE,
    BV_OROGRAPHY_WILLIAMSON5,
    BV_OROGRAPHY_CLIMATE,
    BV_OROGRAPHY_FILE
} BvOrography;

typedef enum {
    BV_FORCING_NONE,
    BV_FORCING_CLIMATE
} BvForcing;

/* Of del^order. At most one of `e_folding` and `coefficient` is not 0. */
typedef struct {
    int order;
    double e_folding;   /* s, at the model's truncation or, if `anchored`, at `degree` */
    double coefficient; /* m^order / s */
    int degree;         /* the truncation that was configured */
    bool anchored;      /* it is being estimated, so every resolution has the same coefficient */
} BvDiffusion;

typedef struct {
    double speed;           /* m/s */
    double latitude, width; /* degrees */
    BvDuration relaxation;
} BvJets;

typedef struct {
    int truncation;
    BvDuration time_step;
    BvPrecision precision; /* not a key: inner loops choose it */
    BvDiffusion diffusion;
    double drag; /* its e-folding time in s; 0: none */
    BvForcing forcing;
    BvJets jets;
    BvOrography orography;
    const char *orography_path;
    double orography_scale;
    double axis_tilt; /* degrees */

    /* Each model reads its own of these. They are in m, and 0 for none. */
    double equivalent_depth, deformation_radius, scale_height;
    double wave_depth; /* of the gravity waves that the default time step allows for */
} BvDynamicsSettings;

BV_CHECKED BvError *bv_dynamics_settings_declare(BvSchema *schema, const char *path);
/* Reads a model's own keys. All the others but the time step are known by then. */
typedef BvError *BvSettingsReader(BvConfig *config, BvDynamicsSettings *settings);

BV_CHECKED BvError *bv_dynamics_settings_read(BvConfig *config, BvSettingsReader *read_own,
                                              BvDynamicsSettings *settings);

/* It divides an hour, and is stable in winds of 110 m/s. */
BvDuration bv_default_time_step(const BvDynamicsSettings *settings);

#endif
