/* From nodes to the members of a settings struct. */
#include "base/config/tree.h"
#include "base/time_spelling.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    char text[32];
} NumberText;

/* The fewest digits that read back as `value`. */
static NumberText number_text(double value) {
    NumberText result;
    for (int digits = 15; digits <= 17; digits++) {
        (void)snprintf(result.text, sizeof result.text, "%.*g", digits, value + 0.0);
        if (strtod(result.text, NULL) == value)
            break;
    }
    return result;
}

static BvError *understand(BvConfig *node, const char *canonical) {
    if (node->canonical && strcmp(node->canonical, canonical) == 0)
        return NULL;
    return bv_node_copy_text(node, canonical, strlen(canonical), &node->canonical);
}

/* Passes NULL through. */
static BvError *locate(const BvConfig *node, BvError *error) {
    if (!error || bv_error_kind(error) != BV_ERROR_INPUT)
        return error;
    BvError *placed = bv_config_error(node, NULL, "%s", bv_error_message(error));
    bv_error_free(error);
    return placed;
}

/* 1, 0, or -1 for a word that is neither. */
static int truth_of(const char *word) {
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
    for (size_t i = 0; i < BV_LENGTH(words); i++)
        if (strcasecmp(word, words[i]) == 0)
            return (int)(i % 2);
    return -1;
}

static BvError *convert_flag(BvConfig *node, bool *flag) {
    int truth = truth_of(node->value);
    if (truth < 0)
        return bv_config_error(node, NULL, "'%.80s' is not true or false", node->value);
    *flag = truth;
    return understand(node, truth ? "true" : "false");
}

static BvError *refuse_bound(const BvConfig *node, const BvOption *option, const char *relation,
                             double bound) {
    bool is_duration = option->type == BV_OPTION_DURATION, has_unit = option->unit && !is_duration;
    return bv_config_error(node, NULL, "must be %s %s%s%s%s, not %.80s", relation,
                           is_duration ? bv_duration_text((BvDuration)bound).text
                                       : number_text(bound).text,
                           has_unit ? " " : "", has_unit ? option->unit : "",
                           option->none ? " or `none`" : "", node->value);
}

/* A minimum above the maximum stands alone. */
static BvError *check_range(const BvConfig *node, const BvOption *option, double value) {
    bool bounded = option->minimum != 0 || option->maximum != 0;
    if (option->positive && value <= 0)
        return refuse_bound(node, option, "above", 0);
    if (bounded && value < option->minimum)
        return refuse_bound(node, option, "at least", option->minimum);
    if (bounded && option->maximum >= option->minimum && value > option->maximum)
        return refuse_bound(node, option, "at most", option->maximum);
    return NULL;
}

static BvError *apply_unit(const BvConfig *node, const char *given, const char *wanted,
                           double *value) {
    BvConfigStore *store = node->store;
    double scale = 1, offset = 0;
    if (strcmp(given, wanted) == 0)
        return NULL;
    /* The commonest case need not wait for the unit database. */
    if (strcmp(given, "km") == 0 && strcmp(wanted, "m") == 0) {
        scale = 1000;
    } else {
        if (!store->units)
            BV_TRY(bv_units_open(store->arena, &store->units));
        BV_TRY(locate(node, bv_units_convert(store->units, given, wanted, &scale, &offset)));
    }
    *value = *value * scale + offset;
    return NULL;
}

static BvError *convert_number(BvConfig *node, const BvOption *option, double *value) {
    char *rest = NULL;
    *value = strtod(node->value, &rest);
    bool is_decimal = rest > node->value &&
                      strspn(node->value, " +-.0123456789eE") >= (size_t)(rest - node->value);
    rest += strspn(rest, " ");
    /* UDUNITS would take the rest of `1 000` or `1.5.2` for a factor. */
    if (!is_decimal || (*rest && (!option->unit || strchr("0123456789.,_+-*/^:(", *rest))))
        return bv_config_error(
            node, NULL, "'%.80s' is not a number%s", node->value,
            is_decimal && strchr("0123456789.,_", *rest)
                ? "; write it with a decimal point, and nothing between thousands"
                : "");
    if (*rest)
        BV_TRY(apply_unit(node, rest, option->unit, value));
    if (!isfinite(*value))
        return bv_config_error(node, NULL, "'%.80s' is too large", node->value);
    BV_TRY(check_range(node, option, *value));
    return understand(node, number_text(*value).text);
}

