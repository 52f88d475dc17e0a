/* A PMPI wrapper, for LD_PRELOAD. Between MPI_Pcontrol(1) and MPI_Pcontrol(0) it counts what this
 * rank sends to others in all-to-alls and in gathers, and adds a line to the file $MESSAGE_COUNTS:
 * the messages and bytes of the first, then of the second. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    double messages, bytes;
} Count;

static Count transposed, gathered;

static void count(Count *total, MPI_Comm ranks, const int *each, int all, MPI_Datatype type) {
    int rank = 0, size = 0, bytes = 0;
    PMPI_Comm_rank(ranks, &rank);
    PMPI_Comm_size(ranks, &size);
    PMPI_Type_size(type, &bytes);
    for (int other = 0; other < size; other++) {
        int elements = other == rank ? 0 : each ? each[other] : all;
        total->messages += elements > 0;
        total->bytes += (double)elements * bytes;
    }
}

int MPI_Alltoallv(const void *sendbuf, const int sendcounts[], const int sdispls[],
                  MPI_Datatype sendtype, void *recvbuf, const int recvcounts[], const int rdispls[],
                  MPI_Datatype recvtype, MPI_Comm comm) {
    count(&transposed, comm, sendcounts, 0, sendtype);
    return PMPI_Alltoallv(sendbuf, sendcounts, sdispls, sendtype, recvbuf, recvcounts, rdispls,
                          recvtype, comm);
}

int MPI_Allgatherv(const void *sendbuf, int sendcount, MPI_Datatype sendtype, void *recvbuf,
                   const int recvcounts[], const int displs[], MPI_Datatype recvtype,
                   MPI_Comm comm) {
    int rank = 0;
    PMPI_Comm_rank(comm, &rank);
    count(&gathered, comm, NULL, recvcounts[rank], recvtype);
    return PMPI_Allgatherv(sendbuf, sendcount, sendtype, recvbuf, recvcounts, displs, recvtype,
                           comm);
}

int MPI_Pcontrol(const int level, ...) {
    const char *path = getenv("MESSAGE_COUNTS");
    FILE *stream = level == 0 && path ? fopen(path, "a") : NULL;
    if (stream) {
        (void)fprintf(stream, "%.0f %.0f %.0f %.0f\n", transposed.messages, transposed.bytes,
                      gathered.messages, gathered.bytes);
        (void)fclose(stream);
    }
    transposed = gathered = (Count){0};
    return MPI_SUCCESS;
}
