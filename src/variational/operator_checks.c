#include "variational/operator_checks.h"

#include <string.h>

static bool is_used_and_indirect(const BvObservations *table, const BvObservation *row) {
    BvSample samples[BV_OPERATOR_MAX_SAMPLES];
    return row->fate == BV_FATE_USED && table->operators[row->variable]->locate(row, samples) > 1;
}

BvError *bv_operator_checks_stir(BvArena *arena, const BvPlan *plan, const BvObservations *table,
                                 uint64_t seed, double *state) {
    bool needed = false;
    for (size_t i = 0; i < table->count && !needed; i++)
        needed = is_used_and_indirect(table, &table->rows[i]);
    if (!needed)
        return NULL;
    double *control = NULL, *draw = NULL;
    BV_NEW(arena, control, plan->root.domain.size);
    BV_NEW(arena, draw, plan->root.range.size);
    bv_space_random(&plan->root.domain, bv_random(seed, "check stirring", 0, 0), control);
    BV_TRY(bv_linear_apply(&plan->root, control, draw));
    bv_vector_add(plan->root.range.size, 0.1, draw, state);
    return NULL;
}

/* Runs the checks of a 3D-Var that sees one variable, and keeps those of H. */
static BvError *check_variable(BvArena *scratch, BvArena *arena, const BvPlan *plan,
                               const BvAnalysisTask *task, int variable, uint64_t seed,
                               BvChecks *checks) {
    const BvObservations *table = task->observations;
    BvObservations own = *table;
    own.count = 0;
    BV_NEW(scratch, own.rows, table->count);
    for (size_t i = 0; i < table->count; i++)
        if (table->rows[i].variable == variable && is_used_and_indirect(table, &table->rows[i]))
            own.rows[own.count++] = table->rows[i];
    if (own.count == 0)
        return NULL;
    BvPlan still = *plan;
    still.formulation = BV_3DVAR;
    still.loop_count = 1;
    BvAnalysisTask part = {
        .window = task->window, .observations = &own, .first_guess = task->first_guess};
    BvChecks found;
    BV_NEW(scratch, part.background, plan->model->space.size);
    BV_TRY(bv_checks_run(scratch, &still, &part, seed, &found));
    for (size_t i = 0; i < found.count; i++) {
        if (strcmp(found.items[i].name, "observation operators") != 0)
            continue;
        BV_TRY(bv_arena_reserve(arena, &checks->items, &checks->capacity, checks->count + 1,
                                sizeof *checks->items));
        found.items[i].name = table->operators[variable]->name;
        checks->items[checks->count++] = found.items[i];
    }
    return NULL;
}

BvError *bv_operator_checks_run(BvArena *arena, const BvPlan *plan, const BvAnalysisTask *task,
                                uint64_t seed, BvChecks *checks) {
    for (int variable = 0; task->observations->operators[variable]; variable++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(
            &scratch, check_variable(&scratch, arena, plan, task, variable, seed, checks)));
    }
    return NULL;
}
