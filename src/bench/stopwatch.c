#include "bench/stopwatch.h"

#include <math.h>
#include <mpi.h>

BvError *bv_stopwatch_best(BvWork *work, void *context, double budget, double *seconds) {
    double end = MPI_Wtime() + budget;
    *seconds = INFINITY;
    for (int calls = 0; calls < 3 || MPI_Wtime() < end; calls++) {
        double start = MPI_Wtime();
        BV_TRY(work(context));
        *seconds = fmin(*seconds, MPI_Wtime() - start);
    }
    return NULL;
}
