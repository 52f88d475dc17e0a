#include "base/fourier.h"

#include "base/files.h"

#include <fcntl.h>
#include <fftw3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

/* Made by jobs/wisdom.sh. One measurement can settle on a plan three times too slow, so time what
 * it gives: the single-precision plans from length 512 up include the fastest of several tries. */
static const char *const built_in_wisdom[] = {
#include "base/wisdom.inc"
};

struct BvFourier {
    int length;
    BvPrecision precision;
    void *input, *output; /* for planning only */
    void *forward, *backward;
};

static void destroy_plans(void *resource) {
    BvFourier *fourier = resource;
    void *plans[] = {fourier->forward, fourier->backward};
    for (size_t i = 0; i < BV_LENGTH(plans); i++)
        if (plans[i] && fourier->precision == BV_PRECISION_DOUBLE)
            fftw_destroy_plan(plans[i]);
        else if (plans[i])
            fftwf_destroy_plan(plans[i]);
    fourier->forward = fourier->backward = NULL;
}

static void *plan_one(const BvFourier *fourier, int sign, unsigned flags) {
    if (fourier->precision == BV_PRECISION_DOUBLE)
        return fftw_plan_dft_1d(fourier->length, fourier->input, fourier->output, sign, flags);
    return fftwf_plan_dft_1d(fourier->length, fourier->input, fourier->output, sign, flags);
}

static bool plan(BvFourier *fourier, unsigned flags) {
    destroy_plans(fourier);
    fourier->forward = plan_one(fourier, FFTW_FORWARD, flags);
    fourier->backward = plan_one(fourier, FFTW_BACKWARD, flags);
    return fourier->forward && fourier->backward;
}

static bool plan_from_wisdom(BvFourier *fourier) {
    return plan(fourier, FFTW_MEASURE | FFTW_WISDOM_ONLY);
}

static void forget_wisdom(void) {
    fftw_forget_wisdom();
    fftwf_forget_wisdom();
}

BvError *bv_fourier_wisdom(BvArena *arena, const char **wisdom) {
    char *doubles = fftw_export_wisdom_to_string(), *singles = fftwf_export_wisdom_to_string();
    BvError *error = doubles && singles ? bv_arena_format(arena, wisdom, "%s%s", doubles, singles)
                                        : bv_error(BV_ERROR_RUNTIME, "out of memory");
    free(doubles);
    free(singles);
    return error;
}

/* The text is one expression for each precision; FFTW keeps what it knew before. */
bool bv_fourier_adopt_wisdom(const char *wisdom) {
    const char *singles = *wisdom ? strstr(wisdom + 1, "(fftw-") : NULL;
    return singles && fftw_import_wisdom_from_string(wisdom) &&
           fftwf_import_wisdom_from_string(singles);
}

static BvError *adopt_built_in_wisdom(BvArena *arena) {
    size_t size = 1;
    for (size_t i = 0; i < BV_LENGTH(built_in_wisdom); i++)
        size += strlen(built_in_wisdom[i]);
    char *text = NULL;
    BV_NEW(arena, text, size);
    char *end = text;
    for (size_t i = 0; i < BV_LENGTH(built_in_wisdom); i++)
        end = stpcpy(end, built_in_wisdom[i]);
    bv_fourier_adopt_wisdom(text);
    return NULL;
}

static void close_lock(void *descriptor) {
    close(*(int *)descriptor);
}

