#include "base/files.h"
#include "base/text.h"
#include "obs/screening/step.h"
#include "obs/table.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

static const size_t LARGEST_FILE = (size_t)256 << 20;

typedef struct {
    const char **items;
    size_t count, capacity;
} Names;

/* One rule, and those before it. */
struct BvBlacklist {
    BvTextList stations, files, variables, sources;
    BvBox box;
    BvTime from, to;
    Names names; /* sorted */
    Names patterns;
    const BvBlacklist *earlier;
};

#define EDGE(name, limit, text)                                                                    \
    {                                                                                              \
        "box." #name, BV_OPTION_NUMBER, offsetof(BvBlacklist, box.name),                           \
            .unit = "degree", .meaning = (text), .minimum = -(limit), .maximum = (limit)           \
    }

static const BvOption options[] = {
    {"stations", BV_OPTION_TEXTS, offsetof(BvBlacklist, stations),
     .meaning = "names of stations, or patterns with * ? and [0-9]"},
    {"file", BV_OPTION_PATHS, offsetof(BvBlacklist, files),
     .meaning = "text files of more such names, one a line"},
    EDGE(south, 90, "by default the South Pole"),
    EDGE(north, 90, "by default the North Pole"),
    EDGE(west, 360, "the box runs eastward from here; by default it has all longitudes"),
    EDGE(east, 360, "where the box ends; it may cross Greenwich or the date line"),
    {"from", BV_OPTION_TIME, offsetof(BvBlacklist, from), .meaning = "the first time rejected"},
    {"to", BV_OPTION_TIME, offsetof(BvBlacklist, to), .meaning = "the last time rejected"},
    {"variables", BV_OPTION_TEXTS, offsetof(BvBlacklist, variables),
     .meaning = "the variables rejected; by default all"},
    {"sources", BV_OPTION_TEXTS, offsetof(BvBlacklist, sources),
     .meaning = "the sources that the rule is for; by default all"},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_blacklist_declare(BvSchema *schema, const char *section) {
    const char *path = NULL;
    BV_TRY(bv_arena_format(schema->arena, &path, "%s.blacklist[]", section));
    return bv_schema_add(schema, path, &option_table);
}

/* A spreadsheet turns the WMO number 01001 into 1001. */
static const char *without_leading_zeros(const char *name) {
    if (name[strspn(name, "0123456789")] == '\0')
        while (name[0] == '0' && name[1])
            name++;
    return name;
}

static int compare_names(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

static BvError *append(BvArena *arena, Names *names, const char *name) {
    BV_TRY(bv_arena_reserve(arena, (void *)&names->items, &names->capacity, names->count + 1,
                            sizeof *names->items));
    names->items[names->count++] = name;
    return NULL;
}

static BvError *add_station(BvArena *arena, BvBlacklist *rule, const char *name) {
    if (strpbrk(name, "*?["))
        BV_TRY(append(arena, &rule->patterns, name));
    return append(arena, &rule->names, without_leading_zeros(name));
}

/* The name is a line's first cell, so that a table with reasons beside the names is read too. */
static BvError *add_line(BvArena *arena, BvBlacklist *rule, const char *line) {
    line += strspn(line, " \t");
    bool quoted = *line == '"';
    line += quoted;
    size_t length = strcspn(line, quoted ? "\"\r\n" : ",;\t#\r\n");
    while (length > 0 && line[length - 1] == ' ')
        length--;
    if (length == 0)
        return NULL;
    char *name = NULL;
    BV_NEW(arena, name, length + 1);
    memcpy(name, line, length);
    return add_station(arena, rule, name);
}

static BvError *add_file(BvArena *arena, BvBlacklist *rule, const char *path) {
    char *data = NULL;
    const char *text = NULL;
    size_t size = 0;
    BV_TRY(bv_file_read(arena, path, LARGEST_FILE, &data, &size));
    BV_TRY(bv_error_context(bv_text_decode(arena, data, size, &text), "%s", path));
    for (; *text; text += bv_text_line_length(text))
        BV_TRY(add_line(arena, rule, text));
    return NULL;
}

static bool lists(BvTextList list, const char *name) {
    for (size_t i = 0; i < list.count; i++)
        if (strcmp(list.items[i], name) == 0)
            return true;
    return false;
}

static BvError *check_names(BvArena *arena, const BvConfig *config, const BvBlacklist *rule,
                            BvTextList sources) {
    BvObservations *table = NULL;
    BV_TRY(bv_observations_create(arena, &table));
    for (size_t i = 0; i < rule->variables.count; i++)
        if (bv_observations_variable(table, rule->variables.items[i]) < 0)
            return bv_config_error(config, "variables", "there is no variable '%.60s'",
                                   rule->variables.items[i]);
    for (size_t i = 0; i < rule->sources.count; i++)
        if (!lists(sources, rule->sources.items[i]))
            return bv_config_error(config, "sources", "no source is called '%.60s'",
                                   rule->sources.items[i]);
    return NULL;
}

static BvError *check_extent(const BvConfig *config, const BvBlacklist *rule) {
    bool has_condition = false;
    for (size_t i = 0; i < BV_LENGTH(options); i++)
        has_condition = has_condition || bv_config_find(config, options[i].key);
    if (!has_condition)
        return bv_config_error(config, NULL, "has no condition, and would reject everything");
    if (rule->box.south > rule->box.north)
        return bv_config_error(config, "box", "its south lies north of its north");
    if (!bv_config_find(config, "box.west") != !bv_config_find(config, "box.east"))
        return bv_config_error(config, "box", "needs both west and east, or neither");
    if (rule->to != BV_NO_TIME && rule->to < rule->from)
        return bv_config_error(config, "to", "is before `from`");
    return NULL;
}

static BvError *list_stations(BvArena *arena, BvBlacklist *rule, bool reads_files) {
    for (size_t i = 0; i < rule->stations.count; i++)
        BV_TRY(add_station(arena, rule, rule->stations.items[i]));
    for (size_t i = 0; reads_files && i < rule->files.count; i++)
        BV_TRY(add_file(arena, rule, rule->files.items[i]));
    if (rule->names.count > 0)
        qsort((void *)rule->names.items, rule->names.count, sizeof(char *), compare_names);
    return NULL;
}

BvError *bv_blacklist_extend(BvArena *arena, const BvConfig *section, BvTextList sources,
                             bool reads_files, const BvBlacklist **blacklist) {
    const BvConfig *list = bv_config_find(section, "blacklist");
    for (size_t i = 0; i < bv_config_count(list); i++) {
        BvConfig *config = bv_config_item(list, i);
        BvBlacklist *rule = NULL;
        BV_NEW(arena, rule, 1);
        *rule = (BvBlacklist){.box = {-90, 90, 0, 360}, .earlier = *blacklist};
        BV_TRY(bv_config_read(config, &option_table, rule));
        BV_TRY(check_extent(config, rule));
        BV_TRY(check_names(arena, config, rule, sources));
        BV_TRY(list_stations(arena, rule, reads_files));
        *blacklist = rule;
    }
    return NULL;
}

static bool names_station(const BvBlacklist *rule, const char *station) {
    const char *key = without_leading_zeros(station);
    if (rule->names.count > 0 && bsearch((const void *)&key, (const void *)rule->names.items,
                                         rule->names.count, sizeof key, compare_names))
        return true;
    for (size_t i = 0; i < rule->patterns.count; i++)
        if (fnmatch(rule->patterns.items[i], station, FNM_NOESCAPE) == 0)
            return true;
    return false;
}

/* An absent list has no items and allows all. One that was given empty allows nothing. */
static bool rejects(const BvBlacklist *rule, const BvObservations *table,
                    const BvObservation *row) {
    bool by_station = rule->stations.items || rule->files.items;
    return row->time >= rule->from && (rule->to == BV_NO_TIME || row->time <= rule->to) &&
           bv_box_holds(&rule->box, row->latitude, row->longitude) &&
           (!rule->variables.items ||
            lists(rule->variables, table->operators[row->variable]->name)) &&
           (!rule->sources.items || lists(rule->sources, table->text + row->source)) &&
           (!by_station || names_station(rule, table->text + row->station));
}

static BvError *apply(const BvScreeningPass *pass, BvArena *scratch) {
    (void)scratch;
    for (size_t i = 0; i < pass->table->count; i++) {
        BvObservation *row = &pass->table->rows[i];
        for (const BvBlacklist *rule = bv_settings_of(pass, row)->blacklist;
             rule && !bv_fate_is_rejection(row->fate); rule = rule->earlier)
            if (rejects(rule, pass->table, row))
                row->fate = BV_FATE_BLACKLISTED;
    }
    return NULL;
}

const BvScreeningStep bv_blacklist_step = {.apply = apply};
