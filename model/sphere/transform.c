#include "model/sphere/transform.h"

#include "base/constants.h"
#include "base/phases.h"
#include "base/shared_memory.h"
#include "model/sphere/kernel_choice.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CACHE_LINE = 64,
    HUGE_PAGE = 1 << 21,
    LARGEST_TABLE =
        1 << 21 /* bytes; beyond it, making Legendre values is faster than fetching them */
};

/* One rank's orders, as the grid side of this rank sees them. */
typedef struct {
    int *orders;
    int count;
    char *home; /* where that rank's Legendre sums have them; NULL if out of reach */
} Share;

/* One direction of a pass. */
typedef struct {
    int wind_rows, rows;
    bool weighted; /* it is the analysis, or the transpose of that */
    char **places; /* of each order, at this rank's first pair */
} Direction;

struct BvTransform {
    const BvSphere *sphere;
    BvKernel kernel;
    const BvKernels *kernels;
    size_t real_bytes;
    BvLegendre legendre;
    BvRowFft *row_fft;
    BvFourier *fourier; /* only if there is no `row_fft` */
    BvLegendreWork work;
    double *wind_scale[2]; /* twice for each degree, for the synthesis and the analysis */

    Share *shares;
    int rows;          /* that the present layout has room for */
    int most_orders;   /* of any share: all have room for as many, so their pairs keep in step */
    size_t pair_bytes; /* in the current pass */
    char **places[2];  /* for the two directions */
    bool shared;       /* every share's home is in reach, so nothing is sent */
    char *received;    /* the other ranks' orders at this rank's pairs */
    int *spectral_counts, *spectral_starts, *grid_counts, *grid_starts;

    void *padded_spectra[2];
    void *synthesised[BV_PASS_MAX_ROWS], *analysed[BV_PASS_MAX_ROWS];
};

/* Rounds up to an odd number of cache lines, so that strided data spreads over the cache's sets. */
static size_t odd_lines(size_t bytes) {
    return ((bytes + CACHE_LINE - 1) / CACHE_LINE | 1) * CACHE_LINE;
}

static size_t pair_bytes(const BvTransform *transform, int orders, int rows) {
    size_t bytes = (size_t)transform->most_orders * rows * BV_REALS_PER_ROW * transform->real_bytes;
    return orders ? odd_lines(bytes + BV_WIDEST_VECTOR) : 0;
}

static BvError *new_bytes(BvArena *arena, size_t count, void **memory) {
    char *bytes = NULL;
    BV_NEW(arena, bytes, count);
    *memory = bytes;
    return NULL;
}

/* An order's sums touch every pair, each on a small page of its own: more than the processor keeps
 * addresses for. The advice must come before the first touch, so the arena cannot allocate this. */