/* The lock makes runs that start together agree on one measurement. */
static BvError *lock_cache(BvArena *arena, const char **path) {
    const char *base = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    const char *folder = NULL, *lock = NULL;
    bool named = base && *base;
    BV_REQUIRE(named || (home && *home), BV_ERROR_RUNTIME, "there is no home folder");
    BV_TRY(bv_arena_format(arena, &folder, named ? "%s/barovar" : "%s/.cache/barovar",
                           named ? base : home));
    BV_TRY(bv_folder_make(folder));
    BV_TRY(bv_arena_format(arena, path, "%s/%s.wisdom", folder, fftw_version));
    BV_TRY(bv_arena_format(arena, &lock, "%s.lock", *path));
    int *descriptor = NULL;
    BV_NEW(arena, descriptor, 1);
    *descriptor = open(lock, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    BV_REQUIRE(*descriptor >= 0, BV_ERROR_RUNTIME, "cannot open %s", lock);
    (void)flock(*descriptor, LOCK_EX); /* some cluster file systems have no locks */
    return bv_arena_defer(arena, close_lock, descriptor);
}

static BvError *plan_through_cache(BvArena *arena, BvFourier *fourier) {
    const char *path = NULL, *wisdom = "";
    BV_TRY(lock_cache(arena, &path));
    if (bv_file_exists(path)) {
        char *cached = NULL;
        size_t size = 0;
        BV_TRY(bv_file_read(arena, path, (size_t)1 << 26, &cached, &size));
        bv_fourier_adopt_wisdom(cached);
    }
    if (plan_from_wisdom(fourier))
        return NULL;
    BV_REQUIRE(plan(fourier, FFTW_MEASURE), BV_ERROR_RUNTIME, "FFTW made no plan");
    BV_TRY(bv_fourier_wisdom(arena, &wisdom));
    return bv_file_write(path, wisdom, strlen(wisdom));
}

/* Gives the wisdom to plan from, or an empty text if there is none that could be kept. */
static BvError *choose_wisdom(BvArena *arena, BvFourier *fourier, const char **wisdom) {
    BV_TRY(adopt_built_in_wisdom(arena));
    if (!plan_from_wisdom(fourier)) {
        BvError *unkept = plan_through_cache(arena, fourier);
        bv_error_free(unkept);
        if (unkept)
            return NULL;
    }
    return bv_fourier_wisdom(arena, wisdom);
}

static BvError *plan_together(BvArena *arena, const BvTeam *team, BvFourier *fourier) {
    const char *chosen = "";
    BV_TRY(bv_team_agree(team, team->rank == 0 ? choose_wisdom(arena, fourier, &chosen) : NULL));
    BV_TRY(bv_team_broadcast_text(team, arena, &chosen));

    forget_wisdom();
    int planned = bv_fourier_adopt_wisdom(chosen) && plan_from_wisdom(fourier);
    BV_TRY(bv_mpi(MPI_Allreduce(MPI_IN_PLACE, &planned, 1, MPI_INT, MPI_MIN, team->communicator)));
    if (planned)
        return NULL;
    forget_wisdom(); /* which estimates would otherwise draw on */
    BV_REQUIRE(plan(fourier, FFTW_ESTIMATE), BV_ERROR_RUNTIME, "FFTW made no plan of length %d",
               fourier->length);
    return NULL;
}

BvError *bv_fourier_create(BvArena *arena, const BvTeam *team, int length, BvPrecision precision,
                           BvFourier **created) {
    BvFourier *fourier = NULL;
    double *input = NULL, *output = NULL;
    BV_NEW(arena, input, 2 * length);
    BV_NEW(arena, output, 2 * length);
    BV_NEW(arena, fourier, 1);
    *fourier = (BvFourier){length, precision, input, output, NULL, NULL};
    BV_TRY(bv_arena_defer(arena, destroy_plans, fourier));
    *created = fourier;
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, plan_together(&scratch, team, fourier));
}

static void execute(const BvFourier *fourier, void *chosen, void *input, void *output) {
    if (fourier->precision == BV_PRECISION_DOUBLE)
        fftw_execute_dft(chosen, input, output);
    else
        fftwf_execute_dft(chosen, input, output);
}

void bv_fourier_forward(const BvFourier *fourier, void *grid, void *spectrum) {
    execute(fourier, fourier->forward, grid, spectrum);
}

void bv_fourier_backward(const BvFourier *fourier, void *spectrum, void *grid) {
    execute(fourier, fourier->backward, spectrum, grid);
}
