#include "cli/process.h"

#include "base/files.h"
#include "cycle/stop.h"

#include <dlfcn.h>
#include <limits.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

static const double GRACE_SECONDS = 3;
static const char SESSION_BASE[] = "OMPI_MCA_orte_tmpdir_base";

/* Threads would compete with the ranks, and make sums depend on their number. A library that is
 * loaded already has read its variable, so it is also told directly. */
static void hold_threads(void) {
    static const char *const controls[][2] = {{"OMP_NUM_THREADS", "omp_set_num_threads"},
                                              {"OPENBLAS_NUM_THREADS", "openblas_set_num_threads"},
                                              {"MKL_NUM_THREADS", "MKL_Set_Num_Threads"}};
    void *program = dlopen(NULL, RTLD_LAZY);
    for (size_t i = 0; i < BV_LENGTH(controls); i++) {
        (void)setenv(controls[i][0], "1", 1);
        void *symbol = program ? dlsym(program, controls[i][1]) : NULL;
        void (*set_threads)(int) = NULL;
        memcpy(&set_threads, &symbol, sizeof symbol);
        if (set_threads)
            set_threads(1);
    }
    if (program)
        dlclose(program);
}

/* A cycle frees what the next one asks for again. If it went back to the system in between, every
 * page would be faulted in and cleared once a cycle. */
static void keep_freed_memory(void) {
#ifdef __GLIBC__
    (void)mallopt(M_MMAP_THRESHOLD, 32 << 20); /* the most that glibc allows */
    (void)mallopt(M_TRIM_THRESHOLD, 512 << 20);
#endif
}

static bool was_launched(void) {
    static const char *const signs[] = {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD",
                                        "SLURM_STEP_ID"};
    for (size_t i = 0; i < BV_LENGTH(signs); i++)
        if (getenv(signs[i]))
            return true;
    return false;
}

/* Exit handlers take no argument, and the environment is not ours alone to change. */
static char session_folder[PATH_MAX];

static void remove_session_folder(void) {
    bv_folder_remove(session_folder);
}

static const char *session_parent(void) {
    static const char *const names[] = {SESSION_BASE, "TMPDIR", "TEMP", "TMP"};
    for (size_t i = 0; i < BV_LENGTH(names); i++) {
        const char *folder = getenv(names[i]);
        if (folder && *folder)
            return folder;
    }
    return "/tmp";
}

/* Open MPI gives all of a user's lone processes one session folder, which one may remove while
 * another is starting in it. This one gets its own, inside the folder that Open MPI would use. */
static void make_session_folder(void) {
    static const char *const overrides[] = {
        "OMPI_MCA_orte_local_tmpdir_base", "OMPI_MCA_orte_remote_tmpdir_base",
        "OMPI_MCA_orte_top_session_dir", "OMPI_MCA_orte_jobfam_session_dir"};
    for (size_t i = 0; i < BV_LENGTH(overrides); i++)
        if (getenv(overrides[i]))
            return;
    (void)snprintf(session_folder, sizeof session_folder, "%s/barovar-XXXXXX", session_parent());
    if (!mkdtemp(session_folder))
        return;
    (void)setenv(SESSION_BASE, session_folder, 1);
    (void)atexit(remove_session_folder);
}

void bv_process_prepare(void) {
    /* A scheduler's warning may come while MPI is still starting. */
    bv_stop_catch_signal(SIGUSR1);
    hold_threads();
    keep_freed_memory();
    if (was_launched())
        return;
    /* Open MPI would start a daemon and probe every interconnect. The user's settings stand. */
    (void)setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    (void)setenv("OMPI_MCA_pml", "ob1", 0);
    (void)setenv("OMPI_MCA_btl", "self", 0);
    make_session_folder();
}

static void report(const BvError *error) {
    (void)fprintf(
        stderr, "barovar: %s%s\n",
        bv_error_kind(error) == BV_ERROR_STOPPED ? "" : "error: ", bv_error_message(error));
}

/* HDF5's exit handler crashes on a file that could not be closed, as on a full disk, and would hide
 * the exit status. This one is registered later, so it runs first. */
static void leave_after_failed_write(void) {
    (void)fflush(NULL);
    if (*session_folder)
        remove_session_folder();
    _exit(BV_ERROR_RUNTIME);
}

int bv_process_conclude(const BvTeam *closing, BvError *error) {
    /* Higher ranks wait longer, so that of several that have failed only the lowest speaks. */
    double patience = error ? GRACE_SECONDS + 2 * log2(1 + closing->rank) : INFINITY;
    if (!bv_team_await(closing, patience) && error) {
        report(error);
        MPI_Abort(MPI_COMM_WORLD, (int)bv_error_kind(error));
    }
    error = bv_team_agree(closing, error);
    if (!error)
        return EXIT_SUCCESS;
    int status = (int)bv_error_kind(error);
    if (status == BV_ERROR_RUNTIME && strstr(bv_error_message(error), "cannot write"))
        (void)atexit(leave_after_failed_write);
    if (closing->rank == 0)
        report(error);
    bv_error_free(error);
    return status;
}
