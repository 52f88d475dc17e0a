#include "api/error_model.h"

#include <string.h>

const BvSourceErrors *bv_source_errors(const BvErrorModel *model, const BvObservations *table,
                                       const BvObservation *row) {
    static const BvSourceErrors plain = {.name = ""};
    for (size_t i = 0; model && i < model->count; i++)
        if (strcmp(model->sources[i].name, table->text + row->source) == 0)
            return &model->sources[i];
    return &plain;
}
