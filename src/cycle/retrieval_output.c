#include "cycle/retrieval_output.h"

#include "model/models.h"
#include "obs/formats/csv_values.h"
#include "obs/table.h"

#include <math.h>

static const BvOption options[] = {
    {"iterations", BV_OPTION_INTEGER, offsetof(BvRetrieveOptions, solver.iterations), "50",
     .meaning = "the most Gauss-Newton steps for one report", .minimum = 1, .maximum = 10000},
    {"tolerance", BV_OPTION_NUMBER, offsetof(BvRetrieveOptions, solver.tolerance), "1e-4",
     .meaning = "a step of fewer posterior standard deviations is the last", .minimum = 1e-6,
     .maximum = 1},
    {"largest_cost", BV_OPTION_NUMBER, offsetof(BvRetrieveOptions, solver.largest_cost), "10",
     .meaning = "a report is inconsistent if twice its cost a measurement, 1 on average, is more",
     .positive = true, .none = true},
    {"remove_background", BV_OPTION_FLAG, offsetof(BvRetrieveOptions, remove_background), "true",
     .meaning = "takes the background out of the observations written, so that an analysis does "
                "not count it twice"},
    {"least_information", BV_OPTION_NUMBER, offsetof(BvRetrieveOptions, least_information), "0.05",
     .meaning = "a field is written as an observation if the measurements remove this share of its "
                "background error variance",
     .minimum = 1e-6, .maximum = 1},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_retrieve_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "retrieve", &option_table));
    return bv_models_declare(schema, NULL, NULL, "retrieve.background", NULL);
}

BvError *bv_retrieve_read(BvConfig *root, BvRetrieveOptions *settings) {
    BvConfig *section = NULL;
    BV_TRY(bv_config_section(root, "retrieve", &section));
    return bv_config_read(section, &option_table, settings);
}

const char bv_reports_header[] = "time,lat,lon,station,"
                                 "height,height_error,height_background,height_background_error,"
                                 "u,u_error,u_background,u_background_error,"
                                 "v,v_error,v_background,v_background_error,"
                                 "uv_correlation,measurements,jb,jo,iterations,outcome";

static BvError *print_report(const BvColumnProblem *problem, const BvRetrieval *retrieval,
                             const char *text, BvTableFile *file) {
    const BvObservation *origin = bv_report_origin(problem);
    BV_TRY(bv_table_file_print(file, "%s,%s,%s,", bv_time_text(origin->time).text,
                               bv_number_text(origin->latitude).text,
                               bv_number_text(origin->longitude).text));
    BV_TRY(bv_table_file_print_name(file, text + origin->station));
    double error[BV_RETRIEVED];
    for (int i = 0; i < BV_RETRIEVED; i++) {
        error[i] = sqrt(retrieval->covariance[i][i]);
        BV_TRY(bv_table_file_print(file, ",%.10g,%.10g,%.10g,%.10g",
                                   problem->background[i] + retrieval->increment[i], error[i],
                                   problem->background[i], problem->background_error[i]));
    }
    double covariance = retrieval->covariance[BV_FIELD_U][BV_FIELD_V];
    return bv_table_file_print(
        file, ",%.10g,%d,%.10g,%.10g,%d,%s\n",
        covariance == 0 ? 0 : covariance / (error[BV_FIELD_U] * error[BV_FIELD_V]),
        retrieval->measurements, retrieval->jb, retrieval->jo, retrieval->iterations,
        bv_retrieval_status_name(retrieval->status));
}

BvError *bv_reports_print(const BvReports *reports, const BvObservations *measured,
                          BvTableFile *file) {
    for (size_t i = 0; i < reports->count; i++)
        BV_TRY(print_report(&reports->problems[i], &reports->retrievals[i], measured->text, file));
    return NULL;
}

static BvError *add_report(const BvColumnProblem *problem, const BvRetrieval *retrieval,
                           const char *text, const BvRetrieveOptions *settings,
                           BvObservations *table) {
    const BvObservation *origin = bv_report_origin(problem);
    for (int i = 0; i < BV_RETRIEVED; i++) {
        BvField field = (BvField)i;
        if (bv_retrieval_information(problem, retrieval, field) < settings->least_information)
            continue;
        BvObservation *row = NULL;
        BV_TRY(bv_observations_add(table, &row));
        BV_TRY(bv_observations_name(table, text + origin->station, &row->station));
        BV_TRY(bv_observations_require_variable(table, bv_field_info(field)->name, &row->variable));
        row->time = origin->time;
        row->latitude = origin->latitude;
        row->longitude = origin->longitude;
        row->value = problem->background[i] + retrieval->increment[i];
        row->error = sqrt(retrieval->covariance[i][i]);
        if (settings->remove_background)
            bv_retrieval_as_observation(problem, retrieval, field, &row->value, &row->error);
    }
    return NULL;
}

BvError *bv_reports_observations(const BvReports *reports, const BvObservations *measured,
                                 const BvRetrieveOptions *settings, BvObservations *table) {
    for (size_t i = 0; i < reports->count; i++)
        if (reports->retrievals[i].status == BV_RETRIEVAL_OK)
            BV_TRY(add_report(&reports->problems[i], &reports->retrievals[i], measured->text,
                              settings, table));
    return NULL;
}
