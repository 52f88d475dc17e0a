#include "base/team.h"

#include <stdarg.h>
#include <stdio.h>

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

BvError *bv_team_broadcast(const BvTeam *team, void *data, size_t bytes) {
    const size_t most = (size_t)1 << 30;
    for (size_t done = 0; done < bytes && team->size > 1; done += most) {
        int count = (int)(bytes - done < most ? bytes - done : most);
        BV_TRY(bv_mpi(MPI_Bcast((char *)data + done, count, MPI_BYTE, 0, team->communicator)));
    }
    return NULL;
}

BV_PRINTF(3, 0)
static void say(const BvTeam *team, const char *prefix, const char *format, va_list values) {
    if (team->rank != 0 || team->quiet)
        return;
    /* One write a line, so that lines of several teams do not mix. */
    char line[MESSAGE_LENGTH];
    (void)vsnprintf(line, sizeof line, format, values);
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
