/* One section taking the keys of another. */
#include "base/config/tree.h"

static void mark_inherited(BvConfig *copy, BvConfig *original) {
    copy->original = original;
    if (copy->origin == BV_ORIGIN_GIVEN)
        copy->origin = BV_ORIGIN_INHERITED;
    for (size_t i = 0; i < copy->count; i++)
        mark_inherited(copy->items[i], original->items[i]);
}

BvError *bv_config_inherit(BvConfig *config, const BvConfig *parent) {
    if (!parent || parent->kind != BV_NODE_MAPPING)
        return NULL;
    for (size_t i = 0; i < parent->count; i++) {
        BvConfig *given = bv_config_find(parent, parent->items[i]->key), *own = NULL;
        if (given)
            BV_TRY(bv_node_reach(config, given->key, &own));
        if (!own)
            continue;
        if (given->kind == BV_NODE_MAPPING) {
            if (own->kind == BV_NODE_EMPTY)
                BV_TRY(bv_config_section(own, "", &own));
            if (own->kind == BV_NODE_MAPPING && own->origin == BV_ORIGIN_DEFAULT)
                own->origin = BV_ORIGIN_INHERITED;
            BV_TRY(bv_config_inherit(own, given));
        } else if (own->kind == BV_NODE_EMPTY) {
            BvConfig *copy = NULL;
            BV_TRY(bv_node_copy(given, &copy));
            mark_inherited(copy, given);
            bv_node_replace(own, copy);
        }
    }
    return NULL;
}
