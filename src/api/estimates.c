#include "api/estimates.h"

#include <math.h>
#include <string.h>

static const double DEFAULT_RANGE = 5; /* the factor from a positive parameter to its bounds */

static const BvOption options[] = {
    {"parameters", BV_OPTION_NODE, 0,
     .meaning = "model parameters that 4D-Var estimates: a list of names, or for each name a "
                "section with any of `std` (relative, in one window; 0.1), `minimum` and `maximum` "
                "(a fifth and five times a positive parameter) and `from` (the first analysis that "
                "may change it); on the sphere they are diffusion, drag, equivalent_depth and "
                "deformation_radius"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

BvError *bv_estimates_declare(BvSchema *schema) {
    return bv_schema_add(schema, "analysis", &table);
}

static BvError *find_parameter(BvArena *arena, const BvModel *model, const BvConfig *place,
                               const char *name, BvEstimate *estimate) {
    const char *offered = "";
    BvParameter *parameter = &estimate->parameter;
    for (size_t i = 0; model->operations->parameter(model, i, parameter); i++) {
        estimate->index = i;
        if (strcmp(parameter->name, name) != 0) {
            BV_TRY(bv_arena_format(arena, &offered, "%s%s%s", offered, i ? ", " : "",
                                   parameter->name));
            continue;
        }
        if (parameter->off || parameter->value == 0)
            return bv_config_error(place, NULL,
                                   "model.%s is switched off or zero, so it cannot be estimated; "
                                   "set it to a first guess",
                                   name);
        return NULL;
    }
    return bv_config_error(place, NULL, "the %s model has no parameter '%.80s'; it has: %s",
                           model->name, name, offered);
}

/* The schema cannot check these keys, since their section has the parameter's name. */
static BvError *read_section(BvConfig *section, BvEstimate *estimate) {
    const BvParameter *parameter = &estimate->parameter;
    const BvOption keys[] = {
        {"std", BV_OPTION_NUMBER, offsetof(BvEstimate, std), .positive = true, .maximum = 2},
        {"minimum", BV_OPTION_NUMBER, offsetof(BvEstimate, minimum), .unit = parameter->unit,
         .positive = parameter->positive},
        {"maximum", BV_OPTION_NUMBER, offsetof(BvEstimate, maximum), .unit = parameter->unit,
         .positive = parameter->positive},
        {"from", BV_OPTION_TIME, .offset = offsetof(BvEstimate, from)}};
    if (bv_config_value(section) || bv_config_is_list(section))
        return bv_config_error(section, NULL, "must be a section such as {std: 0.1}");
    for (size_t i = 0; i < bv_config_count(section); i++) {
        const BvConfig *entry = bv_config_item(section, i);
        size_t k = 0;
        while (k < BV_LENGTH(keys) && strcmp(keys[k].key, bv_config_key(entry)) != 0)
            k++;
        if (k == BV_LENGTH(keys))
            return bv_config_error(entry, NULL, "unknown key; use std, minimum, maximum or from");
    }
    BV_TRY(bv_config_suggest(section, "std", "%g", estimate->std));
    BV_TRY(bv_config_read(section, &(BvOptionTable)BV_OPTION_TABLE(keys), estimate));
    if (estimate->minimum < estimate->maximum && estimate->minimum <= parameter->value &&
        parameter->value <= estimate->maximum)
        return NULL;
    return bv_config_error(
        section, NULL, "the bounds, %g and %g %s, must differ and hold model.%s, which is %g",
        estimate->minimum, estimate->maximum, parameter->unit, parameter->name, parameter->value);
}

/* `item` is a name, or with `keyed` an entry of a section. */
static BvError *add_estimate(BvArena *arena, BvConfig *item, bool keyed, BvEstimates *estimates) {
    const char *name = keyed ? bv_config_key(item) : bv_config_value(item);
    if (!name)
        return bv_config_error(
            item, NULL, "must be a name; for settings, write `parameters: {NAME: {std: 0.1}}`");
    BvEstimate *estimate = &estimates->items[estimates->count];
    BV_TRY(find_parameter(arena, estimates->model, item, name, estimate));
    for (size_t i = 0; i < estimates->count; i++)
        if (estimates->items[i].index == estimate->index)
            return bv_config_error(item, NULL, "%s is given twice", name);
    estimates->count++;
    double value = estimate->parameter.value;
    bool positive = estimate->parameter.positive;
    estimate->background = estimate->value = value;
    estimate->std = 0.1;
    estimate->minimum = positive ? value / DEFAULT_RANGE : -INFINITY;
    estimate->maximum = positive ? value * DEFAULT_RANGE : INFINITY;
    estimate->from = BV_NO_TIME;
    return keyed ? read_section(item, estimate) : NULL;
}

BvError *bv_estimates_read(BvArena *arena, BvModel *model, BvConfig *analysis,
                           BvEstimates **estimates) {
    BvConfig *given = NULL;
    *estimates = NULL;
    BV_TRY(bv_config_read(analysis, &table, &given));
    const char *single = given ? bv_config_value(given) : NULL;
    size_t count = single ? strcmp(single, "none") != 0 : bv_config_count(given);
    if (count == 0)
        return NULL;
    if (!model->operations->parameter)
        return bv_config_error(given, NULL, "the %s model has no parameters to estimate",
                               model->name);
    BV_NEW(arena, *estimates, 1);
    BV_NEW(arena, (*estimates)->items, count);
    (*estimates)->model = model;
    for (size_t i = 0; i < count; i++)
        BV_TRY(add_estimate(arena, single ? given : bv_config_item(given, i),
                            !single && !bv_config_is_list(given), *estimates));
    bv_estimates_apply(*estimates);
    return NULL;
}

void bv_estimates_apply(const BvEstimates *estimates) {
    BvModel *model = estimates->model;
    for (size_t i = 0; i < estimates->count; i++)
        model->operations->set_parameter(model, estimates->items[i].index,
                                         estimates->items[i].value);
}

/* A change x becomes room tanh(x / room). A clamp would leave the cost with a corner. */
double bv_estimate_at(const BvEstimate *estimate, double control, double *slope) {
    bool positive = estimate->parameter.positive;
    double value = estimate->value;
    double scale = estimate->std * (positive ? 1 : fabs(estimate->parameter.value));
    double bound = control < 0 ? estimate->minimum : estimate->maximum;
    double room = fabs(positive ? log(bound / value) : bound - value);
    double change = scale * control;
    if (control != 0 && isfinite(room)) {
        double share = room > 0 ? tanh(change / room) : 1;
        change = room * share;
        scale *= 1 - share * share;
    }
    value = positive ? value * exp(change) : value + change;
    *slope = positive ? scale * value : scale;
    return fmin(fmax(value, estimate->minimum), estimate->maximum);
}
