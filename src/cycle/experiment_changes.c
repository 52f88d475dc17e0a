#include "cycle/experiment_changes.h"

#include "base/config_copy.h"
#include "base/config_merge.h"
#include "cycle/nature.h"
#include "obs/operators/operators.h"

#include <string.h>

static bool has_value(const BvConfig *config, const char *key, const char *expected) {
    const char *value = bv_config_value(bv_config_find(config, key));
    return value && strcmp(value, expected) == 0;
}

bool bv_variant_is_twin(const BvConfig *root) {
    const BvConfig *sources = bv_config_find(root, "observations");
    for (size_t i = 0; i < bv_config_count(sources); i++) {
        const BvConfig *source = bv_config_item(sources, i);
        if (bv_config_find(source, "network") && !has_value(source, "use", "off"))
            return true;
    }
    return bv_nature_is_configured(root);
}

static BvError *source_name(BvArena *arena, const BvConfig *sources, size_t index,
                            const char **name) {
    *name = bv_config_value(bv_config_find(bv_config_item(sources, index), "name"));
    return *name ? NULL : bv_arena_format(arena, name, "source%zu", index + 1);
}

static BvError *keep_noise(BvArena *arena, BvConfig *source, const BvConfig *original) {
    for (size_t i = 0; bv_operators[i]; i++) {
        const char *error = NULL, *noise = NULL;
        BV_TRY(bv_arena_format(arena, &error, "error.%s", bv_operators[i]->name));
        BV_TRY(bv_arena_format(arena, &noise, "network.noise.%s", bv_operators[i]->name));
        const char *before = bv_config_value(bv_config_find(original, error));
        bool same = before ? has_value(source, error, before) : !bv_config_find(source, error);
        if (same || bv_config_find(source, noise))
            continue;
        if (!before)
            BV_TRY(bv_arena_format(arena, &before, "%g", bv_operators[i]->default_error));
        BV_TRY(bv_config_override(source, noise, before));
        bv_config_mark_inherited(bv_config_find(source, noise));
    }
    return NULL;
}

BvError *bv_variant_keep_noise(BvArena *arena, BvConfig *root, const BvConfig *control) {
    const BvConfig *sources = bv_config_find(root, "observations");
    const BvConfig *originals = bv_config_find(control, "observations");
    for (size_t i = 0; i < bv_config_count(sources); i++) {
        BvConfig *source = bv_config_item(sources, i);
        const char *name = NULL, *other = NULL;
        BV_TRY(source_name(arena, sources, i, &name));
        for (size_t k = 0; k < bv_config_count(originals); k++) {
            BV_TRY(source_name(arena, originals, k, &other));
            if (bv_config_find(source, "network") && strcmp(name, other) == 0)
                BV_TRY(keep_noise(arena, source, bv_config_item(originals, k)));
        }
    }
    return NULL;
}

/* Refuses a name that no source has. */
static BvError *find_source(BvArena *arena, const BvConfig *root, const BvConfig *wanted,
                            BvConfig **found) {
    const BvConfig *sources = bv_config_find(root, "observations");
    const char *known = "", *name = NULL;
    for (size_t i = 0; i < bv_config_count(sources); i++) {
        BV_TRY(source_name(arena, sources, i, &name));
        if (strcmp(name, bv_config_value(wanted)) == 0) {
            *found = bv_config_item(sources, i);
            return NULL;
        }
        BV_TRY(bv_arena_format(arena, &known, "%s%s%s", known, i ? ", " : "", name));
    }
    return bv_failure(bv_config_error(wanted, NULL, "no source is called '%s'; there are %s",
                                      bv_config_value(wanted), *known ? known : "none"));
}

static BvError *set_use(BvArena *arena, BvConfig *root, const BvConfig *name, const char *use) {
    const BvConfig *sources = bv_config_find(root, "observations");
    BvConfig *source = NULL;
    if (strcmp(bv_config_value(name), "all") != 0 || bv_config_find(sources, "all")) {
        BV_TRY(find_source(arena, root, name, &source));
        return bv_config_override(source, "use", use);
    }
    for (size_t i = 0; i < bv_config_count(sources); i++)
        BV_TRY(bv_config_override(bv_config_item(sources, i), "use", use));
    return NULL;
}

/* A name switches a source on or off, and a section goes on the end of `list`. */
static BvError *switch_or_append(BvArena *arena, BvConfig *root, const BvConfig *value,
                                 const char *use, const char *list) {
    if (bv_config_value(value))
        return set_use(arena, root, value, use);
    if (bv_config_count(value) == 0)
        return bv_config_error(value, NULL, "is empty; give a source's name, or an item of %s",
                               list);
    if (bv_config_is_list(value)) {
        for (size_t i = 0; i < bv_config_count(value); i++)
            BV_TRY(switch_or_append(arena, root, bv_config_item(value, i), use, list));
        return NULL;
    }
    const char *key = NULL;
    BV_TRY(
        bv_arena_format(arena, &key, "%s.%zu", list, bv_config_count(bv_config_find(root, list))));
    return bv_config_merge(root, key, value);
}

BvError *bv_variant_change(BvArena *arena, BvConfig *root, const char *key, const BvConfig *value) {
    static const char *const shared[] = {"output", "experiment", "site", "streams"};
    size_t length = strcspn(key, ".");
    for (size_t i = 0; i < BV_LENGTH(shared); i++)
        if (strlen(shared[i]) == length && strncmp(key, shared[i], length) == 0)
            return bv_config_error(value, NULL, "`%s` cannot differ between variants", shared[i]);
    if (strcmp(key, "deny") == 0)
        return switch_or_append(arena, root, value, "off", "screening.blacklist");
    if (strcmp(key, "add") == 0)
        return switch_or_append(arena, root, value, "active", "observations");
    return bv_config_merge(root, key, value);
}
