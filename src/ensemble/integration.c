/* The work that is shared out among the groups: jobs, random draws and model runs. */
#include "base/phases.h"
#include "ensemble/parts.h"

#include <math.h>

typedef struct {
    const BvEnsemble *ensemble;
    BvMemberJob *job;
    void *context;
    const BvMembers *results;
} Jobs;

static BvError *do_job(void *context, BvArena *arena, const BvTeam *team, size_t member) {
    (void)team;
    const Jobs *jobs = context;
    return bv_error_context(jobs->job(jobs->context, arena, &jobs->ensemble->group, member,
                                      bv_member(jobs->results, member)),
                            "member %zu", member + 1);
}

static BvError *share(const BvEnsemble *ensemble, const BvMembers *results) {
    return bv_groups_share(ensemble->parts->groups, results->count, results->size, results->values);
}

BvError *bv_ensemble_each(BvEnsemble *ensemble, BvMemberJob *job, void *context,
                          const BvMembers *results) {
    Jobs jobs = {ensemble, job, context, results};
    BV_TRY(bv_groups_each(ensemble->parts->groups, results->count, do_job, &jobs));
    return share(ensemble, results);
}

typedef struct {
    const BvCovariance *covariance;
    BvRandom stream;
} Draws;

static BvError *draw_member(void *context, BvArena *arena, const BvEnsembleGroup *group,
                            size_t member, double *result) {
    Draws draws = *(const Draws *)context;
    BvLinear root;
    double *control = NULL, *draw = NULL;
    BV_TRY(draws.covariance->square_root(draws.covariance, arena, group->model, &root));
    BV_NEW(arena, control, root.domain.size);
    BV_NEW(arena, draw, root.range.size);
    draws.stream.member = member;
    bv_space_random(&root.domain, draws.stream, control);
    BV_TRY(bv_linear_apply(&root, control, draw));
    return bv_space_gather(&group->model->space, draw, result);
}

BvError *bv_ensemble_draw(BvEnsemble *ensemble, const BvCovariance *covariance, BvRandom stream,
                          const BvMembers *draws) {
    BV_TRY(bv_ensemble_each(ensemble, draw_member, &(Draws){covariance, stream}, draws));
    bv_members_to_perturbations(draws, 1);
    return NULL;
}

/* White in time, so the variance that builds up does not depend on where a run is cut. */
static BvError *add_model_error(const BvEnsemble *ensemble, size_t member, BvTime from, BvTime to,
                                double *state) {
    const struct BvEnsembleParts *parts = ensemble->parts;
    const BvLinear *root = &parts->noise_root;
    bv_space_random(&root->domain, bv_random(ensemble->seed, "model error", to, member),
                    parts->control);
    BV_TRY(bv_linear_apply(root, parts->control, parts->draw));
    double factor = parts->model_error * sqrt((double)(to - from) / (double)parts->period);
    bv_vector_add(root->range.size, factor, parts->draw, state);
    return NULL;
}

BvError *bv_ensemble_integrate(BvEnsemble *ensemble, size_t member, BvTime from, BvTime to,
                               double *state) {
    BvModel *model = ensemble->group.model;
    bool random = ensemble->parts->model_error > 0;
    BvDuration step = model->time_step > 0 ? model->time_step : BV_HOUR;
    BvDuration stride = random ? (BV_HOUR + step - 1) / step * step : to - from;
    for (BvTime now = from; now < to; now += stride) {
        BvTime next = now + stride < to ? now + stride : to;
        BvError *error = model->operations->advance(model, next - now, state);
        if (error)
            return bv_error_context(error, "from %s to %s", bv_time_text(now).text,
                                    bv_time_text(next).text);
        if (random)
            BV_TRY(add_model_error(ensemble, member, now, next, state));
    }
    return NULL;
}

typedef struct {
    BvEnsemble *ensemble;
    BvTime from, to;
} Interval;

static BvError *advance_member(void *context, BvArena *arena, const BvEnsembleGroup *group,
                               size_t member, double *result) {
    const Interval *interval = context;
    const BvSpace *space = &group->model->space;
    double *state = NULL;
    BV_NEW(arena, state, space->size);
    bv_space_scatter(space, result, state);
    BV_TRY(bv_ensemble_integrate(interval->ensemble, member, interval->from, interval->to, state));
    return bv_space_gather(space, state, result);
}

