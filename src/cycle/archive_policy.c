#include "cycle/archive_policy.h"

#include <string.h>

enum {
    PRECISION_DOUBLE,
    PRECISION_SINGLE
};

enum {
    KEEP_ALL,
    KEEP_NONE
};

typedef struct {
    int analysis, forecast, feedback;
    BvTextList variables;
    int precision;
    BvStorage storage;
    BvArchivePolicy policy;
} Settings;

typedef struct {
    BvDuration every;
    BvTextList variables;
} Kind;

static const char *const precisions[] = {"double", "single", NULL};
static const char *const amounts[] = {"all", "none", NULL};

static const BvOption options[] = {
    {"analysis", BV_OPTION_CHOICE, offsetof(Settings, analysis), .choices = amounts,
     .meaning = "the analyses that are kept, or a section; by default all", .harmless = true},
    {"forecast", BV_OPTION_CHOICE, offsetof(Settings, forecast), .choices = amounts,
     .meaning = "the forecasts that are kept, or a section; by default all", .harmless = true},
    {"feedback", BV_OPTION_CHOICE, offsetof(Settings, feedback), .choices = amounts,
     .meaning = "the feedback files that are kept, or a section; by default all", .harmless = true},
    {"variables", BV_OPTION_TEXTS, offsetof(Settings, variables),
     .meaning = "the fields that are kept; by default all", .harmless = true},
    {"increments", BV_OPTION_FLAG, offsetof(Settings, policy.increments), "true",
     .meaning = "keep the increment, and any known error, with each analysis", .harmless = true},
    {"precision", BV_OPTION_CHOICE, offsetof(Settings, precision), "double", .choices = precisions,
     .meaning = "of archived fields", .harmless = true},
    {"bits", BV_OPTION_INTEGER, offsetof(Settings, storage.bits), .minimum = 1, .maximum = 52,
     .meaning = "round archived fields to this many bits of mantissa; by default they are whole",
     .harmless = true},
    {"monthly", BV_OPTION_FLAG, offsetof(Settings, policy.monthly), "false",
     .meaning = "keep each month's mean and variance of the analyses"},
    {"monthly_from", BV_OPTION_TIME, offsetof(Settings, policy.monthly_from),
     .meaning = "the first analysis in the monthly statistics; by default cycle.first"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

static const BvOption ensemble_options[] = {
    {"ensemble", BV_OPTION_CHOICE, 0, .choices = amounts,
     .meaning = "the files of an ensemble's members that are kept, or a section; by default all, "
                "without vorticity and divergence",
     .harmless = true},
};
static const BvOptionTable ensemble_table = BV_OPTION_TABLE(ensemble_options);

static const BvOption compression_options[] = {
    {"compression", BV_OPTION_INTEGER, offsetof(BvStorage, compression), .minimum = 0, .maximum = 9,
     .meaning = "level of lossless compression; by default 1 for single or rounded fields, and "
                "otherwise 0, which is none",
     .harmless = true},
};
static const BvOptionTable compression_table = BV_OPTION_TABLE(compression_options);

static const BvOption file_options[] = {
    {"every", BV_OPTION_DURATION, offsetof(Kind, every), .positive = true, .none = true,
     .meaning = "keep the first in each such period, from 1970-01-01T00Z; by default all",
     .harmless = true},
};
static const BvOptionTable file_table = BV_OPTION_TABLE(file_options);

static const BvOption record_options[] = {
    {"every", BV_OPTION_DURATION, offsetof(Kind, every), "none", .positive = true, .none = true,
     .meaning = "time between the records of the analysed trajectory, such as 1h",
     .harmless = true},
};
static const BvOptionTable record_table = BV_OPTION_TABLE(record_options);

static const BvOption field_options[] = {
    {"variables", BV_OPTION_TEXTS, offsetof(Kind, variables),
     .meaning = "the fields that are kept; by default archive.variables", .harmless = true},
};
static const BvOptionTable field_table = BV_OPTION_TABLE(field_options);

BvError *bv_archive_declare(BvSchema *schema) {
    static const BvSchemaEntry entries[] = {
        {"archive", &option_table},           {"archive", &compression_table},
        {"archive.analysis", &file_table},    {"archive.analysis", &field_table},
        {"archive.forecast", &file_table},    {"archive.forecast", &field_table},
        {"archive.feedback", &file_table},    {"archive.trajectory", &record_table},
        {"archive.trajectory", &field_table}, {"archive", &ensemble_table},
        {"archive.ensemble", &file_table},    {"archive.ensemble", &field_table},
    };
    for (size_t i = 0; i < BV_LENGTH(entries); i++)
        BV_TRY(bv_schema_add(schema, entries[i].path, entries[i].table));
    return NULL;
}

/* Leaves `storage` as it is if `config` has no list. */
static BvError *choose_fields(const BvConfig *config, BvTextList names, BvStorage *storage) {
    if (names.count == 0 && bv_config_is_list(bv_config_find(config, "variables")))
        return bv_config_error(config, "variables", "the list is empty");
    if (names.count > 0)
        storage->omitted = (1U << BV_FIELD_COUNT) - 1;
    for (size_t i = 0; i < names.count; i++) {
        int field = 0;
        while (field < BV_FIELD_COUNT && strcmp(names.items[i], bv_field_info(field)->name) != 0)
            field++;
        if (field == BV_FIELD_COUNT)
            return bv_config_error(
                config, "variables",
                "`%s` is not one of height, u, v, vorticity and divergence, or x, y and z",
                names.items[i]);
        storage->omitted &= ~(1U << field);
    }
    return NULL;
}

/* Reads a kind whose files come each `step`. `storage` is NULL for one without fields. */
static BvError *read_kind(BvConfig *archive, const char *key, int amount, BvDuration step,
                          const BvStorage *storage, BvKeeping *keeping) {
    BvConfig *config = bv_config_find(archive, key);
    Kind kind = {.every = amount == KEEP_NONE ? 0 : step};
    if (storage)
        keeping->storage = *storage;
    if (bv_config_count(config) > 0)
        BV_TRY(bv_config_read(config, &file_table, &kind));
    if (bv_config_count(config) > 0 && storage) {
        BV_TRY(bv_config_read(config, &field_table, &kind));
        BV_TRY(choose_fields(config, kind.variables, &keeping->storage));
    }
    keeping->every = kind.every;
    if (kind.every % step != 0)
        return bv_config_error(config, "every",
                               "these files are made every %s, so it must be a multiple of that",
                               bv_duration_text(step).text);
    return NULL;
}

static BvError *read_trajectory(BvConfig *archive, BvDuration window, const BvStorage *storage,
                                BvKeeping *keeping) {
    BvConfig *config = NULL;
    Kind kind = {0};
    BV_TRY(bv_config_section(archive, "trajectory", &config));
    BV_TRY(bv_config_read(config, &record_table, &kind));
    if (kind.every == 0)
        return NULL;
    if (window % kind.every != 0)
        return bv_config_error(config, "every", "it must divide the window, %s",
                               bv_duration_text(window).text);
    *keeping = (BvKeeping){kind.every, *storage};
    BV_TRY(bv_config_read(config, &field_table, &kind));
    return choose_fields(config, kind.variables, &keeping->storage);
}

/* Members are many, and their winds hold all that vorticity and divergence do. */
static BvError *read_ensemble(BvConfig *archive, BvDuration window, BvStorage storage,
                              BvKeeping *keeping) {
    int amount = KEEP_ALL;
    if (storage.omitted == 0)
        storage.omitted = 1U << BV_FIELD_VORTICITY | 1U << BV_FIELD_DIVERGENCE;
    BV_TRY(bv_config_read(archive, &ensemble_table, &amount));
    return read_kind(archive, "ensemble", amount, window, &storage, keeping);
}

BvError *bv_archive_policy(BvConfig *root, BvDuration window, const BvForecastPlan *forecasts,
                           bool has_ensemble, BvArchivePolicy *policy) {
    BvConfig *config = NULL;
    Settings settings = {0};
    BvStorage *storage = &settings.storage;
    BV_TRY(bv_config_section(root, "archive", &config));
    BV_TRY(bv_config_read(config, &option_table, &settings));
    storage->single = settings.precision == PRECISION_SINGLE;
    BV_TRY(bv_config_suggest(config, "compression", "%d", storage->single || storage->bits > 0));
    BV_TRY(bv_config_read(config, &compression_table, storage));
    BV_TRY(choose_fields(config, settings.variables, storage));
    *policy = settings.policy;
    /* Months are few, and rounded ones could not be merged exactly. */
    policy->monthly_storage =
        (BvStorage){.omitted = storage->omitted, .compression = storage->compression};
    BV_TRY(read_kind(config, "analysis", settings.analysis, window, storage, &policy->analysis));
    BV_TRY(read_kind(config, "forecast", settings.forecast, forecasts->every, storage,
                     &policy->forecast));
    BV_TRY(read_kind(config, "feedback", settings.feedback, window, NULL, &policy->feedback));
    if (has_ensemble)
        BV_TRY(read_ensemble(config, window, *storage, &policy->ensemble));
    return read_trajectory(config, window, storage, &policy->trajectory);
}

bool bv_keeping_is_due(const BvKeeping *keeping, BvDuration step, BvTime time) {
    BvDuration every = keeping->every;
    return every > 0 && (time % every + every) % every < step;
}
