/* The model's pieces at each truncation, beside the floor and ecTrans. */
#include "bench/parts.h"

#include "bench/ectrans.h"
#include "bench/tendency.h"

#include <math.h>

static const int TRUNCATIONS[] = {42, 63, 127, 255, 511};

/* Above this, ecTrans takes longer to set up than the whole part takes to run. */
static const int USUAL_ECTRANS_LIMIT = 255;

static BvError *add_precision(json_t *row, const char *name, const BvTendencyTime *time,
                              const BvModelTime *own) {
    return bv_json_set(row, "{s:{s:f, s:f, s:f, s:f, s:f, s:f}}", name, "tendency", own->tendency,
                       "floors", own->tendency / time->floor.seconds, "tangent_linear_step",
                       own->tangent, "adjoint_step", own->adjoint, "tangent_linear_ratio",
                       own->tangent / time->step, "adjoint_ratio", own->adjoint / time->step);
}

static BvError *add_truncation(json_t *rows, int truncation, bool with_ectrans) {
    BvTendencyTime time;
    double ectrans = NAN;
    BV_TRY(bv_bench_tendency(truncation, &time));
    if (with_ectrans)
        BV_TRY(bv_bench_ectrans(truncation, time.rows, &ectrans));
    const BvModelTime *wide = &time.time[BV_PRECISION_DOUBLE];
    const BvModelTime *narrow = &time.time[BV_PRECISION_SINGLE];
    ectrans *= BV_FLOOR_TRANSFORMS;
    BV_TRY(bv_json_append(rows, "{s:i, s:i, s:i, s:s, s:f, s:f, s:o, s:o}", "truncation",
                          truncation, "columns", time.columns, "rows", time.rows, "kernel",
                          time.kernel, "nonlinear_step", time.step, "single_speed_up",
                          wide->tendency / narrow->tendency, "ectrans", bv_json_number(ectrans),
                          "ectrans_ratio", bv_json_number(ectrans / wide->tendency)));
    json_t *row = json_array_get(rows, json_array_size(rows) - 1);
    BV_TRY(bv_json_set(row, "{s:{s:f, s:f, s:f, s:f, s:f}}", "floor", "multiply_adds",
                       time.floor.multiply_adds, "peak", time.floor.peak, "legendre",
                       time.floor.legendre, "fourier", time.floor.fourier, "seconds",
                       time.floor.seconds));
    BV_TRY(add_precision(row, "double", &time, wide));
    return add_precision(row, "single", &time, narrow);
}

static BvError *measure_usual(const BvBench *bench, json_t *result) {
    (void)bench;
    BV_TRY(bv_json_set(result, "{s:[]}", "truncations"));
    for (size_t i = 0; i < BV_LENGTH(TRUNCATIONS); i++)
        BV_TRY(add_truncation(json_object_get(result, "truncations"), TRUNCATIONS[i],
                              TRUNCATIONS[i] <= USUAL_ECTRANS_LIMIT));
    return NULL;
}

static BvError *measure_largest(const BvBench *bench, json_t *result) {
    (void)bench;
    BV_TRY(bv_json_set(result, "{s:[]}", "truncations"));
    return add_truncation(json_object_get(result, "truncations"),
                          TRUNCATIONS[BV_LENGTH(TRUNCATIONS) - 1], true);
}

static double member(const json_t *row, const char *group, const char *key) {
    return bv_json_get_number(json_object_get(row, group), key);
}

static void print_floor(const json_t *row) {
    printf("%4.0f x %-3.0f  %-8s  %11.0f  %6.1f G/s  %8.4f  %8.4f  %8.4f\n",
           bv_json_get_number(row, "columns"), bv_json_get_number(row, "rows"),
           bv_json_get_text(row, "kernel"), member(row, "floor", "multiply_adds"),
           1e-9 * member(row, "floor", "peak"), 1e3 * member(row, "floor", "legendre"),
           1e3 * member(row, "floor", "fourier"), 1e3 * member(row, "floor", "seconds"));
}

static void print_tendency(const json_t *row) {
    printf("%8.4f  %6.2f  %8.4f  %8.2f", 1e3 * member(row, "double", "tendency"),
           member(row, "double", "floors"), 1e3 * member(row, "single", "tendency"),
           bv_json_get_number(row, "single_speed_up"));
    double ectrans = bv_json_get_number(row, "ectrans");
    if (isnan(ectrans))
        printf("  %8s  %9s\n", "-", "-");
    else
        printf("  %8.3f  %9.1f\n", 1e3 * ectrans, bv_json_get_number(row, "ectrans_ratio"));
}

static void print_step(const json_t *row) {
    printf("%9.3f  %7.2f  %7.2f  %14.2f  %14.2f\n", 1e3 * bv_json_get_number(row, "nonlinear_step"),
           member(row, "double", "tangent_linear_ratio"), member(row, "double", "adjoint_ratio"),
           member(row, "single", "tangent_linear_ratio"), member(row, "single", "adjoint_ratio"));
}

static void print_table(const json_t *result, const char *title, const char *heading,
                        void (*print_row)(const json_t *row)) {
    const json_t *rows = json_object_get(result, "truncations");
    printf("%s\n      %s\n", title, heading);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        printf("T%-3.0f  ", bv_json_get_number(json_array_get(rows, i), "truncation"));
        print_row(json_array_get(rows, i));
    }
}

static void print(const json_t *result) {
    print_table(result,
                "The floor of a tendency on one core, in ms: 9 (T+1)(T+2) rows/2 multiply-adds at "
                "the peak,\nand 9 rows/2 complex FFTs",
                "      grid  kernel  multiply-adds        peak  Legendre      FFTW     floor",
                print_floor);
    print_table(result,
                "\nOne shallow-water tendency, in ms; nine transforms of ecTrans, if it was run",
                "  double  floors    single  speed-up   ecTrans  / barovar", print_tendency);
    print_table(result, "\nOne nonlinear step in ms, and the linear steps as multiples of it",
                "nonlinear  tangent  adjoint  single tangent  single adjoint", print_step);
}

const BvBenchPart bv_transforms_part = {"transforms", true, false, measure_usual, print};
const BvBenchPart bv_ectrans_part = {"ectrans", false, false, measure_largest, print};