static BvError *convert_integer(BvConfig *node, const BvOption *option, int *integer) {
    double value = 0;
    BV_TRY(convert_number(node, option, &value));
    if (value != floor(value))
        return bv_config_error(node, NULL, "'%.80s' is not a whole number", node->value);
    if (fabs(value) > INT_MAX)
        return bv_config_error(node, NULL, "'%.80s' is too large", node->value);
    *integer = (int)value;
    return NULL;
}

static BvError *convert_duration(BvConfig *node, const BvOption *option, BvDuration *duration) {
    BV_TRY(locate(node, bv_duration_parse(node->value, duration)));
    BV_TRY(check_range(node, option, (double)*duration));
    return understand(node, bv_duration_text(*duration).text);
}

static BvError *convert_time(BvConfig *node, BvTime *time) {
    BV_TRY(locate(node, bv_time_read(node->value, BV_DATE_ORDER_UNKNOWN, time)));
    return understand(node, bv_time_text(*time).text);
}

/* A YAML 1.1 library that loads and saves `off` writes `false`. */
static BvError *convert_choice(BvConfig *node, const BvOption *option, int *choice) {
    char known[1024] = "";
    int truth = truth_of(node->value);
    for (int i = 0; option->choices[i]; i++) {
        const char *word = option->choices[i];
        if (strcasecmp(node->value, word) == 0 || (truth >= 0 && truth == truth_of(word))) {
            *choice = i;
            return understand(node, word);
        }
        size_t length = strlen(known);
        (void)snprintf(known + length, sizeof known - length, "%s%s", i ? ", " : "", word);
    }
    return bv_config_error(node, NULL, "'%.80s' is not one of: %s", node->value, known);
}

/* The folder has no links in it, so a leading `..` can be resolved; a later one cannot. */
static BvError *convert_path(BvConfig *node, const char **path) {
    const char *rest = node->value, *folder = *rest == '/' ? "" : node->place.folder;
    const char *home = getenv("HOME");
    if (!*rest)
        return bv_config_error(node, NULL, "is empty, but must be a path");
    if (rest[0] == '~' && (rest[1] == '/' || !rest[1]) && home && *home == '/') {
        folder = home;
        rest++;
    }
    char *joined = NULL;
    size_t length = strlen(folder);
    BV_NEW(node->store->arena, joined, length + strlen(rest) + 2);
    memcpy(joined, folder, length + 1);
    length -= length > 0 && joined[length - 1] == '/';
    bool leading = folder == node->place.folder;
    for (size_t part = 0; *rest; rest += part + (rest[part] == '/')) {
        part = strcspn(rest, "/");
        if (leading && part == 2 && strncmp(rest, "..", 2) == 0) {
            while (length > 0 && joined[--length] != '/')
                continue;
        } else if (part > 1 || (part == 1 && *rest != '.')) {
            leading = false;
            length += (size_t)sprintf(joined + length, "/%.*s", (int)part, rest);
        }
    }
    joined[0] = '/';
    joined[length ? length : 1] = '\0';
    *path = node->canonical = joined;
    return NULL;
}

static BvError *convert_list(BvConfig *node, bool are_paths, BvTextList *list) {
    if (node->kind == BV_NODE_MAPPING)
        return bv_config_error(node, NULL, "must be one value or a list, not a section");
    list->count = node->value ? 1 : node->count;
    BV_NEW(node->store->arena, list->items, list->count);
    for (size_t i = 0; i < list->count; i++) {
        BvConfig *item = node->value ? node : node->items[i];
        if (!item->value)
            return bv_config_error(item, NULL, "must be one value");
        list->items[i] = item->value;
        if (are_paths)
            BV_TRY(convert_path(item, &list->items[i]));
    }
    return NULL;
}

typedef union {
    bool flag;
    int integer;
    double number;
    int64_t seconds;
    const char *text;
    BvTextList list;
    BvConfig *node;
} Member;

