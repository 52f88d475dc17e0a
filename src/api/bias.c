#include "api/bias.h"

#include <math.h>
#include <string.h>

void bv_bias_predictors(const BvBiasModel *model, const BvObservations *table,
                        const BvObservation *row, double equivalent, double *values) {
    BvPredictorInput input = {row, table->operators[row->variable], equivalent - model->reference};
    for (size_t j = 0; j < model->count; j++) {
        double value = model->predictors[j]->value(&input);
        values[j] = isfinite(value) ? value : 0;
    }
}

BvBiasModel *bv_bias_find(const BvBias *bias, const BvObservations *table,
                          const BvObservation *row) {
    for (size_t i = 0; i < bias->count; i++) {
        BvBiasModel *model = &bias->models[i];
        if (model->variable == row->variable &&
            strcmp(model->source, table->text + row->source) == 0)
            return model;
    }
    return NULL;
}
