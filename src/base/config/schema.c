/* The declared keys: checking a tree against them, and listing them. */
#include "base/config/tree.h"
#include "base/spelling.h"

#include <limits.h>
#include <string.h>

BvError *bv_schema_add(BvSchema *schema, const char *path, const BvOptionTable *table) {
    BV_TRY(bv_arena_reserve(schema->arena, &schema->entries, &schema->capacity, schema->count + 1,
                            sizeof *schema->entries));
    BvSchemaEntry *entry = &schema->entries[schema->count++];
    entry->table = table;
    return bv_arena_format(schema->arena, &entry->path, "%s", path);
}

typedef struct {
    const char *name; /* in full: "observations[].error.u" */
    const BvOption *option;
} Key;

typedef struct {
    BvArena *arena;
    Key *items;
    size_t count, capacity;
} Keys;

static BvError *list_keys(const BvSchema *schema, Keys *keys) {
    for (size_t i = 0; i < schema->count; i++) {
        const BvSchemaEntry *entry = &schema->entries[i];
        BV_TRY(bv_arena_reserve(keys->arena, &keys->items, &keys->capacity,
                                keys->count + entry->table->count, sizeof(Key)));
        for (size_t k = 0; k < entry->table->count; k++) {
            Key *key = &keys->items[keys->count++];
            key->option = &entry->table->options[k];
            BV_TRY(bv_arena_format(keys->arena, &key->name, "%s%s%s", entry->path,
                                   *entry->path ? "." : "", key->option->key));
        }
    }
    return NULL;
}

/* Whether a key is declared whose name is `name`, then `next`, then anything. */
static bool continues(const Keys *keys, const char *name, char next) {
    size_t length = strlen(name);
    for (size_t i = 0; i < keys->count; i++)
        if (strncmp(keys->items[i].name, name, length) == 0 && keys->items[i].name[length] == next)
            return true;
    return false;
}

/* A slip within the right section is likeliest, and then the right word in the wrong section. */
static int remoteness(const char *name, const char *candidate) {
    const char *dot = strrchr(name, '.'), *word = dot ? dot + 1 : name;
    dot = strrchr(candidate, '.');
    const char *other = dot ? dot + 1 : candidate;
    bool beside = word - name == other - candidate && strncmp(name, candidate, word - name) == 0;
    int distance = bv_spelling_distance(word, other);
    if (beside && distance > 2 && strlen(word) > 2 && (strstr(other, word) || strstr(word, other)))
        distance = 2;
    if (beside)
        return 100 * distance;
    return 150 + 300 * distance + bv_spelling_distance(name, candidate);
}

static BvError *refuse_unknown(const Keys *keys, const BvConfig *node, const char *name) {
    BvNodeName nearest = {""}, candidate;
    int least = INT_MAX;
    for (size_t i = 0; i < keys->count; i++) {
        const char *full = keys->items[i].name;
        for (size_t end = 1; end <= strlen(full); end++) {
            if ((full[end] && !strchr(".[", full[end])) || full[end - 1] == ']')
                continue;
            (void)snprintf(candidate.text, sizeof candidate.text, "%.*s", (int)end, full);
            int distance = remoteness(name, candidate.text);
            if (distance < least) {
                least = distance;
                nearest = candidate;
            }
        }
    }
    bool lacks_space = node->key && strpbrk(node->key, ":=");
    return bv_config_error(node, NULL, "unknown key; %sthe nearest valid one is %s",
                           lacks_space ? "write `key: value`, with the space; " : "", nearest.text);
}

/* Several models or methods may declare one key, each with its own range. */
static BvError *check_value(const Keys *keys, BvConfig *node, const char *name) {
    BvError *first = NULL;
    for (size_t i = 0; i < keys->count; i++) {
        if (strcmp(keys->items[i].name, name) != 0)
            continue;
        BvError *error = bv_node_convert(node, keys->items[i].option, NULL);
        if (!error) {
            bv_error_free(first);
            return NULL;
        }
        if (first)
            bv_error_free(error);
        else
            first = error;
    }
    return first;
}

static BvError *check_node(const Keys *keys, BvConfig *node, const char *name);

static BvError *check_items(const Keys *keys, const BvConfig *node, const char *name) {
    for (size_t i = 0; i < node->count; i++) {
        BvConfig *item = node->items[i];
        const char *inner = NULL;
        const char *joint = !item->key ? "[]" : *name ? "." : "";
        BV_TRY(bv_arena_format(keys->arena, &inner, "%s%s%s", name, joint,
                               item->key ? item->key : ""));
        if (item->key && strchr(item->key, '['))
            return refuse_unknown(keys, item, inner);
        BV_TRY(check_node(keys, item, inner));
    }
    return NULL;
}

