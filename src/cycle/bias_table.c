#include "cycle/bias_table.h"

#include "obs/formats/csv_values.h"
#include "obs/operators/operators.h"

static const char *status_of(const BvBiasModel *model, size_t term) {
    if (term >= model->free_count)
        return "fixed";
    return model->observations > 0 ? "estimated" : "carried";
}

BvError *bv_print_bias_rows(BvTableFile *table, BvTime time, const BvBias *bias) {
    for (size_t i = 0; i < bias->count; i++) {
        const BvBiasModel *model = &bias->models[i];
        for (size_t term = 0; term < model->count; term++) {
            BV_TRY(bv_table_file_print(table, "%s,", bv_time_text(time).text));
            BV_TRY(bv_table_file_print_name(table, model->source));
            BV_TRY(bv_table_file_print(
                table, ",%s,%s,%s,%zu,%s\n", bv_operators[model->variable]->name,
                model->predictors[term]->name, bv_number_text(model->coefficients[term]).text,
                model->observations, status_of(model, term)));
        }
    }
    return NULL;
}
