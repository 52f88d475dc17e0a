/* Where the time goes, and what the ranks send. One line makes the rest of a block a phase:
 *
 *     BV_PHASE(BV_PHASE_ADJOINT);
 *
 * A phase is a PETSc log event, and is also entered in the ledger, if one is open. Like PETSc's
 * log, this belongs to the process. No result depends on it, and no call here is collective. */
#ifndef BV_BASE_PHASES_H
#define BV_BASE_PHASES_H

#include "base/team.h"

typedef enum {
    BV_PHASE_OBSERVATIONS, /* reading them or, in a twin, running and observing nature */
    BV_PHASE_SCREENING,
    BV_PHASE_TRAJECTORY,
    BV_PHASE_TANGENT,
    BV_PHASE_ADJOINT,
    BV_PHASE_OPERATOR, /* H, its tangent-linear and its adjoint */
    BV_PHASE_BACKGROUND,
    BV_PHASE_MINIMISER,
    BV_PHASE_FORECAST,
    BV_PHASE_VERIFICATION,
    BV_PHASE_OUTPUT,
    BV_PHASE_OTHER,     /* outside all the above */
    BV_PHASE_TRANSFORM, /* a pass, within any of the above */
    BV_PHASE_COUNT
} BvPhase;

/* Seconds. A phase's time leaves out the phases inside it, but not its passes. */
typedef struct {
    double total;
    double passes;
    double grid_points; /* the part of `passes` in row functions, from a sample of the passes */
} BvPhaseTime;

/* The work at one truncation that the ranks divide. The counts are the same on any number of them.
 */
typedef struct {
    int truncation, pairs;
    double seconds;        /* in passes and time steps */
    double transpositions; /* between orders and rows */
    double bytes;          /* of the Fourier coefficients in them all, wherever they lie */
    double sampled_bytes;  /* the part of the gathered ones that was interpolated from this grid */
} BvResolutionLoad;

/* What this rank sent. In a gather, its part counts as one message to each other rank. */
typedef struct {
    double exchanges, messages, bytes;
} BvTraffic;

enum {
    BV_LEDGER_RESOLUTIONS = 8 /* further ones count with the last */
};

typedef struct {
    BvPhaseTime phases[BV_PHASE_TRANSFORM];
    BvResolutionLoad resolutions[BV_LEDGER_RESOLUTIONS];
    int resolution_count;
    double gathers, gathered_bytes; /* of whole vectors, on any number of ranks */
    BvTraffic transposed, gathered;
} BvLedger;

/* Makes the phases PETSc events. Call it once on every rank, after PETSc has started. */
BV_CHECKED BvError *bv_phases_register(void);
const char *bv_phase_name(BvPhase phase);

/* Clears `ledger` and fills it until it is closed. Call both outside any phase. */
void bv_ledger_open(BvLedger *ledger);
void bv_ledger_close(void);

typedef struct {
    BvPhase phase, outer;
} BvPhaseScope;

BvPhaseScope bv_phase_begin(BvPhase phase);
void bv_phase_end(const BvPhaseScope *scope);

#define BV_PHASE(phase)                                                                            \
    __attribute__((cleanup(bv_phase_end), unused)) const BvPhaseScope bv_scope =                   \
        bv_phase_begin(phase)

/* Around a pass's row function. */
void bv_grid_points_begin(void);
void bv_grid_points_end(void);

/* One direction of a pass, with `bytes` of coefficients for each order at each pair of rows. */
void bv_count_transposition(int truncation, int pairs, size_t bytes);
/* The all-to-all that carries it: the bytes for each rank. */
void bv_count_all_to_all(const BvTeam *team, const int *bytes);
/* A gather to all ranks of `counts[rank]` doubles from each. */
void bv_count_gather(const BvTeam *team, const int *counts);

#endif
