#include "model/dynamics/planet.h"

#include "model/fields/state_files.h"

#include <math.h>

double bv_axial_sine(const BvDynamicsSettings *settings, BvPlace place) {
    double tilt = settings->axis_tilt * BV_DEGREE;
    return sin(place.latitude) * cos(tilt) - cos(place.longitude) * cos(place.latitude) * sin(tilt);
}

static BvPointValues coriolis(const BvDynamicsSettings *settings, BvPlace place) {
    return (BvPointValues){.scalar = 2 * BV_EARTH_ROTATION * bv_axial_sine(settings, place)};
}

static BvPointValues cone(const BvDynamicsSettings *settings, BvPlace place) {
    (void)settings;
    double distance = hypot(place.longitude + BV_PI / 2, place.latitude - BV_PI / 6);
    return (BvPointValues){.scalar = 2000 * fmax(0, 1 - distance / (BV_PI / 9))};
}

/* Gaussian hills under the jets, placed so that no symmetry is left for the flow to keep. */
static BvPointValues hills(const BvDynamicsSettings *settings, BvPlace place) {
    static const struct {
        double latitude, longitude, radius, height; /* degrees, and m */
    } HILLS[] = {{38, 90, 16, 800}, {45, -110, 12, 800}, {-40, -70, 12, 800}, {-50, 60, 16, 800}};
    (void)settings;
    double height = 0;
    for (size_t i = 0; i < BV_LENGTH(HILLS); i++) {
        double latitude = HILLS[i].latitude * BV_DEGREE, radius = HILLS[i].radius * BV_DEGREE;
        double cosine = sin(latitude) * sin(place.latitude) +
                        cos(latitude) * cos(place.latitude) *
                            cos(place.longitude - HILLS[i].longitude * BV_DEGREE);
        height += HILLS[i].height * exp(-2 * (1 - cosine) / (radius * radius));
    }
    return (BvPointValues){.scalar = height};
}

static BvPointValues jets(const BvDynamicsSettings *settings, BvPlace place) {
    const BvJets *shape = &settings->jets;
    double distance = (fabs(place.latitude) / BV_DEGREE - shape->latitude) / shape->width;
    return (BvPointValues){.u = shape->speed * exp(-distance * distance)};
}

static BvError *make_orography(BvModel *model) {
    const BvDynamics *dynamics = bv_dynamics(model);
    switch (dynamics->settings.orography) {
    case BV_OROGRAPHY_WILLIAMSON5:
        return bv_analyse_formula(dynamics, cone, NULL, dynamics->orography);
    case BV_OROGRAPHY_CLIMATE:
        return bv_analyse_formula(dynamics, hills, NULL, dynamics->orography);
    case BV_OROGRAPHY_FILE:
        return bv_error_context(bv_spectral_read_orography(model, dynamics->settings.orography_path,
                                                           dynamics->orography),
                                "model.orography");
    default:
        return NULL;
    }
}

BvError *bv_planet_prepare(BvModel *model) {
    const BvDynamics *dynamics = bv_dynamics(model);
    BV_TRY(bv_analyse_formula(dynamics, coriolis, NULL, dynamics->resting_vorticity));
    BV_TRY(make_orography(model));
    bv_vector_scale(dynamics->spectral.sphere->spectral_size, dynamics->settings.orography_scale,
                    dynamics->orography);
    return dynamics->jets ? bv_analyse_formula(dynamics, jets, dynamics->jets, NULL) : NULL;
}
