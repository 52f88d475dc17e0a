#include "obs/bias/predictors.h"

#include "base/constants.h"
#include "obs/operators/operators.h"

#include <math.h>
#include <string.h>

static const char SCAN[] = "scan_position";

static int parameter_index(const BvObservationOperator *measure, const char *name) {
    for (int i = 0; i < BV_OBSERVATION_PARAMETERS; i++)
        if (measure->parameters[i] && strcmp(measure->parameters[i], name) == 0)
            return i;
    return -1;
}

static double constant(const BvPredictorInput *input) {
    (void)input;
    return 1;
}

static double scan(const BvPredictorInput *input) {
    int index = parameter_index(input->measure, SCAN);
    return index < 0 ? NAN : input->row->parameters[index];
}

static double scan2(const BvPredictorInput *input) {
    return scan(input) * scan(input);
}

static double scan3(const BvPredictorInput *input) {
    return scan2(input) * scan(input);
}

static double scan4(const BvPredictorInput *input) {
    return scan2(input) * scan2(input);
}

static double latitude(const BvPredictorInput *input) {
    return sin(input->row->latitude * BV_DEGREE);
}

static double latitude2(const BvPredictorInput *input) {
    return latitude(input) * latitude(input);
}

static double background(const BvPredictorInput *input) {
    return input->level;
}

/* Local mean solar time, as an angle from midnight. */
static double hour_angle(const BvObservation *row) {
    const BvDuration day = 24 * BV_HOUR;
    return 2 * BV_PI * (double)(row->time % day) / (double)day + row->longitude * BV_DEGREE;
}

static double diurnal_cos(const BvPredictorInput *input) {
    return cos(hour_angle(input->row));
}

static double diurnal_sin(const BvPredictorInput *input) {
    return sin(hour_angle(input->row));
}

static const BvPredictor predictors[] = {
    {"constant", .constant = true, .value = constant},
    {"scan", SCAN, .value = scan},
    {"scan2", SCAN, .value = scan2},
    {"scan3", SCAN, .value = scan3},
    {"scan4", SCAN, .value = scan4},
    {"latitude", .value = latitude},
    {"latitude2", .value = latitude2},
    {"background", .dimensional = true, .value = background},
    {"diurnal_cos", .value = diurnal_cos},
    {"diurnal_sin", .value = diurnal_sin},
};
_Static_assert(BV_LENGTH(predictors) <= BV_BIAS_MAX_TERMS, "a model can hold every predictor");

BvError *bv_bias_choose_variable(BvArena *arena, const BvConfig *place, const char *name,
                                 BvBiasModel *model) {
    const char *known = "";
    for (int i = 0; bv_operators[i]; i++) {
        model->variable = i;
        if (strcmp(bv_operators[i]->name, name) == 0)
            return NULL;
        BV_TRY(
            bv_arena_format(arena, &known, "%s%s%s", known, i ? ", " : "", bv_operators[i]->name));
    }
    return bv_config_error(place, NULL, "'%.80s' is not one of the variables %s", name, known);
}

static BvError *choose_predictor(BvArena *arena, const BvConfig *place, const char *name,
                                 const BvPredictor **predictor) {
    const char *known = "";
    for (size_t i = 0; i < BV_LENGTH(predictors); i++) {
        *predictor = &predictors[i];
        if (strcmp(predictors[i].name, name) == 0)
            return NULL;
        BV_TRY(bv_arena_format(arena, &known, "%s%s%s", known, i ? ", " : "", predictors[i].name));
    }
    return bv_config_error(place, NULL, "'%.80s' is not one of the predictors %s", name, known);
}

BvError *bv_bias_term(BvArena *arena, const BvConfig *place, const char *name, BvBiasModel *model,
                      size_t *term) {
    const BvObservationOperator *measure = bv_operators[model->variable];
    const BvPredictor *predictor = predictors;
    BV_TRY(choose_predictor(arena, place, name, &predictor));
    if (predictor->parameter && parameter_index(measure, predictor->parameter) < 0)
        return bv_config_error(place, NULL, "the predictor '%s' needs a %s, and %s has none", name,
                               predictor->parameter, measure->name);
    for (*term = 0; *term < model->count; ++*term)
        if (model->predictors[*term] == predictor)
            return NULL;
    model->predictors[model->count++] = predictor;
    return NULL;
}

BvError *bv_bias_read_coefficients(BvArena *arena, BvConfig *mapping, BvBiasModel *model) {
    if (mapping && (bv_config_value(mapping) || bv_config_is_list(mapping)))
        return bv_config_error(mapping, NULL,
                               "must give coefficients by predictor, such as {constant: 1.5}");
    for (size_t i = 0; i < bv_config_count(mapping); i++) {
        const BvConfig *entry = bv_config_item(mapping, i);
        size_t term = 0;
        BV_TRY(bv_bias_term(arena, entry, bv_config_key(entry), model, &term));
        const BvPredictor *predictor = model->predictors[term];
        const BvOption option[] = {
            {predictor->name, BV_OPTION_NUMBER, .required = true,
             .unit = predictor->dimensional ? NULL : bv_operators[model->variable]->units}};
        const BvOptionTable table = BV_OPTION_TABLE(option);
        BV_TRY(bv_config_read(mapping, &table, &model->coefficients[term]));
    }
    return NULL;
}

BvError *bv_bias_add(BvArena *arena, const BvConfig *place, const BvBiasModel *model,
                     BvBias *bias) {
    for (size_t i = 0; i < bias->count; i++)
        if (bias->models[i].variable == model->variable &&
            strcmp(bias->models[i].source, model->source) == 0)
            return bv_config_error(place, NULL, "the bias of %s is given twice",
                                   bv_operators[model->variable]->name);
    BV_TRY(bv_arena_reserve(arena, &bias->models, &bias->capacity, bias->count + 1, sizeof *model));
    bias->models[bias->count++] = *model;
    return NULL;
}