static size_t size_of(BvOptionType type) {
    static const size_t sizes[] = {
        [BV_OPTION_FLAG] = sizeof(bool),        [BV_OPTION_INTEGER] = sizeof(int),
        [BV_OPTION_NUMBER] = sizeof(double),    [BV_OPTION_DURATION] = sizeof(BvDuration),
        [BV_OPTION_TIME] = sizeof(BvTime),      [BV_OPTION_TEXT] = sizeof(const char *),
        [BV_OPTION_CHOICE] = sizeof(int),       [BV_OPTION_PATH] = sizeof(const char *),
        [BV_OPTION_TEXTS] = sizeof(BvTextList), [BV_OPTION_PATHS] = sizeof(BvTextList),
        [BV_OPTION_NODE] = sizeof(BvConfig *)};
    return sizes[type];
}

static BvError *convert(BvConfig *node, const BvOption *option, Member *member) {
    if (option->type == BV_OPTION_NODE) {
        member->node = node;
        return NULL;
    }
    if (option->type == BV_OPTION_TEXTS || option->type == BV_OPTION_PATHS)
        return convert_list(node, option->type == BV_OPTION_PATHS, &member->list);
    if (!node->value)
        return bv_config_error(node, NULL, "must be one value, not a %s",
                               node->kind == BV_NODE_LIST ? "list" : "section");
    if (option->none && strcasecmp(node->value, "none") == 0)
        return understand(node, "none");
    switch (option->type) {
    case BV_OPTION_FLAG:
        return convert_flag(node, &member->flag);
    case BV_OPTION_INTEGER:
        return convert_integer(node, option, &member->integer);
    case BV_OPTION_NUMBER:
        return convert_number(node, option, &member->number);
    case BV_OPTION_DURATION:
        return convert_duration(node, option, &member->seconds);
    case BV_OPTION_TIME:
        return convert_time(node, &member->seconds);
    case BV_OPTION_CHOICE:
        return convert_choice(node, option, &member->integer);
    case BV_OPTION_PATH:
        return convert_path(node, &member->text);
    default:
        member->text = node->value;
        return NULL;
    }
}

BvError *bv_node_convert(BvConfig *node, const BvOption *option, void *member) {
    Member converted = {.list = {0}};
    node->harmless = option->harmless;
    BV_TRY(convert(node, option, &converted));
    if (member)
        memcpy(member, &converted, size_of(option->type));
    return NULL;
}

static void mark_absent(const BvOption *option, void *member) {
    BvOptionType type = option->type;
    if (type == BV_OPTION_TIME)
        *(BvTime *)member = BV_NO_TIME;
    else if (type == BV_OPTION_TEXT || type >= BV_OPTION_PATH)
        memset(member, 0, size_of(type));
}

static BvError *read_option(BvConfig *config, const BvOption *option, void *member) {
    if (option->fallback)
        BV_TRY(bv_config_suggest(config, option->key, "%s", option->fallback));
    BvConfig *node = bv_node_at(config, option->key);
    /* A key that is both a value and a section may have been given as the other one. */
    bool displaced = !node || (node->kind == BV_NODE_MAPPING && option->type != BV_OPTION_NODE);
    if (displaced && option->fallback)
        BV_TRY(bv_node_parse(config, option->fallback, false, &node));
    else if (displaced)
        node = NULL;
    if (node && node->kind != BV_NODE_EMPTY) {
        for (BvConfig *used = node; used; used = used->original)
            used->used = true;
        return bv_node_convert(node, option, member);
    }
    if (option->required)
        return bv_config_error(config, option->key, "is required%s%s", option->meaning ? ": " : "",
                               option->meaning ? option->meaning : "");
    mark_absent(option, member);
    return NULL;
}

BvError *bv_config_read(BvConfig *config, const BvOptionTable *table, void *settings) {
    BV_TRY(bv_config_section(config, "", &config));
    config->tabled = true;
    for (size_t i = 0; i < table->count; i++)
        BV_TRY(
            read_option(config, &table->options[i], (char *)settings + table->options[i].offset));
    return NULL;
}
