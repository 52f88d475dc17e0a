#include "cycle/calibration_innovations.h"

#include "base/files.h"
#include "base/text.h"
#include "cycle/table_file.h"
#include "verify/innovation_statistics.h"

#include <math.h>

typedef struct {
    BvDuration spin_up;
    BvInnovationSettings statistics;
} Settings;

/* The defaults are those of bv_innovation_defaults, which the report has too. */
static const BvOption options[] = {
    {"spin_up", BV_OPTION_DURATION, offsetof(Settings, spin_up), .none = true, .harmless = true,
     .meaning =
         "feedback that is left out at the start; by default a fifth, and at most five days"},
    {"reach", BV_OPTION_NUMBER, offsetof(Settings, statistics.pairing.reach), "3000km", "m",
     .minimum = 3e4, .maximum = 6e6, .harmless = true,
     .meaning = "the greatest distance of a pair, which is divided into 30 bins"},
    {"simultaneous", BV_OPTION_DURATION, offsetof(Settings, statistics.pairing.simultaneous), "1h",
     .positive = true, .harmless = true,
     .meaning = "the two reports of a pair lie in one interval of this length"},
    {"correlation", BV_OPTION_CHOICE, offsetof(Settings, statistics.shape), "auto",
     .choices = bv_shape_names, .harmless = true,
     .meaning = "the shape that is fitted; `auto` is gaussian unless another halves the misfit"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static BvError *declare(BvSchema *schema) {
    return bv_schema_add(schema, "calibrate.innovations", &option_table);
}

/* The first failure is kept, and ends the writing. */
typedef struct {
    BvTableFile file;
    bool in_row;
    BvError *error;
} Writer;

static void begin_row(void *context) {
    Writer *writer = context;
    writer->in_row = false;
}

static bool begin_cell(Writer *writer) {
    if (!writer->error)
        writer->error = bv_table_file_print(&writer->file, "%c", writer->in_row ? ',' : '\n');
    writer->in_row = true;
    return !writer->error;
}

static void write_text(void *context, const char *text) {
    Writer *writer = context;
    if (begin_cell(writer))
        writer->error = bv_table_file_print_name(&writer->file, text);
}

static void write_number(void *context, double number) {
    Writer *writer = context;
    if (begin_cell(writer) && isfinite(number))
        writer->error =
            bv_table_file_print(&writer->file, "%.*g", number == floor(number) ? 15 : 6, number);
}

static BvError *write_table(const BvRun *run, const BvInnovationTable *table,
                            const BvInnovationStatistics *statistics) {
    Writer writer = {.file.arena = run->arena};
    const char *path = NULL;
    BV_TRY(bv_arena_format(run->arena, &path, "%s/calibration/%s.csv", run->output, table->name));
    BV_TRY(bv_table_file_print(&writer.file, "%s", table->header));
    table->write(statistics, &(BvCells){begin_row, write_text, write_number, &writer});
    BV_TRY(writer.error);
    BV_TRY(bv_table_file_print(&writer.file, "\n"));
    return bv_file_write(path, writer.file.pending, writer.file.pending_size);
}

static void print_names(const char *source, const char *variable) {
    char shown[64];
    (void)snprintf(shown, sizeof shown, "%s", source);
    bv_text_disarm(shown);
    printf("%-14s %-9s", shown, variable);
}

static void print_estimate(BvEstimate estimate, double unit) {
    printf(" %8.4g", estimate.value / unit);
    if (isnan(estimate.error))
        printf("%10s", "");
    else
        printf(" +- %-6.*f", estimate.error / unit < 10 ? 3 : 0, estimate.error / unit);
}

static void print_fits(const BvInnovationStatistics *statistics) {
    printf(
        "Hollingsworth-Lonnberg, from %zu cycles, in m and m/s\n%-14s %-9s %9s %8s %17s %8s %17s "
        "%8s\n",
        statistics->cycles, "source", "variable", "pairs", "sb", "assumed", "so", "assumed",
        "L (km)");
    for (size_t i = 0; i < statistics->spatial_count; i++) {
        const BvInnovationFit *fit = &statistics->spatial[i].fit;
        print_names(statistics->spatial[i].source, statistics->spatial[i].variable);
        printf(" %9.0f", fit->pairs);
        if (fit->refusal) {
            printf("    no estimate: %s\n", fit->refusal);
            continue;
        }
        print_estimate(fit->background_error, 1);
        printf(" %7.4g", fit->assumed_background_error);
        print_estimate(fit->observation_error, 1);
        printf(" %7.4g", fit->assumed_observation_error);
        print_estimate(fit->length_scale, 1000);
        printf(" %s\n", bv_shape_names[fit->shape]);
    }
    if (statistics->spatial_count == 0)
        printf("There are no heights or winds.\n");
}

/* Each source and variable at its shortest lag. */
static void print_lags(const BvInnovationStatistics *statistics) {
    printf("\nLagged correlation, which is 0 if the analyses are optimal\n%-14s %-9s %9s %5s %12s  "
           "%s\n",
           "source", "variable", "pairs", "lag", "correlation", "95% interval");
    for (size_t i = 0; i < statistics->lag_count; i++) {
        const BvLaggedStatistics *row = &statistics->lags[i];
        if (i > 0 && row[-1].source == row->source && row[-1].variable == row->variable)
            continue;
        print_names(row->source, row->variable);
        printf(" %9zu %5s %+12.3f  ", row->lagged.pairs, bv_duration_text(row->lag).text,
               row->lagged.correlation);
        if (!isnan(row->lagged.low))
            printf("%+.3f to %+.3f  ", row->lagged.low, row->lagged.high);
        printf("%s\n", row->lagged.verdict);
    }
    if (statistics->lag_count == 0)
        printf("No station was used in two cycles.\n");
}

static BvError *estimate(const BvRun *run, const BvConfig *config, Settings settings) {
    BvFeedbackFiles files = {.arena = run->arena};
    BV_TRY(bv_feedback_files_add(&files, run->output, BV_NO_TIME));
    BV_REQUIRE(files.count > 0, BV_ERROR_INPUT,
               "%s: has no feedback files; run `barovar cycle` first, and let `archive` keep them",
               run->output);
    BvDuration period = files.items[files.count - 1].time - files.items[0].time;
    BvDuration fifth = period / 5 / BV_HOUR * BV_HOUR;
    if (settings.spin_up < 0)
        settings.spin_up = fifth < 5 * BV_DAY ? fifth : 5 * BV_DAY;
    if (settings.spin_up > period)
        return bv_config_error(config, "spin_up", "leaves nothing: the feedback spans %s",
                               bv_duration_text(period).text);
    size_t first = 0;
    while (files.items[first].time - files.items[0].time < settings.spin_up)
        first++;
    BvInnovationStatistics statistics;
    BV_TRY(bv_innovation_statistics(run->arena, files.items + first, files.count - first,
                                    &settings.statistics, &statistics));
    for (size_t i = 0; i < BV_LENGTH(bv_innovation_tables); i++)
        BV_TRY(write_table(run, &bv_innovation_tables[i], &statistics));
    print_fits(&statistics);
    print_lags(&statistics);
    printf("\nThe tables are %s/calibration/innovation_*.csv\n", run->output);
    return NULL;
}

static BvError *calibrate(const BvRun *run, BvConfig *section) {
    Settings settings = {-1, bv_innovation_defaults()};
    BvConfig *config = NULL;
    BV_TRY(bv_config_section(section, "innovations", &config));
    BV_TRY(bv_config_read(config, &option_table, &settings));
    return bv_team_agree_asleep(run->team,
                                run->team->rank == 0 ? estimate(run, config, settings) : NULL);
}

const BvCalibrationMethod bv_innovation_calibration = {
    .name = "hollingsworth-lonnberg", .declare = declare, .run = calibrate};
