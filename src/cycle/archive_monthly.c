/* Welford's update keeps the variance accurate where the mean is far larger than the spread. */
#include "cycle/archive_monthly.h"

#include <string.h>

/* The carried array starts with these, and goes on with each field's means and then its sums of
 * squared deviations. */
enum {
    SAMPLES,
    START,
    END,
    PRESENT, /* bit (1 << field) for each field that the model has */
    HEADER_SIZE
};

struct BvMonthly {
    BvGrid grid;
    BvDuration interval;
    size_t points, size;
    double *values;
};

BvError *bv_monthly_path(BvArena *arena, const char *output, BvTime time, const char **path) {
    BvDate date = bv_time_to_date(time);
    return bv_arena_format(arena, path, "%s/monthly/%04d/%04d%02d.nc", output, date.year, date.year,
                           date.month);
}

BvError *bv_monthly_create(BvArena *arena, const BvGrid *grid, BvDuration interval,
                           BvMonthly **monthly) {
    BvMonthly *made = NULL;
    size_t points = (size_t)grid->rows * (size_t)grid->columns;
    BV_NEW(arena, made, 1);
    *made =
        (BvMonthly){*grid, interval, points, HEADER_SIZE + points * 2 * BV_FLUID_FIELD_COUNT, NULL};
    BV_NEW(arena, made->values, made->size);
    *monthly = made;
    return NULL;
}

/* No model has both the fields of a fluid and others, so they share their room. */
static double *means_of(const BvMonthly *monthly, int field) {
    return monthly->values + HEADER_SIZE +
           2 * (size_t)(field % BV_FLUID_FIELD_COUNT) * monthly->points;
}

static double *squares_of(const BvMonthly *monthly, int field) {
    return means_of(monthly, field) + monthly->points;
}

static BvTime month_start(BvTime time) {
    BvDate date = bv_time_to_date(time);
    return bv_time_from_date((BvDate){.year = date.year, .month = date.month, .day = 1});
}

static BvTime month_end(BvTime time) {
    return month_start(month_start(time) + 32 * BV_DAY);
}

void bv_monthly_add(BvMonthly *monthly, BvTime time, const BvFields *fields) {
    double *header = monthly->values;
    BvTime start = month_start(time), end = month_end(time), next = time + monthly->interval;
    if (header[SAMPLES] == 0 || header[START] < (double)start) {
        memset(monthly->values, 0, monthly->size * sizeof(double));
        header[START] = (double)(time - monthly->interval < start ? start : time);
    }
    header[END] = (double)(next < end ? next : end);
    double samples = ++header[SAMPLES];
    unsigned present = 0;
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        const double *values = fields->values[field];
        double *means = means_of(monthly, field), *squares = squares_of(monthly, field);
        if (!values)
            continue;
        present |= 1U << field;
        for (size_t i = 0; i < monthly->points; i++) {
            double deviation = values[i] - means[i];
            means[i] += deviation / samples;
            squares[i] += deviation * (values[i] - means[i]);
        }
    }
    header[PRESENT] = present;
}

bool bv_monthly_is_over(const BvMonthly *monthly) {
    return (BvTime)monthly->values[END] == month_end((BvTime)monthly->values[START]);
}

static BvError *write_month(BvArena *scratch, const BvMonthly *monthly, const BvTeam *team,
                            BvFieldFileSetup setup) {
    const double *header = monthly->values;
    BvPeriod period = {(BvTime)header[START], (BvTime)header[END], header[SAMPLES]};
    BvFields means = {.grid = monthly->grid}, variances = means;
    for (int field = 0; field < BV_FIELD_COUNT; field++) {
        if (!((unsigned)header[PRESENT] & 1U << field))
            continue;
        means.values[field] = means_of(monthly, field);
        BV_NEW(scratch, variances.values[field], monthly->points);
        for (size_t i = 0; i < monthly->points; i++)
            variances.values[field][i] = squares_of(monthly, field)[i] / period.samples;
    }
    return bv_field_file_write_statistics(team, setup, &period, &means, &variances);
}

BvError *bv_monthly_write(const BvMonthly *monthly, const BvTeam *team, BvFieldFileSetup setup) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, write_month(&scratch, monthly, team, setup));
}

BvCarried bv_monthly_carried(const BvMonthly *monthly) {
    return (BvCarried){"monthly", monthly->size, monthly->values};
}