static BvError *check_node(const Keys *keys, BvConfig *node, const char *name) {
    bool is_value = continues(keys, name, '\0'), is_section = continues(keys, name, '.');
    bool is_list = continues(keys, name, '[');
    if (!is_value && !is_section && !is_list)
        return refuse_unknown(keys, node, name);
    if (node->kind == BV_NODE_EMPTY)
        return NULL;
    if ((node->kind == BV_NODE_MAPPING && is_section) || (node->kind == BV_NODE_LIST && is_list))
        return check_items(keys, node, name);
    if (is_list)
        return bv_config_error(node, NULL, "must be a list: start each item with '- '");
    if (is_value)
        return check_value(keys, node, name);
    return bv_config_error(node, NULL, "must be a section of `key: value`, not %s",
                           node->value ? "one value" : "a list");
}

BvError *bv_config_validate(const BvConfig *root, const BvSchema *schema) {
    BvArena scratch = {0};
    Keys keys = {.arena = &scratch};
    BvError *error = list_keys(schema, &keys);
    return bv_arena_finish(&scratch, error ? error : check_items(&keys, root, ""));
}

static void print_wrapped(const char *text, FILE *stream) {
    const size_t width = 92;
    while (*text) {
        size_t length = strlen(text);
        if (length > width)
            for (length = width; length > 1 && text[length] != ' ';)
                length--;
        (void)fprintf(stream, "    %.*s\n", (int)length, text);
        text += length + (text[length] == ' ');
    }
}

static void print_key(const Key *key, FILE *stream) {
    static const char *const types[] = {
        [BV_OPTION_FLAG] = "true or false",  [BV_OPTION_INTEGER] = "whole number",
        [BV_OPTION_NUMBER] = "number",       [BV_OPTION_DURATION] = "duration",
        [BV_OPTION_TIME] = "time",           [BV_OPTION_TEXT] = "text",
        [BV_OPTION_CHOICE] = "one of:",      [BV_OPTION_PATH] = "path",
        [BV_OPTION_TEXTS] = "text or list",  [BV_OPTION_PATHS] = "path or list",
        [BV_OPTION_NODE] = "section or list"};
    const BvOption *option = key->option;
    (void)fprintf(stream, "%s%s%s  (%s", key->name, option->fallback ? ": " : "",
                  option->fallback ? option->fallback : "", types[option->type]);
    for (size_t i = 0; option->choices && option->choices[i]; i++)
        (void)fprintf(stream, "%s %s", i ? "," : "", option->choices[i]);
    (void)fprintf(stream, "%s%s%s%s)\n", option->unit ? ", in " : "",
                  option->unit ? option->unit : "", option->none ? ", or none" : "",
                  option->required ? ", required" : "");
    print_wrapped(option->meaning ? option->meaning : "", stream);
}

static bool same_section(const Key *first, const Key *second) {
    size_t length = strcspn(first->name, ".[");
    return strcspn(second->name, ".[") == length && strncmp(first->name, second->name, length) == 0;
}

static bool is_repeat(const Keys *keys, size_t index) {
    const Key *key = &keys->items[index];
    for (size_t i = 0; i < index; i++)
        if (keys->items[i].option->meaning == key->option->meaning &&
            strcmp(keys->items[i].name, key->name) == 0)
            return true;
    return false;
}

/* Each top-level section stands together, where its first key was declared. */
static void print_keys(const Keys *keys, FILE *stream) {
    for (size_t i = 0; i < keys->count; i++) {
        size_t first = 0;
        while (!same_section(&keys->items[first], &keys->items[i]))
            first++;
        if (first < i)
            continue;
        if (i > 0)
            (void)fputc('\n', stream);
        for (size_t k = i; k < keys->count; k++)
            if (same_section(&keys->items[i], &keys->items[k]) && !is_repeat(keys, k))
                print_key(&keys->items[k], stream);
    }
}

BvError *bv_schema_print(const BvSchema *schema, FILE *stream) {
    BvArena scratch = {0};
    Keys keys = {.arena = &scratch};
    BvError *error = list_keys(schema, &keys);
    if (!error)
        print_keys(&keys, stream);
    return bv_arena_finish(&scratch, error);
}
