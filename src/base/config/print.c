/* The ways out: YAML, dotted keys, and the warning about keys without effect. */
#include "base/config/tree.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

/* All that the user gave, and the defaults that applied. */
static bool is_shown(const BvConfig *node) {
    if (node->kind == BV_NODE_EMPTY)
        return false;
    if (node->origin == BV_ORIGIN_GIVEN || bv_node_is_used(node))
        return true;
    for (size_t i = 0; i < node->count; i++)
        if (is_shown(node->items[i]))
            return true;
    return false;
}

static const char *understood(const BvConfig *node) {
    return node->canonical ? node->canonical : node->value;
}

static bool is_list_of_values(const BvConfig *node) {
    for (size_t i = 0; i < node->count; i++)
        if (!node->items[i]->value)
            return false;
    return node->kind == BV_NODE_LIST;
}

void bv_config_warn_unused(const BvConfig *root, const BvTeam *team) {
    for (size_t i = 0; i < root->count; i++) {
        const BvConfig *node = root->items[i];
        if (!node->value && !is_list_of_values(node)) {
            bv_config_warn_unused(node, team);
        } else if (node->origin == BV_ORIGIN_GIVEN && (node->value || node->count > 0) &&
                   !bv_node_is_used(node)) {
            BvError *warning = bv_config_error(node, NULL, "has no effect in this run");
            bv_warn(team, "%s", bv_error_message(warning));
            bv_error_free(warning);
        }
    }
}

typedef struct {
    BvArena *arena;
    char *text;
    size_t length, capacity;
} Output;

static int collect(void *context, unsigned char *bytes, size_t count) {
    Output *output = context;
    BvError *error = bv_arena_reserve(output->arena, &output->text, &output->capacity,
                                      output->length + count + 1, 1);
    if (error) {
        bv_error_free(error);
        return 0;
    }
    memcpy(output->text + output->length, bytes, count);
    output->length += count;
    return 1;
}

static bool emit_text(yaml_emitter_t *emitter, const char *text) {
    bool like_null = !*text || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0;
    /* Reading would take these for accidents of copying. */
    bool quoted = strstr(text, "\u00a0") || strstr(text, "\u201c") || strstr(text, "\u2018");
    yaml_event_t event;
    return yaml_scalar_event_initialize(
               &event, NULL, NULL, (yaml_char_t *)text, (int)strlen(text), !like_null, 1,
               quoted ? YAML_DOUBLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE) &&
           yaml_emitter_emit(emitter, &event);
}

static bool emit_node(yaml_emitter_t *emitter, const BvConfig *node) {
    if (node->value)
        return emit_text(emitter, understood(node));
    bool is_list = node->kind == BV_NODE_LIST;
    yaml_event_t event;
    bool fine =
        is_list
            ? yaml_sequence_start_event_initialize(&event, NULL, NULL, 1, YAML_ANY_SEQUENCE_STYLE)
            : yaml_mapping_start_event_initialize(&event, NULL, NULL, 1, YAML_ANY_MAPPING_STYLE);
    fine = fine && yaml_emitter_emit(emitter, &event);
    for (size_t i = 0; fine && i < node->count; i++) {
        const BvConfig *item = node->items[i];
        if (is_list || is_shown(item))
            fine = (is_list || emit_text(emitter, item->key)) && emit_node(emitter, item);
    }
    return fine &&
           (is_list ? yaml_sequence_end_event_initialize(&event)
                    : yaml_mapping_end_event_initialize(&event)) &&
           yaml_emitter_emit(emitter, &event);
}

static bool emit_document(yaml_emitter_t *emitter, const BvConfig *root) {
    yaml_event_t event;
    return yaml_emitter_open(emitter) &&
           yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1) &&
           yaml_emitter_emit(emitter, &event) && emit_node(emitter, root) &&
           yaml_document_end_event_initialize(&event, 1) && yaml_emitter_emit(emitter, &event) &&
           yaml_emitter_close(emitter) && yaml_emitter_flush(emitter);
}

BvError *bv_config_text(BvArena *arena, const BvConfig *root, const char **text) {
    Output output = {.arena = arena};
    yaml_emitter_t emitter;
    BV_REQUIRE(yaml_emitter_initialize(&emitter), BV_ERROR_RUNTIME, "out of memory in libyaml");
    yaml_emitter_set_output(&emitter, collect, &output);
    yaml_emitter_set_unicode(&emitter, 1);
    yaml_emitter_set_width(&emitter, -1);
    bool written = emit_document(&emitter, root);
    yaml_emitter_delete(&emitter);
    BV_REQUIRE(written, BV_ERROR_INPUT,
               "%s: cannot be written as YAML; every path and value must be UTF-8",
               root->place.name);
    *text = output.text;
    return NULL;
}

typedef struct {
    const char *key, *value;
    bool harmless;
} Pair;

typedef struct {
    BvArena *arena;
    Pair *items;
    size_t count, capacity;
} Pairs;

static bool is_harmless(const BvConfig *node) {
    return node && (node->harmless || is_harmless(node->parent));
}

/* A list of one value means the same as that value. */
static BvError *gather(Pairs *pairs, const BvConfig *node) {
    const BvConfig *single = node->count == 1 && is_list_of_values(node) ? node->items[0] : node;
    if (single->value) {
        BV_TRY(bv_arena_reserve(pairs->arena, &pairs->items, &pairs->capacity, pairs->count + 1,
                                sizeof(Pair)));
        Pair *pair = &pairs->items[pairs->count++];
        pair->value = understood(single);
        pair->harmless = is_harmless(node);
        return bv_arena_format(pairs->arena, &pair->key, "%s", bv_node_name(node, NULL).text);
    }
    for (size_t i = 0; i < node->count; i++)
        if (is_shown(node->items[i]))
            BV_TRY(gather(pairs, node->items[i]));
    return NULL;
}

static int compare_pairs(const void *first, const void *second) {
    return strcmp(((const Pair *)first)->key, ((const Pair *)second)->key);
}

BvError *bv_config_flatten(BvArena *arena, const BvConfig *root, BvConfigEntries *entries) {
    Pairs pairs = {.arena = arena};
    BV_TRY(gather(&pairs, root));
    if (pairs.count > 0)
        qsort(pairs.items, pairs.count, sizeof(Pair), compare_pairs);
    entries->count = pairs.count;
    BV_NEW(arena, entries->keys, pairs.count);
    BV_NEW(arena, entries->values, pairs.count);
    BV_NEW(arena, entries->harmless, pairs.count);
    for (size_t i = 0; i < pairs.count; i++) {
        entries->keys[i] = pairs.items[i].key;
        entries->values[i] = pairs.items[i].value;
        entries->harmless[i] = pairs.items[i].harmless;
    }
    return NULL;
}
