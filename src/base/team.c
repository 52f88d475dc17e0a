#include "base/team.h"

#include "base/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum {
    MESSAGE_LENGTH = 4096
};

BvTeam bv_team(MPI_Comm communicator) {
    BvTeam team = {.communicator = communicator, .size = 1};
    MPI_Comm_rank(communicator, &team.rank);
    MPI_Comm_size(communicator, &team.size);
    return team;
}

BvError *bv_mpi(int code) {
    if (code == MPI_SUCCESS)
        return NULL;
    char text[MPI_MAX_ERROR_STRING] = "";
    int length = 0;
    MPI_Error_string(code, text, &length);
    return bv_error(BV_ERROR_RUNTIME, "MPI failed: %s", text);
}

BvError *bv_team_agree(const BvTeam *team, BvError *error) {
    if (team->size == 1)
        return error;
    struct {
        BvErrorKind kind;
        char message[MESSAGE_LENGTH];
    } report = {BV_ERROR_RUNTIME, ""};
    int first = error ? team->rank : team->size;
    if (error) {
        report.kind = bv_error_kind(error);
        (void)snprintf(report.message, sizeof report.message, "%s", bv_error_message(error));
        bv_error_free(error);
    }
    BV_TRY(bv_mpi(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, team->communicator)));
    if (first == team->size)
        return NULL;
    BV_TRY(bv_mpi(MPI_Bcast(&report, sizeof report, MPI_BYTE, first, team->communicator)));
    return bv_error(report.kind, "%s", report.message);
}

bool bv_team_await(const BvTeam *team, double patience) {
    MPI_Request request = MPI_REQUEST_NULL;
    int arrived = 0;
    double start = MPI_Wtime();
    MPI_Ibarrier(team->communicator, &request);
    while (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && !arrived &&
           MPI_Wtime() - start < patience)
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    return arrived;
}

BvError *bv_team_agree_asleep(const BvTeam *team, BvError *error) {
    (void)bv_team_await(team, INFINITY);
    return bv_team_agree(team, error);
}

BvError *bv_team_broadcast(const BvTeam *team, void *data, size_t bytes) {
    const size_t most = (size_t)1 << 30;
    for (size_t done = 0; done < bytes && team->size > 1; done += most) {
        int count = (int)(bytes - done < most ? bytes - done : most);
        BV_TRY(bv_mpi(MPI_Bcast((char *)data + done, count, MPI_BYTE, 0, team->communicator)));
    }
    return NULL;
}

BvError *bv_team_deputy(const BvTeam *team, int *deputy) {
    char own[MPI_MAX_PROCESSOR_NAME] = "", first[sizeof own];
    int length = 0;
    bool named = MPI_Get_processor_name(own, &length) == MPI_SUCCESS;
    memcpy(first, own, sizeof own);
    BV_TRY(bv_team_broadcast(team, first, sizeof first));
    *deputy = team->rank == 1 && named && strcmp(own, first) == 0;
    return bv_mpi(MPI_Allreduce(MPI_IN_PLACE, deputy, 1, MPI_INT, MPI_MAX, team->communicator));
}

BvError *bv_team_broadcast_text(const BvTeam *team, BvArena *arena, const char **text) {
    size_t size = team->rank == 0 ? strlen(*text) + 1 : 0;
    BV_TRY(bv_team_broadcast(team, &size, sizeof size));
    if (team->rank != 0)
        BV_NEW(arena, *text, size);
    return bv_team_broadcast(team, (char *)*text, size);
}

BV_PRINTF(3, 0)
static void say(const BvTeam *team, const char *prefix, const char *format, va_list values) {
    if (team->rank != 0 || team->quiet)
        return;
    /* One write a line, so that lines of several teams do not mix. */
    char line[MESSAGE_LENGTH];
    (void)vsnprintf(line, sizeof line, format, values);
    bv_text_disarm(line);
    (void)fprintf(stderr, "%s%s\n", prefix, line);
}

void bv_note(const BvTeam *team, const char *format, ...) {
    va_list values;
    va_start(values, format);
    say(team, "", format, values);
    va_end(values);
}

void bv_warn(const BvTeam *team, const char *format, ...) {
    va_list values;
    va_start(values, format);
    say(team, "warning: ", format, values);
    va_end(values);
}
