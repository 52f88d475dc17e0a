#include "base/phases.h"

#include <petscsys.h>
#include <time.h>

/* Two readings of the clock for each pair of rows would slow a small pass by some per cent. So one
 * pass in this many is timed. It is a prime, to keep out of step with stages and timeslots. */
enum {
    SAMPLING_STRIDE = 17
};

static const struct {
    const char *name, *event;
} NAMES[BV_PHASE_COUNT] = {
    [BV_PHASE_OBSERVATIONS] = {"observations", "BvObservations"},
    [BV_PHASE_SCREENING] = {"screening", "BvScreening"},
    [BV_PHASE_TRAJECTORY] = {"trajectory", "BvTrajectory"},
    [BV_PHASE_TANGENT] = {"tangent-linear", "BvTangentLinear"},
    [BV_PHASE_ADJOINT] = {"adjoint", "BvAdjoint"},
    [BV_PHASE_OPERATOR] = {"observation operator", "BvObsOperator"},
    [BV_PHASE_BACKGROUND] = {"background error", "BvBackground"},
    [BV_PHASE_MINIMISER] = {"minimiser", "BvMinimiser"},
    [BV_PHASE_FORECAST] = {"forecast", "BvForecast"},
    [BV_PHASE_VERIFICATION] = {"verification", "BvVerification"},
    [BV_PHASE_OUTPUT] = {"output", "BvOutput"},
    [BV_PHASE_OTHER] = {"other", NULL},
    [BV_PHASE_TRANSFORM] = {"transform", "BvTransform"},
};

static _Thread_local struct {
    bool registered;
    PetscLogEvent events[BV_PHASE_COUNT];
    BvLedger *ledger;
    BvPhase current;
    int resolution; /* of the latest transposition */
    bool in_pass, sampled;
    unsigned passes;
    double charged_until, rows_began;
} profile;

static double now(void) {
    struct timespec time = {0};
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

BvError *bv_phases_register(void) {
    PetscClassId class = 0;
    bool failed = PetscClassIdRegister("barovar", &class);
    for (BvPhase phase = 0; phase < BV_PHASE_COUNT && !failed; phase++)
        if (NAMES[phase].event)
            failed = PetscLogEventRegister(NAMES[phase].event, class, &profile.events[phase]);
    BV_REQUIRE(!failed, BV_ERROR_RUNTIME, "PETSc cannot register log events");
    profile.registered = true;
    return NULL;
}

const char *bv_phase_name(BvPhase phase) {
    return NAMES[phase].name;
}

static bool steps_in_time(BvPhase phase) {
    return phase == BV_PHASE_TRAJECTORY || phase == BV_PHASE_TANGENT || phase == BV_PHASE_ADJOINT;
}

/* Enters the time since the last call. */
static void charge(void) {
    double time = now(), seconds = time - profile.charged_until;
    BvPhaseTime *phase = &profile.ledger->phases[profile.current];
    profile.charged_until = time;
    phase->total += seconds;
    if (profile.in_pass)
        phase->passes += seconds;
    if (profile.in_pass || steps_in_time(profile.current))
        profile.ledger->resolutions[profile.resolution].seconds += seconds;
}

void bv_ledger_open(BvLedger *ledger) {
    *ledger = (BvLedger){0};
    profile.ledger = ledger;
    profile.current = BV_PHASE_OTHER;
    profile.resolution = 0;
    profile.charged_until = now();
}

void bv_ledger_close(void) {
    charge();
    profile.ledger = NULL;
}

BvPhaseScope bv_phase_begin(BvPhase phase) {
    BvPhaseScope scope = {phase, profile.current};
    if (profile.registered)
        (void)PetscLogEventBegin(profile.events[phase], 0, 0, 0, 0);
    if (!profile.ledger)
        return scope;
    charge();
    profile.in_pass = phase == BV_PHASE_TRANSFORM;
    if (profile.in_pass)
        profile.sampled = ++profile.passes % SAMPLING_STRIDE == 0;
    else
        profile.current = phase;
    return scope;
}

void bv_phase_end(const BvPhaseScope *scope) {
    if (profile.registered)
        (void)PetscLogEventEnd(profile.events[scope->phase], 0, 0, 0, 0);
    if (!profile.ledger)
        return;
    charge();
    profile.in_pass = profile.sampled = false;
    profile.current = scope->outer;
}

void bv_grid_points_begin(void) {
    if (profile.sampled)
        profile.rows_began = now();
}

void bv_grid_points_end(void) {
    if (profile.sampled)
        profile.ledger->phases[profile.current].grid_points +=
            SAMPLING_STRIDE * (now() - profile.rows_began);
}

void bv_count_transposition(int truncation, int pairs, size_t bytes) {
    BvLedger *ledger = profile.ledger;
    if (!ledger || !bytes)
        return;
    int k = 0;
    while (k < ledger->resolution_count && k < BV_LEDGER_RESOLUTIONS - 1 &&
           ledger->resolutions[k].truncation != truncation)
        k++;
    BvResolutionLoad *load = &ledger->resolutions[k];
    if (k == ledger->resolution_count) {
        ledger->resolution_count++;
        load->truncation = truncation;
        load->pairs = pairs;
    }
    profile.resolution = k;
    load->transpositions++;
    load->bytes += (truncation + 1.0) * pairs * (double)bytes;
}

void bv_count_all_to_all(const BvTeam *team, const int *bytes) {
    if (!profile.ledger)
        return;
    BvTraffic *traffic = &profile.ledger->transposed;
    traffic->exchanges++;
    for (int rank = 0; rank < team->size; rank++)
        if (rank != team->rank && bytes[rank] > 0) {
            traffic->messages++;
            traffic->bytes += bytes[rank];
        }
}

void bv_count_gather(const BvTeam *team, const int *counts) {
    BvLedger *ledger = profile.ledger;
    if (!ledger)
        return;
    ledger->gathers++;
    double bytes = 0;
    for (int rank = 0; rank < team->size; rank++)
        bytes += (double)counts[rank] * sizeof(double);
    ledger->gathered_bytes += bytes;
    if (profile.current == BV_PHASE_OPERATOR)
        ledger->resolutions[profile.resolution].sampled_bytes += bytes;
    int others = counts[team->rank] > 0 ? team->size - 1 : 0;
    ledger->gathered.exchanges += team->size > 1;
    ledger->gathered.messages += others;
    ledger->gathered.bytes += (double)others * counts[team->rank] * sizeof(double);
}
