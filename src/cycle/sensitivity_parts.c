#include "cycle/sensitivity_parts.h"

#include "base/files.h"
#include "cycle/region.h"
#include "cycle/sensitivity_file.h"
#include "cycle/table_file.h"
#include "variational/sensitivity.h"
#include "variational/targeting.h"

#include <math.h>
#include <stdarg.h>
#include <unistd.h>

/* The root of the energy of the increments that the nonlinear model is tried with, in m/s. */
#define AMPLITUDE 1e-5

static const char GRADIENT[] = "gradient.nc", VECTORS[] = "singular_vectors.nc",
                  VALUES[] = "singular_values.csv", MAP[] = "targeting.nc",
                  PLACES[] = "targets.csv";

/* Of an energy in files and in print, and of its root. A model on a ring has no units. */
typedef struct {
    const char *stored, *energy, *root;
} Units;

static Units units_of(const BvSensitivityJob *job) {
    return bv_grid_is_ring(&job->input->run->model->grid) ? (Units){"1", "", ""}
                                                          : (Units){"J kg-1", " J/kg", " m/s"};
}

BvError *bv_sensitivity_clear(BvArena *arena, const char *folder) {
    static const char *const names[] = {GRADIENT, VECTORS, VALUES, MAP, PLACES};
    for (size_t i = 0; i < BV_LENGTH(names); i++) {
        const char *path = NULL;
        BV_TRY(bv_arena_format(arena, &path, "%s/%s", folder, names[i]));
        (void)unlink(path);
    }
    return NULL;
}

BV_PRINTF(2, 3) static void say(const BvSensitivityJob *job, const char *format, ...) {
    if (job->input->run->team->rank != 0)
        return;
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(job->summary, format, arguments);
    va_end(arguments);
    (void)fflush(job->summary);
}

static BvError *create_file(BvArena *arena, const BvSensitivityJob *job, const char *name,
                            const char *title, const BvModel *model, size_t modes,
                            BvSensitivityFile **file) {
    const BvSensitivityInput *input = job->input;
    BvSensitivityFileSetup setup = {
        NULL, title, input->configuration, input->start, input->valid, &model->grid, modes};
    BV_TRY(bv_arena_format(arena, &setup.path, "%s/%s", job->folder, name));
    return bv_sensitivity_file_create(arena, model->team, &setup, file);
}

static BvError *write_table(const char *folder, const char *name, BvTableFile *table) {
    const char *path = NULL;
    BV_TRY(bv_arena_format(table->arena, &path, "%s/%s", folder, name));
    BV_TRY(bv_file_begin(table->arena, path, &table->path));
    BV_TRY(bv_table_file_flush(table));
    return bv_file_commit(table->path, path);
}

static BvError *commit_table(const BvSensitivityJob *job, const char *name, BvTableFile *table) {
    const BvTeam *team = job->input->run->team;
    return bv_team_agree(team, team->rank == 0 ? write_table(job->folder, name, table) : NULL);
}

/* The first two cells of a row. */
static BvError *start_row(const BvSensitivityJob *job, BvTableFile *table) {
    return bv_table_file_print(table, "%s,%g,", bv_time_text(job->input->start).text,
                               (double)job->input->settings.lead / BV_HOUR);
}

static BvError *add_fields(BvSensitivityFile *file, const char *suffix, const char *what,
                           size_t mode, BvModel *model, const double *state, unsigned present) {
    BvArena scratch = {0};
    const BvFields *fields = NULL;
    BvError *error = bv_present_fields(model, &scratch, state, present, &fields);
    return bv_arena_finish(
        &scratch, error ? error : bv_sensitivity_file_fields(file, suffix, what, mode, fields));
}

BvError *bv_sensitivity_gradient(BvArena *arena, const BvSensitivityJob *job, const double *truth,
                                 unsigned present) {
    const BvSensitivityInput *input = job->input;
    BvModel *model = input->run->model;
    BvForecastMeasure measure = {model, input->valid, truth, .stride = input->schedule.timeslot};
    BvErrorGradient found;
    BvSensitivityFile *file = NULL;
    BV_TRY(model->operations->energy_root(model, arena, &input->settings.region, present,
                                          &measure.energy_root));
    BV_TRY(bv_error_gradient(arena, &measure, input->start, input->state, AMPLITUDE, &found));
    BV_TRY(create_file(arena, job, GRADIENT, "barovar gradient of a forecast's error", model, 0,
                       &file));
    BvLabel error = {"forecast_error", "mean energy of the forecast's error in the region",
                     units_of(job).stored};
    BV_TRY(bv_sensitivity_file_number(file, error, 0, found.error));
    BV_TRY(add_fields(file, "gradient", "gradient by the initial state, in the energy norm", 0,
                      model, found.gradient, ~0U));
    BV_TRY(add_fields(file, "error", "forecast minus verifying state", 0, model, found.difference,
                      present));
    BV_TRY(bv_sensitivity_file_commit(file));
    say(job,
        "\nForecast error in the region: %.6g%s\n"
        "  norm of its gradient        %.8g%s\n"
        "  by finite differences       %.8g%s\n",
        found.error, units_of(job).energy, found.norm, units_of(job).root, found.slope,
        units_of(job).root);
    return NULL;
}