static BvError *new_strided_bytes(BvArena *arena, size_t count, void **memory) {
    if (count < HUGE_PAGE)
        return new_bytes(arena, count, memory);
    size_t bytes = (count + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    BV_REQUIRE(posix_memalign(memory, HUGE_PAGE, bytes) == 0, BV_ERROR_RUNTIME,
               "out of memory for %zu bytes", bytes);
#ifdef MADV_HUGEPAGE
    (void)madvise(*memory, bytes, MADV_HUGEPAGE); /* small pages are only slower */
#endif
    memset(*memory, 0, count);
    return bv_arena_defer(arena, free, *memory);
}

static BvError *create_legendre_work(BvArena *arena, BvTransform *transform) {
    const BvSphere *sphere = transform->sphere;
    BvLegendreWork *work = &transform->work;
    size_t degrees = (size_t)sphere->truncation + 1, terms = degrees / 2 + 1;
    *work = (BvLegendreWork){.sphere = sphere, .legendre = &transform->legendre};
    BV_TRY(new_bytes(arena, (terms + BV_SERIES_SPARE / 2) * BV_TERM_BYTES, &work->terms));
    BV_TRY(new_bytes(arena, (terms + 2 * BV_RECURRENCE_LEAD) * BV_TILE * transform->real_bytes,
                     &work->values));
    BV_NEW(arena, transform->wind_scale[false], 2 * (degrees + BV_SERIES_SPARE));
    BV_NEW(arena, transform->wind_scale[true], 2 * (degrees + BV_SERIES_SPARE));
    for (size_t i = 2; i < 2 * degrees; i++) {
        size_t n = i / 2;
        transform->wind_scale[false][i] = -BV_EARTH_RADIUS / (double)(n * (n + 1));
        transform->wind_scale[true][i] = -1 / BV_EARTH_RADIUS;
    }
    return NULL;
}

static BvError *create_table(BvArena *arena, BvTransform *transform) {
    size_t bytes = transform->legendre.tile_terms * BV_TILE * transform->real_bytes;
    if (bytes > LARGEST_TABLE)
        return NULL;
    BV_TRY(new_bytes(arena, bytes, &transform->work.table));
    transform->kernels->tabulate(&transform->work);
    return NULL;
}

static BvError *create_shares(BvArena *arena, BvTransform *transform) {
    const BvSphere *sphere = transform->sphere;
    int ranks = sphere->team->size;
    BV_NEW(arena, transform->shares, ranks);
    for (int rank = 0; rank < ranks; rank++) {
        Share *share = &transform->shares[rank];
        BV_NEW(arena, share->orders, sphere->truncation / ranks + 2);
        for (int m = 0; m <= sphere->truncation; m++)
            if (bv_sphere_order_rank(sphere, m) == rank)
                share->orders[share->count++] = m;
        if (share->count > transform->most_orders)
            transform->most_orders = share->count;
    }
    for (size_t i = 0; i < BV_LENGTH(transform->places); i++)
        BV_NEW(arena, transform->places[i], sphere->truncation + 1);
    BV_NEW(arena, transform->spectral_counts, ranks);
    BV_NEW(arena, transform->spectral_starts, ranks);
    BV_NEW(arena, transform->grid_counts, ranks);
    BV_NEW(arena, transform->grid_starts, ranks);
    return NULL;
}

static BvError *create_homes(BvArena *arena, BvTransform *transform) {
    const BvSphere *sphere = transform->sphere;
    const BvTeam *team = sphere->team;
    size_t padded_pairs = (size_t)transform->legendre.tiles * BV_TILE, all = 0;
    for (int rank = 0; rank < team->size; rank++)
        all += pair_bytes(transform, transform->shares[rank].count, BV_PASS_MAX_ROWS);
    void *memory = NULL;
    BV_TRY(bv_shared_memory_create(arena, team, padded_pairs * all, &memory));
    transform->shared = memory != NULL;
    char *next = memory;
    for (int rank = 0; rank < team->size && memory; rank++) {
        transform->shares[rank].home = next;
        next +=
            padded_pairs * pair_bytes(transform, transform->shares[rank].count, BV_PASS_MAX_ROWS);
    }
    Share *own = &transform->shares[team->rank];
    if (!memory) {
        size_t own_bytes = pair_bytes(transform, own->count, BV_PASS_MAX_ROWS);
        BV_TRY(new_strided_bytes(arena, padded_pairs * own_bytes, &memory));
        own->home = memory;
        BV_NEW(arena, transform->received, sphere->pair_count * (all - own_bytes));
    }
    transform->work.fourier = own->home;
    return NULL;
}

static size_t row_bytes(const BvTransform *transform) {
    return odd_lines(2 * ((size_t)transform->sphere->grid.columns + 1) * transform->real_bytes);
}

static BvError *create_rows(BvArena *arena, BvTransform *transform) {
    size_t bytes = row_bytes(transform);
    char *rows = NULL;
    BV_NEW(arena, rows, (2 * BV_PASS_MAX_ROWS + 2) * bytes);
    transform->padded_spectra[0] = rows;
    transform->padded_spectra[1] = rows + bytes;
    for (int row = 0; row < BV_PASS_MAX_ROWS; row++) {
        transform->synthesised[row] = rows + (2 + row) * bytes;
        transform->analysed[row] = rows + (2 + BV_PASS_MAX_ROWS + row) * bytes;
    }
    return NULL;
}

BvError *bv_transform_create(BvArena *arena, const BvSphere *sphere, BvPrecision precision,
                             BvKernel kernel, BvTransform **created) {
    bool single = precision == BV_PRECISION_SINGLE;
    BvTransform *transform = NULL;
    BV_NEW(arena, transform, 1);
    transform->sphere = sphere;
    transform->kernel = kernel;
    transform->real_bytes = single ? sizeof(float) : sizeof(double);
    BV_TRY(bv_kernels_choose(sphere->team, precision, &transform->kernel, &transform->kernels));
    BV_TRY(bv_legendre_create(arena, sphere, single ? 1e-8 : 1e-16, &transform->legendre));
    if (transform->kernel == BV_KERNEL_AVX512_FFT)
        BV_TRY(bv_row_fft_create(arena, sphere->grid.columns, transform->kernels->fft_width,
                                 precision, &transform->row_fft));
    if (!transform->row_fft)
        BV_TRY(bv_fourier_create(arena, sphere->team, sphere->grid.columns, precision,
                                 &transform->fourier));
    BV_TRY(create_legendre_work(arena, transform));
    BV_TRY(create_table(arena, transform));
    BV_TRY(create_shares(arena, transform));
    BV_TRY(create_homes(arena, transform));
    BV_TRY(create_rows(arena, transform));
    *created = transform;
    return NULL;
}

const BvSphere *bv_transform_sphere(const BvTransform *transform) {
    return transform->sphere;
}

BvKernel bv_transform_kernel(const BvTransform *transform) {
    return transform->kernel == BV_KERNEL_AVX512_FFT ? BV_KERNEL_AVX512 : transform->kernel;
}

bool bv_transform_uses_fftw(const BvTransform *transform) {
    return transform->fourier != NULL;
}

static void place_orders(const BvTransform *transform, const Share *share, char *first,
                         const Direction *direction) {
    size_t bytes = transform->real_bytes * BV_REALS_PER_ROW * direction->rows;
    for (int k = 0; k < share->count; k++)
        direction->places[share->orders[k]] = first + k * bytes;
}

/* Both directions use one layout, so that a pair's analysed rows replace its synthesised ones while
 * they are in cache. A share that is in reach stays where the Legendre sums have it. */
static void lay_out(BvTransform *transform, Direction *to_grid, Direction *from_grid) {
    int rows = to_grid->rows > from_grid->rows ? to_grid->rows : from_grid->rows;
    to_grid->places = transform->places[0];
    from_grid->places = transform->places[1];
    transform->pair_bytes = pair_bytes(transform, transform->most_orders, rows);
    const BvSphere *sphere = transform->sphere;
    size_t own_bytes = pair_bytes(transform, sphere->order_count, rows), received = 0;
    transform->rows = rows;
    transform->work.pair_stride = own_bytes / transform->real_bytes;
    for (int rank = 0; rank < sphere->team->size; rank++) {
        const Share *share = &transform->shares[rank];
        size_t bytes = pair_bytes(transform, share->count, rows);
        char *first =
            share->home ? share->home + sphere->first_pair * bytes : transform->received + received;
        place_orders(transform, share, first, to_grid);
        place_orders(transform, share, first, from_grid);
        if (share->home)
            continue;
        int pairs = sphere->pair_start[rank + 1] - sphere->pair_start[rank];
        transform->spectral_starts[rank] = (int)(sphere->pair_start[rank] * own_bytes);
        transform->spectral_counts[rank] = (int)(pairs * own_bytes);
        transform->grid_starts[rank] = (int)received;
        transform->grid_counts[rank] = (int)(sphere->pair_count * bytes);
        received += sphere->pair_count * bytes;
    }
}

/* Shared memory changes hands even in a direction that has no rows. */
static BvError *exchange(BvTransform *transform, const Direction *direction, bool to_grid) {
    const BvTeam *team = transform->sphere->team;
    bv_count_transposition(transform->sphere->truncation, transform->sphere->pairs,
                           transform->real_bytes * BV_REALS_PER_ROW *
                               (direction->rows ? transform->rows : 0));
    if (transform->shared)
        return bv_shared_memory_fence(team, transform->shares[0].home);
    if (team->size == 1 || !direction->rows)
        return NULL;
    void *buffers[] = {transform->work.fourier, transform->received};
    const int *counts[] = {transform->spectral_counts, transform->grid_counts};
    const int *starts[] = {transform->spectral_starts, transform->grid_starts};
    int from = !to_grid, to = to_grid;
    bv_count_all_to_all(team, counts[from]);
    return bv_mpi(MPI_Alltoallv(buffers[from], counts[from], starts[from], MPI_BYTE, buffers[to],
                                counts[to], starts[to], MPI_BYTE, team->communicator));
}

/* Aims at the first row of a pair, with a scalar's weight. */
static inline BvRowWork row_work(const BvTransform *transform, const Direction *direction,
                                 int pair) {
    const BvSphere *sphere = transform->sphere;
    size_t shift = (pair - sphere->first_pair) * transform->pair_bytes;
    bool last = pair + 1 == sphere->first_pair + sphere->pair_count;
    return (BvRowWork){
        .places = direction->places,
        .shift = shift,
        .ahead = last ? shift : shift + transform->pair_bytes,
        .rows = direction->rows,
        .count = transform->legendre.order_limit[pair / BV_TILE],
        .columns = sphere->grid.columns,
        .weight = direction->weighted ? sphere->grid.weights[pair] / sphere->grid.columns : 1,
        .sine = sphere->sines[pair]};
}

static double wind_weight(const BvTransform *transform, const Direction *direction, int pair,
                          double weight) {
    double cosine = transform->sphere->cosines[pair];
    return direction->weighted ? weight / (cosine * cosine) : weight;
}

static void fft_backward(const BvTransform *transform, void *spectrum, void *grid) {
    if (transform->row_fft)
        transform->kernels->fft_backward(transform->row_fft, spectrum, grid);
    else
        bv_fourier_backward(transform->fourier, spectrum, grid);
}

/* Repeats wavenumber 0 after the last, as from_spectrum needs. */
static void fft_forward(const BvTransform *transform, void *grid, char *spectrum) {
    if (transform->row_fft)
        transform->kernels->fft_forward(transform->row_fft, grid, spectrum);
    else
        bv_fourier_forward(transform->fourier, grid, spectrum);
    char *end = spectrum + 2 * transform->real_bytes * transform->sphere->grid.columns;
    if (transform->real_bytes == sizeof(double))
        memcpy(end, spectrum, 2 * sizeof(double));
    else
        memcpy(end, spectrum, 2 * sizeof(float));
}

/* In both directions a spectrum is read one row after it is written: vectors that straddle stores
 * still in flight would wait for them. */
static void synthesise_rows(BvTransform *transform, const Direction *direction, int pair) {
    BvRowWork work = row_work(transform, direction, pair);
    const double weights[] = {work.weight, wind_weight(transform, direction, pair, work.weight)};
    void *const *spectra = transform->padded_spectra;
    for (int row = 0; row <= direction->rows; row++) {
        if (row < direction->rows) {
            work.row = row;
            work.weight = weights[row < direction->wind_rows];
            transform->kernels->to_spectrum(&work, spectra[row % 2]);
        }
        if (row > 0)
            fft_backward(transform, spectra[(row - 1) % 2], transform->synthesised[row - 1]);
    }
}

/* The synthesised rows are spent by now, and still in cache. */
static void analyse_rows(BvTransform *transform, const Direction *direction, int pair) {
    BvRowWork work = row_work(transform, direction, pair);
    const double weights[] = {work.weight, wind_weight(transform, direction, pair, work.weight)};
    void *const *spectra = transform->synthesised;
    for (int row = 0; row <= direction->rows; row++) {
        if (row < direction->rows)
            fft_forward(transform, transform->analysed[row], spectra[row % 2]);
        if (row > 0) {
            work.row = row - 1;
            work.weight = weights[row - 1 < direction->wind_rows];
            transform->kernels->from_spectrum(&work, spectra[(row - 1) % 2]);
        }
    }
}

static BvError *make_direction(int winds, int scalars, bool weighted, Direction *direction) {
    *direction = (Direction){2 * winds, 2 * winds + scalars, weighted, NULL};
    BV_REQUIRE(winds <= BV_PASS_MAX_WINDS && direction->rows <= BV_PASS_MAX_ROWS, BV_ERROR_RUNTIME,
               "%d winds and %d scalars are too many for one pass", winds, scalars);
    return NULL;
}

BvError *bv_transform_pass(BvTransform *transform, BvPassMode mode, const BvPassInput *input,
                           BvRowFunction *rows, void *context, const BvPassOutput *output) {
    BV_PHASE(BV_PHASE_TRANSFORM);
    const BvSphere *sphere = transform->sphere;
    BvLegendreWork *work = &transform->work;
    bool adjoint = mode == BV_PASS_ADJOINT;
    Direction to_grid = {0}, from_grid = {0};
    if (input)
        BV_TRY(make_direction(input->winds, input->scalars, adjoint, &to_grid));
    if (output)
        BV_TRY(make_direction(output->winds, output->scalars, !adjoint, &from_grid));
    lay_out(transform, &to_grid, &from_grid);

    /* A coefficient of order m > 0 stands for m and -m: hence the factors of 2 in the adjoint. */
    if (to_grid.rows) {
        work->wind_scale = transform->wind_scale[to_grid.weighted];
        work->wave_scale = adjoint ? 0.5 : 1;
        transform->kernels->synthesise(work, input);
        memset(transform->padded_spectra[0], 0, 2 * row_bytes(transform));
    }
    BV_TRY(exchange(transform, &to_grid, true));
    for (int pair = sphere->first_pair; pair < sphere->first_pair + sphere->pair_count; pair++) {
        synthesise_rows(transform, &to_grid, pair);
        bv_grid_points_begin();
        rows(context, pair, transform->synthesised, transform->analysed);
        bv_grid_points_end();
        analyse_rows(transform, &from_grid, pair);
    }
    BV_TRY(exchange(transform, &from_grid, false));
    if (from_grid.rows) {
        work->wind_scale = transform->wind_scale[from_grid.weighted];
        work->wave_scale = adjoint ? 2 : 1;
        transform->kernels->analyse(work, output);
    }
    return NULL;
}

typedef struct {
    const BvTransform *transform;
    int rows;
    double *const *stored;
    const double *const *loaded;
} GridCopy;

static void copy_rows(void *context, int pair, void *const *synthesised, void *const *analysed) {
    const GridCopy *copy = context;
    const BvSphere *sphere = copy->transform->sphere;
    size_t size = 2 * (size_t)sphere->grid.columns, start = size * (pair - sphere->first_pair);
    bool doubles = copy->transform->real_bytes == sizeof(double);
    for (int row = 0; row < copy->rows; row++) {
        if (doubles && copy->stored)
            bv_vector_copy(size, synthesised[row], copy->stored[row] + start);
        else if (doubles)
            bv_vector_copy(size, copy->loaded[row] + start, analysed[row]);
        else if (copy->stored)
            for (size_t i = 0; i < size; i++)
                copy->stored[row][start + i] = ((const float *)synthesised[row])[i];
        else
            for (size_t i = 0; i < size; i++)
                ((float *)analysed[row])[i] = (float)copy->loaded[row][start + i];
    }
}

BvError *bv_transform_to_grid(BvTransform *transform, BvPassMode mode, const BvPassInput *input,
                              double *const *grids) {
    GridCopy copy = {transform, 2 * input->winds + input->scalars, .stored = grids};
    return bv_transform_pass(transform, mode, input, copy_rows, &copy, NULL);
}

BvError *bv_transform_from_grid(BvTransform *transform, BvPassMode mode, const double *const *grids,
                                const BvPassOutput *output) {
    GridCopy copy = {transform, 2 * output->winds + output->scalars, .loaded = grids};
    return bv_transform_pass(transform, mode, NULL, copy_rows, &copy, output);
}
