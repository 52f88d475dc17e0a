/* Single nodes and their memory. */
#include "base/config/tree.h"

BvError *bv_node_create(const BvConfig *like, BvNodeKind kind, BvConfig **node) {
    BvConfigStore *store = like->store;
    BV_REQUIRE(++store->nodes <= BV_CONFIG_MOST_NODES, BV_ERROR_INPUT,
               "%s: exceeds the limit of %d values, with its aliases expanded", like->place.name,
               BV_CONFIG_MOST_NODES);
    BV_NEW(store->arena, *node, 1);
    **node = (BvConfig){.store = store, .kind = kind, .origin = like->origin, .place = like->place};
    return NULL;
}

BvError *bv_node_append(BvConfig *parent, BvConfig *child) {
    BV_TRY(bv_arena_reserve(parent->store->arena, &parent->items, &parent->capacity,
                            parent->count + 1, sizeof(BvConfig *)));
    parent->items[parent->count++] = child;
    child->parent = parent;
    return NULL;
}

BvConfig *bv_config_root(BvConfig *config) {
    while (config->parent)
        config = config->parent;
    return config;
}

void bv_node_replace(BvConfig *node, const BvConfig *content) {
    BvConfig *parent = node->parent;
    const char *key = node->key;
    *node = *content;
    node->parent = parent;
    node->key = key;
    for (size_t i = 0; i < node->count; i++)
        node->items[i]->parent = node;
}

BvError *bv_node_copy_text(const BvConfig *node, const char *text, size_t length,
                           const char **copy) {
    return bv_arena_format(node->store->arena, copy, "%.*s", (int)length, text);
}
