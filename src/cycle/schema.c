#include "cycle/schema.h"

#include "cluster/site.h"
#include "cycle/archive_policy.h"
#include "cycle/balancer.h"
#include "cycle/calibration.h"
#include "cycle/checkpoint_folder.h"
#include "cycle/cycler_branch.h"
#include "cycle/experiment.h"
#include "cycle/forecast.h"
#include "cycle/impact.h"
#include "cycle/initial.h"
#include "cycle/methods.h"
#include "cycle/nature.h"
#include "cycle/retrieval_output.h"
#include "cycle/run.h"
#include "cycle/sensitivity_settings.h"
#include "cycle/stop.h"
#include "cycle/streams.h"
#include "cycle/tuning.h"
#include "cycle/watch.h"
#include "ensemble/ensemble.h"
#include "ensemble/localisation.h"
#include "model/models.h"
#include "obs/sources.h"
#include "verify/verifier.h"

BvError *bv_schema_create(BvArena *arena, BvSchema *schema) {
    *schema = (BvSchema){.arena = arena};
    BV_TRY(bv_run_declare(schema));
    BV_TRY(bv_stop_declare(schema));
    BV_TRY(bv_watch_declare(schema));
    BV_TRY(bv_checkpoint_declare(schema));
    BV_TRY(bv_branch_declare(schema));
    BV_TRY(bv_models_declare(schema, "model", "initial", NULL, "background_error"));
    BV_TRY(bv_models_declare(schema, NULL, NULL, NULL, "model_error"));
    BV_TRY(bv_initial_declare(schema, "initial"));
    BV_TRY(bv_methods_declare(schema));
    BV_TRY(bv_localisation_declare(schema));
    BV_TRY(bv_ensemble_declare(schema));
    BV_TRY(bv_models_declare(schema, NULL, NULL, "ensemble", NULL));
    BV_TRY(bv_balancer_declare(schema));
    BV_TRY(bv_sources_declare(schema));
    BV_TRY(bv_tuning_declare(schema));
    BV_TRY(bv_forecast_declare(schema));
    BV_TRY(bv_archive_declare(schema));
    BV_TRY(bv_verifier_declare(schema));
    BV_TRY(bv_impact_declare(schema));
    BV_TRY(bv_sensitivity_declare(schema));
    BV_TRY(bv_nature_declare(schema));
    BV_TRY(bv_streams_declare(schema));
    BV_TRY(bv_experiment_declare(schema));
    BV_TRY(bv_retrieve_declare(schema));
    BV_TRY(bv_calibration_declare(schema));
    BV_TRY(bv_site_declare(schema));
    return NULL;
}
