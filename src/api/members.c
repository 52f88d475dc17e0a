#include "api/members.h"

#include "api/linear.h"

#include <math.h>

BvError *bv_members_create(BvArena *arena, size_t count, size_t size, BvMembers *members) {
    *members = (BvMembers){.count = count, .size = size};
    BV_NEW(arena, members->values, count * size);
    return NULL;
}

BvError *bv_members_clone(BvArena *arena, const BvMembers *from, BvMembers *clone) {
    BV_TRY(bv_members_create(arena, from->count, from->size, clone));
    bv_members_copy(from, clone);
    return NULL;
}

void bv_members_copy(const BvMembers *from, const BvMembers *to) {
    if (from->values != to->values)
        bv_vector_copy(from->count * from->size, from->values, to->values);
}

static double mean_of(const BvMembers *members, size_t element) {
    double sum = 0;
    for (size_t k = 0; k < members->count; k++)
        sum += bv_member(members, k)[element];
    return sum / (double)members->count;
}

void bv_members_mean(const BvMembers *members, double *mean) {
    for (size_t i = 0; i < members->size; i++)
        mean[i] = mean_of(members, i);
}

void bv_members_spread(const BvMembers *members, double *spread) {
    for (size_t i = 0; i < members->size; i++) {
        double mean = mean_of(members, i), squares = 0;
        for (size_t k = 0; k < members->count; k++) {
            double departure = bv_member(members, k)[i] - mean;
            squares += departure * departure;
        }
        spread[i] = members->count > 1 ? sqrt(squares / (double)(members->count - 1)) : 0;
    }
}

static void move(const BvMembers *members, size_t element, double from, double factor, double to) {
    for (size_t k = 0; k < members->count; k++) {
        double *value = &bv_member(members, k)[element];
        *value = to + factor * (*value - from);
    }
}

void bv_members_rescale(const BvMembers *members, double factor, const double *centre) {
    if (factor == 1 && !centre)
        return;
    for (size_t i = 0; i < members->size; i++) {
        double mean = mean_of(members, i);
        move(members, i, mean, factor, centre ? centre[i] : mean);
    }
}

void bv_members_to_perturbations(const BvMembers *members, double factor) {
    for (size_t i = 0; i < members->size; i++)
        move(members, i, mean_of(members, i), factor, 0);
}
