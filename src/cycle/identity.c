#include "cycle/identity.h"

#include <string.h>

static BvError *one_line(BvArena *arena, const char **text) {
    char *copy = NULL;
    BV_NEW(arena, copy, strlen(*text) + 1);
    for (size_t i = 0; (*text)[i]; i++)
        copy[i] = (*text)[i] == '\n' ? ' ' : (*text)[i];
    *text = copy;
    return NULL;
}

static BvError *list_entries(BvArena *arena, const BvConfig *config, BvConfigEntries *entries) {
    BV_TRY(bv_config_flatten(arena, config, entries));
    size_t kept = 0;
    for (size_t i = 0; i < entries->count; i++) {
        if (entries->harmless[i])
            continue;
        entries->keys[kept] = entries->keys[i];
        entries->values[kept] = entries->values[i];
        BV_TRY(one_line(arena, &entries->keys[kept]));
        BV_TRY(one_line(arena, &entries->values[kept++]));
    }
    entries->count = kept;
    return NULL;
}

BvError *bv_identity(BvArena *arena, const BvConfig *config, const char **identity) {
    BvConfigEntries entries;
    BV_TRY(list_entries(arena, config, &entries));
    size_t size = 1;
    for (size_t i = 0; i < entries.count; i++)
        size += strlen(entries.keys[i]) + strlen(entries.values[i]) + 2;
    char *end = NULL;
    BV_NEW(arena, end, size);
    *identity = end;
    for (size_t i = 0; i < entries.count; i++)
        end += sprintf(end, "%s=%s\n", entries.keys[i], entries.values[i]);
    return NULL;
}

static BvError *parse(BvArena *arena, const char *identity, BvConfigEntries *entries) {
    char *text = NULL, *rest = NULL;
    size_t size = strlen(identity) + 1;
    *entries = (BvConfigEntries){0};
    BV_NEW(arena, text, size);
    BV_NEW(arena, entries->keys, size / 2 + 1);
    BV_NEW(arena, entries->values, size / 2 + 1);
    memcpy(text, identity, size);
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        char *sign = strchr(line, '=');
        if (!sign)
            continue;
        *sign = '\0';
        entries->keys[entries->count] = line;
        entries->values[entries->count++] = sign + 1;
    }
    return NULL;
}

static const char *value_of(const BvConfigEntries *entries, const char *key) {
    for (size_t i = 0; i < entries->count; i++)
        if (strcmp(entries->keys[i], key) == 0)
            return entries->values[i];
    return NULL;
}

static BvError *suggest(BvArena *arena, const char *identity, const char *key, BvConfig *config) {
    BvConfigEntries entries;
    BV_TRY(parse(arena, identity, &entries));
    const char *value = value_of(&entries, key);
    return value ? bv_config_suggest(config, key, "%s", value) : NULL;
}

BvError *bv_identity_suggest(const char *identity, const char *key, BvConfig *config) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, suggest(&scratch, identity, key, config));
}

static BvError *name_change(BvArena *arena, const char **changes, const char *key,
                            const char *before, const char *now) {
    return bv_arena_format(arena, changes, "%s\n  %s was %s, and is now %s", *changes, key,
                           before ? before : "not given", now ? now : "not given");
}

static BvError *refuse(const char *output, const char *advice, const char *changes) {
    BV_REQUIRE(!*changes, BV_ERROR_INPUT,
               "%s: holds a run of another configuration; choose another `output`%s, or put these "
               "keys back:%s",
               output, advice, changes);
    return NULL;
}

static BvError *check(BvArena *arena, const char *stored, const BvConfig *config,
                      const char *output) {
    BvConfigEntries before, now, all;
    const char *changes = "";
    BV_TRY(bv_config_flatten(arena, config, &all));
    BV_TRY(parse(arena, stored, &before));
    BV_TRY(list_entries(arena, config, &now));
    for (size_t i = 0; i < before.count; i++) {
        const char *value = value_of(&now, before.keys[i]);
        /* An earlier release may have counted a key that is now known to be harmless. */
        if (!value && value_of(&all, before.keys[i]))
            continue;
        if (!value || strcmp(value, before.values[i]) != 0)
            BV_TRY(name_change(arena, &changes, before.keys[i], before.values[i], value));
    }
    for (size_t i = 0; i < now.count; i++)
        if (!value_of(&before, now.keys[i]) && bv_config_find(config, now.keys[i]))
            BV_TRY(name_change(arena, &changes, now.keys[i], NULL, now.values[i]));
    return refuse(output, " (with `branch.from` to go on from this run)", changes);
}

BvError *bv_identity_check(const char *stored, const BvConfig *config, const char *output) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, check(&scratch, stored, config, output));
}

static BvError *check_shared(BvArena *arena, const BvConfig *earlier, const BvConfig *later,
                             const char *output) {
    BvConfigEntries before, now;
    const char *changes = "";
    BV_TRY(list_entries(arena, earlier, &before));
    BV_TRY(list_entries(arena, later, &now));
    for (size_t i = 0; i < before.count; i++) {
        const char *value = value_of(&now, before.keys[i]);
        if (value && strcmp(value, before.values[i]) != 0)
            BV_TRY(name_change(arena, &changes, before.keys[i], before.values[i], value));
    }
    return refuse(output, "", changes);
}

BvError *bv_identity_check_shared(const BvConfig *before, const BvConfig *now, const char *output) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, check_shared(&scratch, before, now, output));
}