BvError *bv_ensemble_advance(BvEnsemble *ensemble, const BvMembers *members, BvTime from,
                             BvTime to) {
    BV_PHASE(BV_PHASE_TRAJECTORY);
    return bv_ensemble_each(ensemble, advance_member, &(Interval){ensemble, from, to}, members);
}

typedef struct {
    BvEnsemble *ensemble;
    BvArena *arena;
    const BvWindow *window;
    BvObservations *observations;
    BvObserver *observer; /* of this group, or NULL */
    const BvEnsembleRun *run;
} Passage;

static BvError *make_observer(void *context, BvArena *scratch, const BvTeam *team, size_t index) {
    (void)scratch, (void)team, (void)index;
    Passage *passage = context;
    return bv_observer_create(passage->arena, passage->observations, passage->window,
                              passage->ensemble->group.model, &passage->observer);
}

/* The steps lead from timeslot to timeslot, and a centre between two is reached on the side. */
static BvError *run_member(void *context, BvArena *arena, const BvEnsembleGroup *group,
                           size_t member, double *end) {
    const Passage *passage = context;
    const BvWindow *window = passage->window;
    const BvEnsembleRun *run = passage->run;
    const BvSpace *space = &group->model->space;
    double *state = NULL, *centre = NULL;
    BV_NEW(arena, state, space->size);
    BV_NEW(arena, centre, space->size);
    bv_space_scatter(space, bv_member(&passage->ensemble->members, member), state);
    for (int slot = 0; slot < window->slots; slot++) {
        BvTime now = bv_window_slot_time(window, slot), next = now + window->timeslot;
        if (passage->observer)
            BV_TRY(bv_observer_observe(passage->observer, slot, state));
        if (run->timeslots)
            BV_TRY(bv_space_gather(space, state, bv_member(&run->timeslots[slot], member)));
        if (now <= window->centre && window->centre < next) {
            bv_vector_copy(space->size, state, centre);
            BV_TRY(bv_ensemble_integrate(passage->ensemble, member, now, window->centre, centre));
        }
        if (now < window->end)
            BV_TRY(bv_ensemble_integrate(passage->ensemble, member, now, next, state));
    }
    if (passage->observer)
        bv_observer_equivalents(passage->observer, bv_member(&run->equivalents, member));
    BV_TRY(bv_space_gather(space, centre, bv_member(&run->centre, member)));
    return bv_space_gather(space, state, end);
}

static BvError *pass_through(Passage *passage, BvArena *arena, BvEnsembleRun *run) {
    BvEnsemble *ensemble = passage->ensemble;
    BvGroups *groups = ensemble->parts->groups;
    if (passage->observations)
        BV_TRY(bv_groups_each(groups, groups->count, make_observer, passage));
    size_t rows = passage->observer ? bv_observer_count(passage->observer) : 0;
    BV_TRY(bv_members_create(arena, ensemble->members.count, rows, &run->equivalents));
    BV_TRY(bv_ensemble_each(ensemble, run_member, passage, &run->end));
    for (int slot = 0; slot < run->timeslot_count; slot++)
        BV_TRY(share(ensemble, &run->timeslots[slot]));
    BV_TRY(share(ensemble, &run->centre));
    return share(ensemble, &run->equivalents);
}

BvError *bv_ensemble_run(BvEnsemble *ensemble, BvArena *arena, const BvWindow *window,
                         BvObservations *observations, bool keep_timeslots, BvEnsembleRun *run) {
    BV_PHASE(BV_PHASE_TRAJECTORY);
    size_t count = ensemble->members.count, size = ensemble->members.size;
    *run = (BvEnsembleRun){.timeslot_count = keep_timeslots ? window->slots : 0};
    BV_TRY(bv_members_create(arena, count, size, &run->centre));
    BV_TRY(bv_members_create(arena, count, size, &run->end));
    if (keep_timeslots)
        BV_NEW(arena, run->timeslots, (size_t)window->slots);
    for (int slot = 0; slot < run->timeslot_count; slot++)
        BV_TRY(bv_members_create(arena, count, size, &run->timeslots[slot]));
    Passage passage = {ensemble, arena, window, observations, NULL, run};
    return pass_through(&passage, arena, run);
}
