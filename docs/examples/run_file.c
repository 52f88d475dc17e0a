/* Cycles a configuration from C:  [mpiexec -n N] run_file CONFIG.yaml [KEY=VALUE]... */
#include <barovar.h>
#include <stdio.h>

int main(int argc, char **argv) {
    if (argc < 2) {
        fputs("usage: run_file CONFIG.yaml [KEY=VALUE]...\n", stderr);
        return BAROVAR_BAD_INPUT;
    }
    BarovarSession *session = NULL;
    BarovarError *error = barovar_session_create(&session);
    if (!error)
        error = barovar_run(session, "cycle", argv[1], (const char *const *)argv + 2);
    if (error)
        fprintf(stderr, "%s\n", barovar_error_message(error));
    int status = barovar_error_status(error);
    barovar_error_free(error);
    barovar_session_free(session);
    return status;
}
