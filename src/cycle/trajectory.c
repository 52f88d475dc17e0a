#include "cycle/trajectory.h"

#include <string.h>

struct BvTrajectory {
    BvTrajectorySetup setup;
    BvArena *arena;
    BvStateCache *cache;
    BvTime start;
    double **states; /* the first `count` are at start, start + stride, ...; others are spare */
    size_t count, capacity;
    double *branch;
    double *restart;
};

BvError *bv_trajectory_create(BvArena *arena, const BvTrajectorySetup *setup,
                              BvTrajectory **trajectory) {
    BvTrajectory *made = NULL;
    BV_NEW(arena, made, 1);
    *made = (BvTrajectory){.setup = *setup, .arena = arena};
    BV_NEW(arena, made->branch, setup->model->space.size);
    BV_NEW(arena, made->restart, setup->model->space.global_size + 1);
    *trajectory = made;
    return NULL;
}

void bv_trajectory_use_cache(BvTrajectory *trajectory, BvStateCache *cache) {
    trajectory->cache = cache;
}

static BvError *append(BvTrajectory *trajectory, const double *state) {
    size_t size = trajectory->setup.model->space.size, index = trajectory->count;
    BV_TRY(bv_arena_reserve(trajectory->arena, &trajectory->states, &trajectory->capacity,
                            index + 1, sizeof(double *)));
    if (!trajectory->states[index])
        BV_NEW(trajectory->arena, trajectory->states[index], size);
    bv_vector_copy(size, state, trajectory->states[index]);
    trajectory->count++;
    return NULL;
}

static BvError *update_restart(BvTrajectory *trajectory) {
    const BvSpace *space = &trajectory->setup.model->space;
    trajectory->restart[space->global_size] = (double)trajectory->start;
    return bv_space_gather(space, trajectory->states[0], trajectory->restart);
}

BvError *bv_trajectory_start(BvTrajectory *trajectory, BvTime time, const double *state) {
    trajectory->start = time;
    trajectory->count = 0;
    BV_TRY(append(trajectory, state));
    return update_restart(trajectory);
}

BvError *bv_trajectory_resume(BvTrajectory *trajectory) {
    const BvSpace *space = &trajectory->setup.model->space;
    bv_space_scatter(space, trajectory->restart, trajectory->branch);
    return bv_trajectory_start(trajectory, (BvTime)trajectory->restart[space->global_size],
                               trajectory->branch);
}

/* Leaves in `branch` the state `duration` after the one numbered `index`. */
static BvError *branch_off(BvTrajectory *trajectory, size_t index, BvDuration duration) {
    const BvTrajectorySetup *setup = &trajectory->setup;
    BvTime from = trajectory->start + (BvDuration)index * setup->stride;
    bv_vector_copy(setup->model->space.size, trajectory->states[index], trajectory->branch);
    return bv_state_cache_advance(trajectory->cache, setup->model, setup->title, from,
                                  from + duration, trajectory->branch);
}

BvError *bv_trajectory_state(BvTrajectory *trajectory, BvTime time, const double **state) {
    BV_REQUIRE(trajectory->count > 0 && time >= trajectory->start, BV_ERROR_RUNTIME,
               "%s does not reach back to %s", trajectory->setup.title, bv_time_text(time).text);
    BvDuration stride = trajectory->setup.stride, rest = (time - trajectory->start) % stride;
    size_t index = (size_t)((time - trajectory->start) / stride);
    while (trajectory->count <= index) {
        BV_TRY(branch_off(trajectory, trajectory->count - 1, stride));
        BV_TRY(append(trajectory, trajectory->branch));
    }
    *state = rest ? trajectory->branch : trajectory->states[index];
    return rest ? branch_off(trajectory, index, rest) : NULL;
}

BvError *bv_trajectory_move_start(BvTrajectory *trajectory, BvTime time) {
    const double *state = NULL;
    BV_REQUIRE((time - trajectory->start) % trajectory->setup.stride == 0, BV_ERROR_RUNTIME,
               "%s has no state at %s", trajectory->setup.title, bv_time_text(time).text);
    BV_TRY(bv_trajectory_state(trajectory, time, &state));
    for (; trajectory->start < time; trajectory->start += trajectory->setup.stride) {
        double **states = trajectory->states, *spare = states[0];
        trajectory->count--;
        memmove(states, states + 1, trajectory->count * sizeof(double *));
        states[trajectory->count] = spare;
    }
    return update_restart(trajectory);
}

BvCarried bv_trajectory_carried(const BvTrajectory *trajectory) {
    return (BvCarried){trajectory->setup.name, trajectory->setup.model->space.global_size + 1,
                       trajectory->restart};
}
