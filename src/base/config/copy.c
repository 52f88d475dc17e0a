#include "base/config_copy.h"

#include "base/config/tree.h"

#include <string.h>

static BvError *copy_into(BvConfigStore *store, const BvConfig *node, BvConfig **copy) {
    BvConfig *made = NULL;
    BV_TRY(bv_node_create(&(BvConfig){.store = store, .place = node->place}, node->kind, &made));
    *made = *node;
    made->store = store;
    made->parent = made->original = NULL;
    made->items = NULL;
    made->count = made->capacity = 0;
    made->used = made->tabled = false;
    for (size_t i = 0; i < node->count; i++) {
        BvConfig *item = NULL;
        BV_TRY(copy_into(store, node->items[i], &item));
        BV_TRY(bv_node_append(made, item));
    }
    *copy = made;
    return NULL;
}

BvError *bv_config_copy(BvArena *arena, const BvConfig *root, BvConfig **copy) {
    BvConfigStore *store = NULL;
    BV_NEW(arena, store, 1);
    store->arena = arena;
    return copy_into(store, root, copy);
}

BvError *bv_config_override(BvConfig *root, const char *key, const char *value) {
    BvConfig *node = bv_node_at(root, key);
    if (!node && !value)
        return NULL;
    BV_TRY(bv_node_reach(root, key, &node));
    if (!node)
        return bv_config_error(root, key, "cannot be set, as it lies under a single value");
    node->kind = value ? BV_NODE_VALUE : BV_NODE_EMPTY;
    node->value = node->canonical = NULL;
    node->count = 0;
    if (!value)
        return NULL;
    for (BvConfig *above = node; above; above = above->parent)
        above->origin = BV_ORIGIN_GIVEN;
    return bv_node_copy_text(node, value, strlen(value), &node->value);
}
