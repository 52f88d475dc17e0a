#include "bench/stopwatch.h"

#include <math.h>
#include <mpi.h>

/* Long enough for a short call to repeat with its data in cache. */
static const double TURN_SECONDS = 0.01;

static BvError *take_turn(const BvWork *work) {
    double end = MPI_Wtime() + TURN_SECONDS;
    do {
        double start = MPI_Wtime();
        BV_TRY(work->call(work->context));
        *work->seconds = fmin(*work->seconds, MPI_Wtime() - start);
    } while (MPI_Wtime() < end);
    return NULL;
}

BvError *bv_stopwatch_compare(size_t count, const BvWork *works, double budget) {
    double end = MPI_Wtime() + budget;
    for (size_t i = 0; i < count; i++)
        *works[i].seconds = INFINITY;
    for (int round = 0; round < 3 || MPI_Wtime() < end; round++)
        for (size_t i = 0; i < count; i++)
            BV_TRY(take_turn(&works[i]));
    return NULL;
}
