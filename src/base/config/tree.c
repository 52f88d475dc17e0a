/* Walks over the tree: copying, finding and naming. */
#include "base/config/tree.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static BvError *copy_within(const BvConfig *node, int depth, BvConfig **copy) {
    BV_REQUIRE(depth <= BV_CONFIG_MOST_DEPTH, BV_ERROR_INPUT,
               "%s: exceeds the limit of %d levels of nesting, with its aliases expanded",
               node->place.name, BV_CONFIG_MOST_DEPTH);
    node->store->text +=
        (node->key ? strlen(node->key) : 0) + (node->value ? strlen(node->value) : 0);
    BV_REQUIRE(node->store->text <= BV_CONFIG_MOST_TEXT, BV_ERROR_INPUT,
               "%s: exceeds the limit of %d MiB, with its aliases expanded", node->place.name,
               BV_CONFIG_MOST_TEXT >> 20);
    BV_TRY(bv_node_create(node, node->kind, copy));
    (*copy)->key = node->key;
    (*copy)->value = node->value;
    (*copy)->canonical = node->canonical;
    for (size_t i = 0; i < node->count; i++) {
        BvConfig *item = NULL;
        BV_TRY(copy_within(node->items[i], depth + 1, &item));
        BV_TRY(bv_node_append(*copy, item));
    }
    return NULL;
}

BvError *bv_node_copy(const BvConfig *node, BvConfig **copy) {
    return copy_within(node, 0, copy);
}

static bool is_called(const char *name, const char *key, size_t length) {
    return name && strncmp(name, key, length) == 0 && !name[length];
}

BvConfig *bv_node_child(const BvConfig *node, const char *key, size_t length) {
    bool is_list = node->kind == BV_NODE_LIST;
    if (is_list && length > 0 && strspn(key, "0123456789") >= length) {
        size_t index = strtoul(key, NULL, 10);
        if (index < node->count)
            return node->items[index];
    }
    for (size_t i = 0; i < node->count; i++) {
        BvConfig *item = node->items[i];
        if (is_called(is_list ? bv_config_value(bv_node_at(item, "name")) : item->key, key, length))
            return item;
    }
    return NULL;
}

/* Goes as far along `*key` as there are nodes, and leaves the rest of it in `*key`. */
static BvConfig *descend(const BvConfig *node, const char **key) {
    while (**key) {
        size_t length = strcspn(*key, ".");
        const BvConfig *child = bv_node_child(node, *key, length);
        if (!child)
            break;
        node = child;
        *key += length + ((*key)[length] == '.');
    }
    return (BvConfig *)node;
}

BvConfig *bv_node_at(const BvConfig *node, const char *key) {
    BvConfig *deepest = node ? descend(node, &key) : NULL;
    return *key ? NULL : deepest;
}

static void open_if_empty(BvConfig *node) {
    if (node->kind != BV_NODE_EMPTY)
        return;
    node->kind = BV_NODE_MAPPING;
    node->origin = BV_ORIGIN_DEFAULT;
}

BvError *bv_node_reach(BvConfig *node, const char *key, BvConfig **reached) {
    *reached = NULL;
    for (node = descend(node, &key); *key; node = descend(node, &key)) {
        open_if_empty(node);
        if (node->kind != BV_NODE_MAPPING)
            return NULL;
        BvConfig *child = NULL;
        BV_TRY(bv_node_create(node, BV_NODE_EMPTY, &child));
        child->origin = BV_ORIGIN_DEFAULT;
        BV_TRY(bv_node_copy_text(node, key, strcspn(key, "."), &child->key));
        BV_TRY(bv_node_append(node, child));
    }
    *reached = node;
    return NULL;
}

bool bv_node_is_used(const BvConfig *node) {
    while (!node->used && node->parent && !node->parent->tabled)
        node = node->parent;
    return node->used;
}

static void extend_name(BvNodeName *name, const char *part) {
    size_t length = strlen(name->text);
    (void)snprintf(name->text + length, sizeof name->text - length, "%s%s", length ? "." : "",
                   part);
}

BvNodeName bv_node_name(const BvConfig *node, const char *key) {
    BvNodeName name = {""};
    if (node->parent) {
        char number[24];
        size_t index = 0;
        while (node->parent->items[index] != node)
            index++;
        (void)snprintf(number, sizeof number, "%zu", index);
        name = bv_node_name(node->parent, node->key ? node->key : number);
    }
    if (key)
        extend_name(&name, key);
    return name;
}

BvError *bv_config_error(const BvConfig *config, const char *key, const char *format, ...) {
    char cause[2048], line[32] = "";
    va_list values;
    va_start(values, format);
    (void)vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    BvNodeName name = bv_node_name(config, key);
    const BvPlace *place = &(key ? descend(config, &key) : config)->place;
    if (place->line)
        (void)snprintf(line, sizeof line, ": line %zu", place->line);
    return bv_error(BV_ERROR_INPUT, "%s%s: %s%s%s", place->name, line, name.text,
                    *name.text ? ": " : "", cause);
}

BvError *bv_config_section(BvConfig *config, const char *key, BvConfig **section) {
    BV_TRY(bv_node_reach(config, key, section));
    if (*section)
        open_if_empty(*section);
    if (!*section || (*section)->kind != BV_NODE_MAPPING)
        return bv_config_error(config, key, "must be a section of keys");
    return NULL;
}

BvConfig *bv_config_find(const BvConfig *config, const char *key) {
    BvConfig *node = bv_node_at(config, key);
    return node && node->kind != BV_NODE_EMPTY && node->origin != BV_ORIGIN_DEFAULT ? node : NULL;
}

size_t bv_config_count(const BvConfig *config) {
    return config ? config->count : 0;
}

BvConfig *bv_config_item(const BvConfig *config, size_t index) {
    return config && index < config->count ? config->items[index] : NULL;
}

bool bv_config_is_list(const BvConfig *config) {
    return config && config->kind == BV_NODE_LIST;
}

const char *bv_config_key(const BvConfig *entry) {
    return entry ? entry->key : NULL;
}

const char *bv_config_value(const BvConfig *config) {
    return config ? config->value : NULL;
}
