#include "obs/formats/parameters.h"

#include "obs/table.h"

#include <math.h>
#include <string.h>

static void add_once(BvTextList *names, const char *name) {
    for (size_t i = 0; i < names->count; i++)
        if (strcmp(names->items[i], name) == 0)
            return;
    names->items[names->count++] = name;
}

BvError *bv_parameter_names(BvArena *arena, const BvObservations *table, BvTextList *names) {
    size_t variables = (size_t)bv_observations_variable_count(table);
    bool *occurs = NULL;
    BV_NEW(arena, occurs, variables);
    for (size_t i = 0; i < table->count; i++)
        occurs[table->rows[i].variable] = true;
    names->count = 0;
    BV_NEW(arena, names->items, variables * BV_OBSERVATION_PARAMETERS);
    for (size_t variable = 0; variable < variables; variable++)
        for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
            if (occurs[variable] && table->operators[variable]->parameters[k])
                add_once(names, table->operators[variable]->parameters[k]);
    return NULL;
}

double bv_parameter_value(const BvObservations *table, const BvObservation *row, const char *name) {
    const char *const *names = table->operators[row->variable]->parameters;
    for (int k = 0; k < BV_OBSERVATION_PARAMETERS; k++)
        if (names[k] && strcmp(names[k], name) == 0)
            return row->parameters[k];
    return NAN;
}
