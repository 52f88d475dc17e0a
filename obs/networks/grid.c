/* A network at the model's own grid points: all, evenly spaced ones, or chosen columns. */
#include "obs/networks/network_type.h"

#include <stdlib.h>

typedef struct {
    BvGrid grid;
    int stride;
    BvTextList chosen;
    bool *observed; /* by column */
} Grid;

static const BvOption options[] = {
    {"stride", BV_OPTION_INTEGER, offsetof(Grid, stride), "1", .minimum = 1, .maximum = 1e6,
     .meaning = "a `grid` network takes rows and columns this far apart, from the first"},
    {"columns", BV_OPTION_TEXTS, offsetof(Grid, chosen),
     .meaning = "the columns of a `grid` network, such as variables of lorenz96, from 0 at "
                "longitude 0; by default as `stride` says"},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

static BvError *choose_columns(const BvConfig *config, Grid *network) {
    int columns = network->grid.columns;
    if (network->chosen.count == 0 && bv_config_is_list(bv_config_find(config, "columns")))
        return bv_config_error(config, "columns", "the list is empty");
    for (int column = 0; network->chosen.count == 0 && column < columns; column += network->stride)
        network->observed[column] = true;
    for (size_t i = 0; i < network->chosen.count; i++) {
        const char *text = network->chosen.items[i];
        char *end = NULL;
        long column = strtol(text, &end, 10);
        if (end == text || *end || column < 0 || column >= columns)
            return bv_config_error(config, "columns", "'%s' is not a whole number from 0 to %d",
                                   text, columns - 1);
        network->observed[column] = true;
    }
    if (network->chosen.count > 0 && network->stride > 1 && bv_grid_is_ring(&network->grid))
        return bv_config_error(config, "stride", "give stride or columns, not both");
    return NULL;
}

static BvError *create(const BvNetworkSetup *setup, void **data) {
    if (!setup->model)
        return bv_config_error(setup->config, "type", "a `grid` network needs a model");
    Grid *network = NULL;
    BV_NEW(setup->arena, network, 1);
    *data = network;
    network->grid = setup->model->grid;
    BV_NEW(setup->arena, network->observed, network->grid.columns);
    BV_TRY(bv_config_read(setup->config, &table, network));
    return choose_columns(setup->config, network);
}

/* A point's station is its number, so that a blacklist or a correlation in time can name it. */
static BvError *report(const void *data, BvTime time, BvRandom stream, BvReporter *reporter) {
    (void)time, (void)stream;
    const Grid *network = data;
    const BvGrid *grid = &network->grid;
    for (int row = 0; row < grid->rows; row += network->stride)
        for (int column = 0; column < grid->columns; column++) {
            char station[16];
            if (!network->observed[column])
                continue;
            (void)snprintf(station, sizeof station, "%d", row * grid->columns + column);
            BV_TRY(bv_reporter_add(reporter, grid->latitudes[row], 360.0 * column / grid->columns,
                                   station));
        }
    return NULL;
}

const BvNetworkType bv_grid_network = {"grid",
                                       .synoptic = true,
                                       .defaults = {{"variables", "[height, u, v]"}},
                                       .options = {&table},
                                       .create = create,
                                       .report = report};
