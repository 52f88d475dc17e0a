#include "cycle/archive_members.h"

#include <math.h>

/* Welford's running sums. */
typedef struct {
    const BvMembers *members;
    BvFields means, *squares;
} Moments;

typedef struct {
    BvArena *arena;
    BvModel *model;
    BvTime time;
    BvFieldFile *file;
    Moments analysis, background;
} Pass;

static size_t points_of(const BvGrid *grid) {
    return (size_t)grid->rows * (size_t)grid->columns;
}

static BvError *accumulate(BvArena *arena, Moments *moments, size_t member,
                           const BvFields *fields) {
    size_t points = points_of(&fields->grid);
    moments->squares->grid = fields->grid;
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        const double *values = fields->values[field];
        if (!values)
            continue;
        if (member == 0) {
            BV_NEW(arena, moments->means.values[field], points);
            BV_NEW(arena, moments->squares->values[field], points);
        }
        double *means = moments->means.values[field], *squares = moments->squares->values[field];
        for (size_t i = 0; means && squares && i < points; i++) {
            double departure = values[i] - means[i];
            means[i] += departure / (double)(member + 1);
            squares[i] += departure * (values[i] - means[i]);
        }
    }
    return NULL;
}

static void take_roots(const Moments *moments) {
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        double *squares = moments->squares->values[field];
        for (size_t i = 0; squares && i < points_of(&moments->squares->grid); i++)
            squares[i] = sqrt(squares[i] / (double)(moments->members->count - 1));
    }
}

static BvError *take_fields(const Pass *pass, BvArena *scratch, Moments *moments, size_t member,
                            BvFields *fields) {
    BvModel *model = pass->model;
    double *state = NULL;
    BV_NEW(scratch, state, model->space.size);
    bv_space_scatter(&model->space, bv_member(moments->members, member), state);
    BV_TRY(model->operations->to_fields(model, scratch, state, fields));
    return accumulate(pass->arena, moments, member, fields);
}

static BvError *take_member(Pass *pass, BvArena *scratch, size_t member) {
    bool both = pass->background.members->count > 0;
    BvFields analysis, background;
    BV_TRY(take_fields(pass, scratch, &pass->analysis, member, &analysis));
    if (both)
        BV_TRY(take_fields(pass, scratch, &pass->background, member, &background));
    if (!pass->file)
        return NULL;
    return bv_field_file_append_member(pass->file, pass->time, pass->analysis.members->count,
                                       &analysis, both ? &background : NULL);
}

BvError *bv_archive_members(BvArena *arena, BvModel *model, const BvEnsembleFindings *ensemble,
                            BvTime time, BvFieldFile *file, const BvSpreads **spreads) {
    BvSpreads *made = NULL;
    BV_NEW(arena, made, 1);
    *spreads = made;
    Pass pass = {arena,
                 model,
                 time,
                 file,
                 {&ensemble->analysis, .squares = &made->analysis},
                 {&ensemble->background, .squares = &made->background}};
    for (size_t member = 0; member < ensemble->analysis.count; member++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, take_member(&pass, &scratch, member)));
    }
    made->mean = pass.analysis.means;
    made->mean.grid = made->analysis.grid;
    take_roots(&pass.analysis);
    take_roots(&pass.background);
    return NULL;
}
