#include "base/config_merge.h"

#include "base/config/tree.h"

#include <stdlib.h>
#include <string.h>

static const char NULL_TEXT[] = "null";

static bool is_null(const BvConfig *node) {
    return node->kind == BV_NODE_EMPTY || (node->value && strcmp(node->value, NULL_TEXT) == 0);
}

static void become(BvConfig *node, BvNodeKind kind, const BvConfig *like) {
    bv_node_replace(node, &(BvConfig){.store = node->store, .kind = kind, .place = like->place});
}

/* Moves `*node` to its entry named by the first `length` letters of `key`. */
static BvError *step(const BvConfig *content, const char *key, size_t length, BvConfig **node) {
    BvConfig *parent = *node;
    bool is_number = strspn(key, "0123456789") == length;
    if (parent->kind == BV_NODE_EMPTY || parent->kind == BV_NODE_VALUE)
        become(parent, is_number ? BV_NODE_LIST : BV_NODE_MAPPING, content);
    BvConfig *found = bv_node_child(parent, key, length);
    if (found) {
        *node = found;
        return NULL;
    }
    if (parent->kind == BV_NODE_LIST && !(is_number && strtoul(key, NULL, 10) == parent->count))
        return bv_failure(
            bv_config_error(content, NULL, "%s has no item '%.*s'; it has %zu, numbered from 0",
                            bv_node_name(parent, NULL).text, (int)length, key, parent->count));
    BvConfig like = {.store = parent->store, .place = content->place}, *made = NULL;
    BV_TRY(bv_node_create(&like, BV_NODE_EMPTY, &made));
    if (parent->kind == BV_NODE_MAPPING)
        BV_TRY(bv_node_copy_text(parent, key, length, &made->key));
    *node = made;
    return bv_node_append(parent, made);
}

static void remove_item(BvConfig *item) {
    BvConfig *list = item->parent;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i] != item)
            list->items[kept++] = list->items[i];
    list->count = kept;
}

static BvError *lay(BvConfig *node, const BvConfig *content) {
    if (is_null(content)) {
        become(node, BV_NODE_EMPTY, content);
        if (bv_config_is_list(node->parent))
            remove_item(node);
        return NULL;
    }
    if (content->kind != BV_NODE_MAPPING || node->count == 0)
        become(node,
               content->kind == BV_NODE_MAPPING && content->count ? BV_NODE_EMPTY : content->kind,
               content);
    node->value = content->value;
    node->canonical = content->canonical;
    for (size_t i = 0; i < content->count; i++) {
        const BvConfig *item = content->items[i];
        char number[24];
        (void)snprintf(number, sizeof number, "%zu", node->count);
        BV_TRY(bv_config_merge(node, item->key ? item->key : number, item));
    }
    return NULL;
}

BvError *bv_config_merge(BvConfig *config, const char *key, const BvConfig *content) {
    while (*key) {
        size_t length = strcspn(key, ".");
        BV_TRY(step(content, key, length, &config));
        key += length + (key[length] == '.');
    }
    return lay(config, content);
}

void bv_config_mark_inherited(BvConfig *config) {
    if (config->origin == BV_ORIGIN_GIVEN)
        config->origin = BV_ORIGIN_INHERITED;
    for (size_t i = 0; i < config->count; i++)
        bv_config_mark_inherited(config->items[i]);
}

void bv_config_anchor(BvConfig *changes, const char *folder) {
    if (changes->kind == BV_NODE_EMPTY) {
        changes->kind = BV_NODE_VALUE;
        changes->value = NULL_TEXT;
    }
    if (changes->place.line > 0)
        changes->place.folder = folder;
    for (size_t i = 0; i < changes->count; i++)
        bv_config_anchor(changes->items[i], folder);
}

static BvError *adopt(BvConfig *section, BvConfig *entry) {
    if (!entry->implied)
        return bv_node_append(section, entry);
    for (size_t i = 0; i < entry->count; i++) {
        BvConfig *inner = entry->items[i];
        BV_TRY(bv_arena_format(entry->store->arena, &inner->key, "%s.%s", entry->key, inner->key));
        BV_TRY(adopt(section, inner));
    }
    return NULL;
}

BvError *bv_config_rejoin_keys(BvConfig *section) {
    BvConfig before = *section;
    section->items = NULL;
    section->count = section->capacity = 0;
    for (size_t i = 0; i < before.count; i++)
        BV_TRY(adopt(section, before.items[i]));
    return NULL;
}

static void print_line(const BvConfig *node, FILE *stream) {
    if (node->value || node->kind == BV_NODE_EMPTY) {
        (void)fputs(node->value ? node->value : NULL_TEXT, stream);
        return;
    }
    (void)fputc(node->kind == BV_NODE_LIST ? '[' : '{', stream);
    for (size_t i = 0; i < node->count; i++) {
        const BvConfig *item = node->items[i];
        (void)fputs(i ? ", " : "", stream);
        for (; item->key && item->kind == BV_NODE_MAPPING && item->count == 1;
             item = item->items[0])
            (void)fprintf(stream, "%s.", item->key);
        if (item->key)
            (void)fprintf(stream, "%s: ", item->key);
        print_line(item, stream);
    }
    (void)fputc(node->kind == BV_NODE_LIST ? ']' : '}', stream);
}

BvError *bv_config_line(BvArena *arena, const BvConfig *config, const char **line) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    BV_REQUIRE(stream, BV_ERROR_RUNTIME, "out of memory in %s", __func__);
    print_line(config, stream);
    bool written = fclose(stream) == 0;
    BV_TRY(bv_arena_defer(arena, free, text));
    BV_REQUIRE(written, BV_ERROR_RUNTIME, "out of memory in %s", __func__);
    *line = text;
    return NULL;
}
