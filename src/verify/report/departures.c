#include "verify/report/departures.h"

#include "verify/report/runs.h"
#include "verify/report/sheet.h"

#include <math.h>
#include <string.h>

enum {
    MOST_FILES = 24, /* of a run */
    HALF_BINS = 24,  /* on each side of the one at zero */
    BINS = 2 * HALF_BINS + 1
};

typedef struct {
    const char *source, *variable;
    double (*departures)[2]; /* from the background, and from the analysis */
    size_t count, capacity;
} Sample;

typedef struct {
    BvArena *arena;
    Sample *samples;
    size_t count, capacity;
} Gathering;

static BvError *find_sample(Gathering *gathering, const char *source, const char *variable,
                            Sample **found) {
    for (size_t i = 0; i < gathering->count; i++) {
        *found = &gathering->samples[i];
        if (strcmp((*found)->source, source) == 0 && strcmp((*found)->variable, variable) == 0)
            return NULL;
    }
    BV_TRY(bv_arena_reserve(gathering->arena, &gathering->samples, &gathering->capacity,
                            gathering->count + 1, sizeof(Sample)));
    *found = &gathering->samples[gathering->count++];
    (*found)->variable = variable;
    return bv_arena_format(gathering->arena, &(*found)->source, "%s", source);
}

static BvError *read_file(BvArena *scratch, Gathering *gathering, const BvFeedbackFile *file) {
    BvObservations *table = NULL;
    BV_TRY(bv_feedback_file_read(scratch, file, &table));
    for (size_t i = 0; i < table->count; i++) {
        const BvObservation *row = &table->rows[i];
        if (!bv_has_innovation(row))
            continue;
        Sample *sample = NULL;
        BV_TRY(find_sample(gathering, table->text + row->source,
                           table->operators[row->variable]->name, &sample));
        BV_TRY(bv_arena_reserve(gathering->arena, &sample->departures, &sample->capacity,
                                sample->count + 1, sizeof *sample->departures));
        sample->departures[sample->count][0] = row->value - row->background;
        sample->departures[sample->count++][1] = row->value - row->analysis;
    }
    return NULL;
}

/* 1, 2 or 5 times a power of ten, with which the bins reach at least four times the RMS. */
static double bin_width(const Sample *sample) {
    double squares = 0;
    for (size_t i = 0; i < sample->count; i++)
        squares += sample->departures[i][0] * sample->departures[i][0];
    double least = 4 * sqrt(squares / (double)sample->count) / HALF_BINS;
    if (!isnormal(least))
        return 1;
    double power = pow(10, floor(log10(least)));
    return power * (least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static void add_histogram(BvSheet *sheet, const char *run, const Sample *sample, size_t files) {
    double width = bin_width(sample), counts[BINS][2] = {{0}};
    for (size_t i = 0; i < sample->count; i++)
        for (int k = 0; k < 2; k++) {
            double bin = round(sample->departures[i][k] / width);
            if (!isnan(bin))
                counts[HALF_BINS + (int)fmax(-HALF_BINS, fmin(HALF_BINS, bin))][k]++;
        }
    for (int bin = 0; bin < BINS; bin++) {
        bv_sheet_text(sheet, run);
        bv_sheet_text(sheet, sample->source);
        bv_sheet_text(sheet, sample->variable);
        bv_sheet_number(sheet, (double)files);
        bv_sheet_number(sheet, (bin - HALF_BINS) * width);
        bv_sheet_number(sheet, counts[bin][0]);
        bv_sheet_number(sheet, counts[bin][1]);
    }
}

static BvError *add_run(BvArena *arena, const BvReport *report, const BvReportRun *run,
                        BvSheet *sheet) {
    Gathering gathering = {.arena = arena};
    BvFeedbackFiles listed = {.arena = arena};
    BV_TRY(bv_report_feedback_files(report, run, &listed));
    /* An odd stride visits every hour of a day that has 2, 4 or 8 cycles. */
    size_t stride = ((listed.count + MOST_FILES - 1) / MOST_FILES) | 1, files = 0;
    for (size_t i = 0; i < listed.count; i += stride) {
        BvArena scratch = {0};
        BvError *error =
            bv_arena_finish(&scratch, read_file(&scratch, &gathering, &listed.items[i]));
        files += !error;
        /* A running archive may have removed the file since it was listed. */
        if (error) {
            bv_warn(report->team, "left out of the histograms: %s", bv_error_message(error));
            bv_error_free(error);
        }
    }
    for (size_t i = 0; i < gathering.count; i++)
        add_histogram(sheet, run->name, &gathering.samples[i], files);
    return NULL;
}

BvError *bv_report_departures(const BvReport *report, json_t *data) {
    BvSheet *sheet = NULL;
    BV_TRY(bv_sheet_create(report, "departures",
                           "run,source,variable,cycles,departure,omb_count,oma_count", &sheet));
    for (size_t i = 0; i < report->run_count; i++) {
        BvArena scratch = {0};
        BV_TRY(bv_arena_finish(&scratch, add_run(&scratch, report, &report->runs[i], sheet)));
    }
    return bv_sheet_finish(sheet, data);
}