static BvSingularRequest request(const BvSensitivityJob *job, const char *purpose, int count) {
    const BvSensitivityInput *input = job->input;
    return (BvSingularRequest){(size_t)count, input->settings.tolerance,
                               bv_random(input->run->seed, purpose, input->start, 0)};
}

typedef struct {
    const BvSensitivityJob *job;
    BvLinearForecast forecast;
    BvSingularVectors found;
    BvSensitivityFile *file;
    BvTableFile table;
    double *evolved;
} Vectors;

static BvError *add_value(Vectors *work, size_t k, double growth) {
    static const BvLabel labels[] = {
        {"singular_value", "growth of the root of the energy", "1"},
        {"nonlinear_growth", "that growth in the nonlinear model, at small amplitude", "1"},
        {"e_folding_time", "lead over the logarithm of a singular value above 1", "hours"}};
    double value = work->found.values[k], hours = (double)work->forecast.lead / BV_HOUR;
    const double numbers[] = {value, growth, value > 1 ? hours / log(value) : NAN};
    for (size_t i = 0; i < BV_LENGTH(labels); i++)
        BV_TRY(bv_sensitivity_file_number(work->file, labels[i], k, numbers[i]));
    BV_TRY(start_row(work->job, &work->table));
    BV_TRY(bv_table_file_print(&work->table, "%zu,%.12g,%.12g,", k + 1, value, growth));
    say(work->job, "  %4zu  %14.6f  %16.6f", k + 1, value, growth);
    if (isnan(numbers[2])) {
        say(work->job, "  %9s\n", "no growth");
        return bv_table_file_print(&work->table, "\n");
    }
    say(work->job, "  %7.1f h\n", numbers[2]);
    return bv_table_file_print(&work->table, "%.12g\n", numbers[2]);
}

static BvError *add_vector(Vectors *work, size_t k) {
    BvModel *model = work->forecast.model;
    const double *vector = work->found.vectors[k];
    double growth = 0;
    BV_TRY(bv_linear_apply(&work->forecast.tangent, vector, work->evolved));
    BV_TRY(
        add_fields(work->file, "initial", "singular vector of unit energy", k, model, vector, ~0U));
    BV_TRY(add_fields(work->file, "evolved", "singular vector at the end of the forecast", k, model,
                      work->evolved, ~0U));
    BV_TRY(bv_nonlinear_growth(&work->forecast, vector, AMPLITUDE, &growth));
    return add_value(work, k, growth);
}

BvError *bv_sensitivity_vectors(BvArena *arena, const BvSensitivityJob *job,
                                const BvLinearForecast *forecast) {
    const BvSensitivitySettings *settings = &job->input->settings;
    BvModel *model = forecast->model;
    Vectors work = {job, *forecast,
                    .table = {arena, .header = "time,lead_hours,mode,singular_value,"
                                               "nonlinear_growth,e_folding_hours"}};
    /* Totals are compared, not means, so that an increment which stays as it is has the value 1. */
    work.forecast.scale = sqrt(bv_region_share(&settings->region, &model->grid));
    BvLinear root;
    BV_NEW(arena, work.evolved, model->space.size);
    BV_TRY(model->operations->energy_inverse_root(model, arena, &root));
    BV_TRY(bv_singular_vectors(arena, &work.forecast, &root,
                               request(job, "singular vectors", settings->vectors), &work.found));
    if (work.found.count < (size_t)settings->vectors)
        bv_note(model->team, "only %zu singular vectors reach the region", work.found.count);
    say(job,
        "\nSingular vectors in the energy norm, from %d tangent-linear and adjoint runs\n"
        "  mode  singular value  nonlinear growth  e-folding\n",
        work.found.products);
    BV_TRY(create_file(arena, job, VECTORS, "barovar singular vectors", model, work.found.count,
                       &work.file));
    for (size_t k = 0; k < work.found.count; k++)
        BV_TRY(add_vector(&work, k));
    BV_TRY(bv_sensitivity_file_commit(work.file));
    return commit_table(job, VALUES, &work.table);
}

typedef struct {
    const BvSensitivityJob *job;
    BvModel *model;
    BvTargetPrior prior;
    BvSingularVectors leading;
    double variance; /* of the forecast's error, in the leading directions */
    double *map;
} Targeting;

static BvError *find_prior(BvArena *arena, const double *start, Targeting *work) {
    const BvSensitivityInput *input = work->job->input;
    BvAssimilated assimilated = {
        .table = input->observations,
        .errors = bv_sources_errors(input->sources),
        .formulation = input->formulation,
        .analysis = start,
        .pairs = request(work->job, "targeting Hessian", input->settings.targeting.pairs),
        .samples = input->first_guess ? (size_t)input->settings.targeting.samples : 0};
    if (input->first_guess)
        BV_TRY(bv_sensitivity_truncate(input->run, work->model, input->first_guess,
                                       &assimilated.first_guess));
    BV_TRY(bv_window(input->start, input->schedule.window, input->schedule.timeslot,
                     &assimilated.window));
    return bv_target_prior(arena, work->model, input->background_error,
                           input->observations ? &assimilated : NULL,
                           input->settings.targeting.variable, &work->prior);
}

