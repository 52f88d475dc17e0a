#include "sequential/local.h"

/* A shorter one is a number of kilometres that lacks its unit. */
static const double LEAST_LENGTH = 1e4;

const char *const bv_compare_times[] = {
    [BV_COMPARE_AT_CENTRE] = "centre", [BV_COMPARE_AT_TIMESLOT] = "timeslot", NULL};

BvError *bv_local_points(BvArena *arena, const BvMethodSetup *setup, const char *method,
                         BvPoints *points) {
    BvModel *model = setup->model;
    if (!model->operations->points)
        return bv_config_error(
            setup->config, "method",
            "%s needs to know where the variables lie, which this model does not "
            "tell; use 3dvar",
            method);
    return model->operations->points(model, arena, points);
}

BvError *bv_local_length(const BvConfig *config, const char *key, const BvPoints *points,
                         double *length) {
    bool in_points = points->spacing > 0;
    if (in_points && *length >= LEAST_LENGTH)
        return bv_config_error(
            config, key, "this model counts it in grid points; give a bare number, such as 2");
    if (!in_points && *length < LEAST_LENGTH)
        return bv_config_error(config, key,
                               "%g m is less than any grid's spacing; give a unit, as in 1500km",
                               *length);
    *length *= in_points ? points->spacing : 1;
    return NULL;
}

BvError *bv_local_share(const BvTeam *team, size_t count, double *values) {
    /* An OR of the bits, unlike a sum, also keeps the sign of a zero. */
    return bv_mpi(
        MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_UINT64_T, MPI_BOR, team->communicator));
}