static BvError *write_map(BvArena *arena, const Targeting *work) {
    const BvFieldInfo *observed = bv_field_info(work->job->input->settings.targeting.variable);
    BvLabel variance = {
        "forecast_error_variance",
        "expected mean energy of the error in the region, in the leading directions",
        units_of(work->job).stored};
    BvLabel reduction = {"variance_reduction", .units = units_of(work->job).stored};
    BvLabel spread = {"initial_error", .units = observed->units};
    BvSensitivityFile *file = NULL;
    BV_TRY(bv_arena_format(arena, &reduction.long_name,
                           "expected fall in forecast error from one more observation of %s here",
                           observed->name));
    BV_TRY(bv_arena_format(arena, &spread.long_name,
                           "standard deviation of the error of the initial %s", observed->name));
    BV_TRY(create_file(arena, work->job, MAP, "barovar targeting map", work->model, 0, &file));
    BV_TRY(bv_sensitivity_file_number(file, variance, 0, work->variance));
    BV_TRY(bv_sensitivity_file_map(file, reduction, 0, work->map));
    BV_TRY(bv_sensitivity_file_map(file, spread, 0, work->prior.deviations));
    return bv_sensitivity_file_commit(file);
}

static void describe_map(const Targeting *work) {
    const BvSensitivityJob *job = work->job;
    const BvSensitivitySettings *settings = &job->input->settings;
    const BvFieldInfo *observed = bv_field_info(settings->targeting.variable);
    size_t count = work->leading.count;
    say(job, "\nOne more observation of %s, with an error of %g%s%s\n", observed->name,
        settings->targeting.error, *units_of(job).root ? " " : "",
        *units_of(job).root ? observed->units : "");
    if (job->input->observations)
        say(job, "  initial errors: of the analysis, from %zu pairs of the Hessian, down to %.3g\n",
            work->prior.pairs, work->prior.last_value);
    else
        say(job, "  initial errors: B\n");
    say(job, "  forecast error variance: %.4g%s in %zu directions, %.2g in the last\n",
        work->variance, units_of(job).energy, count,
        count ? pow(work->leading.values[count - 1], 2) : 0);
    say(job, "  rank  latitude  longitude  %15s   share\n",
        *units_of(job).energy ? "reduction, J/kg" : "reduction");
}

static BvError *list_places(BvArena *arena, const Targeting *work) {
    const BvSensitivityJob *job = work->job;
    const BvSensitivitySettings *settings = &job->input->settings;
    const BvGrid *grid = &work->model->grid;
    BvTableFile table = {arena, .header = "time,lead_hours,rank,lat,lon,variable,error,"
                                          "variance_reduction,share"};
    size_t most = (size_t)settings->targeting.places, columns = (size_t)grid->columns;
    size_t *peaks = NULL;
    BV_NEW(arena, peaks, most);
    size_t count = bv_map_peaks(grid, work->map, most, peaks);
    for (size_t k = 0; k < count; k++) {
        double latitude = grid->latitudes[peaks[k] / columns];
        double longitude = 360.0 * (double)(peaks[k] % columns) / grid->columns;
        double reduction = work->map[peaks[k]], share = reduction / work->variance;
        say(job, "  %4zu  %8.1f  %9.1f  %15.4g  %5.1f%%\n", k + 1, latitude, longitude, reduction,
            100 * share);
        BV_TRY(start_row(job, &table));
        BV_TRY(bv_table_file_print(&table, "%zu,%.12g,%.12g,%s,%.12g,%.12g,%.12g\n", k + 1,
                                   latitude, longitude,
                                   bv_field_info(settings->targeting.variable)->name,
                                   settings->targeting.error, reduction, share));
    }
    return commit_table(job, PLACES, &table);
}

BvError *bv_sensitivity_targeting(BvArena *arena, const BvSensitivityJob *job,
                                  const BvLinearForecast *forecast) {
    const BvSensitivitySettings *settings = &job->input->settings;
    BvModel *model = forecast->model;
    Targeting work = {.job = job, .model = model};
    BV_NEW(arena, work.map, (size_t)model->grid.rows * (size_t)model->grid.columns);
    BV_TRY(find_prior(arena, forecast->start, &work));
    BV_TRY(bv_singular_vectors(arena, forecast, &work.prior.root,
                               request(job, "targeting", settings->targeting.vectors),
                               &work.leading));
    work.variance = bv_vector_dot(work.leading.count, work.leading.values, work.leading.values);
    BV_TRY(bv_target_map(model, &work.prior, &work.leading, settings->targeting.variable,
                         settings->targeting.error, work.map));
    BV_TRY(write_map(arena, &work));
    describe_map(&work);
    return list_places(arena, &work);
}
