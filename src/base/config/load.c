/* The ways in: a file, a text, `--set` and a suggested default. */
#include "base/config/tree.h"
#include "base/files.h"
#include "base/text.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* A pipe, such as /dev/stdin, has no folder of its own, and takes the working one. */
static BvError *folder_of(BvArena *arena, const char *name, const char **folder) {
    const char *slash = strrchr(name, '/'), *given = ".";
    bool is_pipe = strcmp(name, "/dev/stdin") == 0 || strncmp(name, "/dev/fd/", 8) == 0 ||
                   strncmp(name, "/proc/self/fd/", 14) == 0;
    if (slash && !is_pipe)
        BV_TRY(bv_arena_format(arena, &given, "%.*s", (int)(slash - name) + (slash == name), name));
    char real[PATH_MAX];
    if (realpath(given, real))
        return bv_arena_format(arena, folder, "%s", real);
    if (*given == '/')
        return bv_arena_format(arena, folder, "%s", given);
    BV_REQUIRE(realpath(".", real), BV_ERROR_RUNTIME, "cannot find the working folder: %s",
               strerror(errno));
    return bv_arena_format(arena, folder, "%s/%s", real, given);
}

/* Top-level keys that start with `x-` only hold anchors. */
static void drop_extensions(BvConfig *root) {
    size_t kept = 0;
    for (size_t i = 0; i < root->count; i++)
        if (strncmp(root->items[i]->key, "x-", 2) != 0)
            root->items[kept++] = root->items[i];
    root->count = kept;
}

/* Where YAML needs a space, text copied from a page has a no-break space: in the indentation, and
 * after a colon, a comma or a dash. Quoted text keeps its own. */
static void break_spaces(char *text) {
    char *end = text, before = '\n', quote = 0;
    for (const char *at = text; *at; before = *end++) {
        bool after_gap = strchr(" \r\n:,-[{", before);
        if (quote == '"' && *at == '\\' && at[1])
            *end++ = *at++;
        else if (*at == quote || *at == '\n' || *at == '\r')
            quote = 0;
        else if (!quote && after_gap && (*at == '"' || *at == '\''))
            quote = *at;
        bool replaced = !quote && after_gap && strncmp(at, "\u00a0", 2) == 0;
        *end = replaced ? ' ' : *at;
        at += 1 + replaced;
    }
    *end = '\0';
}

/* libyaml refuses a tab even on a line that is blank or only a comment. The fences of a code block
 * come along when it is copied. */
static BvError *tidy(BvArena *arena, const char **text) {
    char *copy = NULL;
    BV_NEW(arena, copy, strlen(*text) + 1);
    memcpy(copy, *text, strlen(*text) + 1);
    break_spaces(copy);
    for (char *line = copy; *line; line += bv_text_line_length(line)) {
        size_t indent = strspn(line, " \t");
        if (!line[indent] || strchr("#\r\n", line[indent]))
            memset(line, ' ', indent);
        if (strncmp(line, "```", 3) == 0)
            *line = '#';
    }
    *text = copy;
    return NULL;
}

static BvError *parse_in(BvArena *arena, const char *name, const char *folder, const char *text,
                         BvConfig **root) {
    BvConfig like = {.place.folder = folder};
    BV_NEW(arena, like.store, 1);
    like.store->arena = arena;
    BV_TRY(bv_arena_format(arena, &like.place.name, "%s", name));
    BV_TRY(tidy(arena, &text));
    BV_TRY(bv_node_parse(&like, text, true, root));
    if ((*root)->kind == BV_NODE_VALUE || (*root)->kind == BV_NODE_LIST)
        return bv_config_error(*root, NULL, "a configuration is made of lines `key: value`");
    (*root)->kind = BV_NODE_MAPPING;
    (*root)->place.line = 0;
    drop_extensions(*root);
    return NULL;
}

BvError *bv_config_parse(BvArena *arena, const char *name, const char *text, BvConfig **root) {
    const char *folder = NULL;
    BV_TRY(folder_of(arena, name, &folder));
    return parse_in(arena, name, folder, text, root);
}

/* Comments may be in any 8-bit encoding, since nothing reads them. */
static void blank_comments(char *text) {
    bool in_comment = false;
    char quote = 0, before = '\n';
    for (char *at = text; *at; before = *at++) {
        if (*at == '\n' || *at == '\r') {
            in_comment = false;
            quote = 0;
        } else if (in_comment) {
            *at = ' ';
        } else if (quote) {
            quote = *at == quote && !(quote == '"' && before == '\\') ? 0 : quote;
        } else if (*at == '"' || *at == '\'') {
            quote = strchr(" \t\r\n[{,:'", before) ? *at : 0;
        } else {
            in_comment = *at == '#' && strchr(" \t\r\n", before);
        }
    }
}

static BvError *read_text(BvArena *arena, const char *path, const char **text) {
    char *data = NULL;
    size_t size = 0;
    BV_TRY(bv_file_read(arena, path, BV_CONFIG_MOST_BYTES, &data, &size));
    BV_REQUIRE(bv_text_recognises(data, size), BV_ERROR_INPUT,
               "%s: is not a text file; a configuration is YAML in UTF-8", path);
    BvError *error = bv_text_decode(arena, data, size, text);
    if (error && strlen(data) == size) {
        bv_error_free(error);
        blank_comments(data);
        error = bv_text_decode(arena, data, size, text);
    }
    return bv_error_context(error, "%s", path);
}

static BvError *read_file(BvArena *arena, const char *path, const char **text,
                          const char **folder) {
    BV_TRY(read_text(arena, path, text));
    return folder_of(arena, path, folder);
}

BvError *bv_config_load(BvArena *arena, const BvTeam *team, const char *path, BvConfig **root) {
    const char *text = "", *folder = "";
    BV_TRY(bv_team_agree(team, team->rank == 0 ? read_file(arena, path, &text, &folder) : NULL));
    BV_TRY(bv_team_broadcast_text(team, arena, &text));
    BV_TRY(bv_team_broadcast_text(team, arena, &folder));
    return parse_in(arena, path, folder, text, root);
}

/* `a[0].b` as `a.0.b`, without the spaces around it. */
static BvError *dotted_key(BvArena *arena, const char *assignment, const char **key) {
    const char *at = assignment + strspn(assignment, " "), *sign = strchr(at, '=');
    BV_REQUIRE(sign, BV_ERROR_INPUT, "--set '%s': expected dotted.key=value", assignment);
    while (sign > at && sign[-1] == ' ')
        sign--;
    char *dotted = NULL;
    size_t length = 0, depth = 0;
    BV_NEW(arena, dotted, (size_t)(sign - at) + 1);
    for (; at < sign; at++) {
        depth += *at == '[' || *at == '.';
        if (*at != ']')
            dotted[length++] = *at == '[' ? '.' : *at;
    }
    BV_REQUIRE(length > 0 && depth < BV_CONFIG_MOST_DEPTH && dotted[0] != '.' &&
                   dotted[length - 1] != '.' && !strstr(dotted, ".."),
               BV_ERROR_INPUT, "--set '%s': expected dotted.key=value", assignment);
    *key = dotted;
    return NULL;
}

/* Steps to the first part of `key`. A value on the way, such as `diffusion: none`, gives way to a
 * section; the number after a list's last adds an item. */
static BvError *step_for_set(const BvConfig *like, const char *key, BvConfig **node) {
    size_t length = strcspn(key, ".");
    bool is_number = strspn(key, "0123456789") == length;
    BvConfig *parent = *node, *made = NULL;
    if (parent->kind == BV_NODE_EMPTY || parent->kind == BV_NODE_VALUE) {
        BV_TRY(bv_node_create(like, is_number ? BV_NODE_LIST : BV_NODE_MAPPING, &made));
        bv_node_replace(parent, made);
    }
    *node = bv_node_child(parent, key, length);
    if (*node)
        return NULL;
    BV_REQUIRE(parent->kind == BV_NODE_MAPPING ||
                   (is_number && strtoul(key, NULL, 10) == parent->count),
               BV_ERROR_INPUT, "--set: %s has no item '%.*s'; it has %zu, numbered from 0",
               bv_node_name(parent, NULL).text, (int)length, key, parent->count);
    BV_TRY(bv_node_create(like, BV_NODE_EMPTY, node));
    if (parent->kind == BV_NODE_MAPPING)
        BV_TRY(bv_node_copy_text(like, key, length, &(*node)->key));
    return bv_node_append(parent, *node);
}

/* The shell has taken the quotes from `files='*.csv'`, and no alias or directive can be meant. */
static BvError *parse_assigned(const BvConfig *like, const char *text, BvConfig **value) {
    if (!*text || !strchr("*%@#", *text))
        return bv_node_parse(like, text, false, value);
    BV_TRY(bv_node_create(like, BV_NODE_VALUE, value));
    return bv_node_copy_text(like, text, strlen(text), &(*value)->value);
}

BvError *bv_config_set(BvConfig *root, const char *assignment) {
    BvArena *arena = root->store->arena;
    BvConfig like = {.store = root->store}, *value = NULL, *node = root;
    const char *key = NULL;
    BV_TRY(dotted_key(arena, assignment, &key));
    BV_TRY(folder_of(arena, "", &like.place.folder));
    BV_TRY(bv_arena_format(arena, &like.place.name, "--set %.200s", assignment));
    BV_TRY(parse_assigned(&like, assignment + strcspn(assignment, "=") + 1, &value));
    while (*key) {
        BV_TRY(step_for_set(&like, key, &node));
        node->origin = BV_ORIGIN_GIVEN;
        key += strcspn(key, ".");
        key += *key == '.';
    }
    bv_node_replace(node, value);
    return NULL;
}

BvError *bv_config_suggest(BvConfig *config, const char *key, const char *format, ...) {
    BvConfig *node = NULL, *value = NULL;
    BV_TRY(bv_node_reach(config, key, &node));
    if (!node || node->value || node->count > 0 || node->kind == BV_NODE_LIST)
        return NULL;
    char text[PATH_MAX];
    va_list values;
    va_start(values, format);
    int length = vsnprintf(text, sizeof text, format, values);
    va_end(values);
    if (length < 0 || (size_t)length >= sizeof text)
        return bv_config_error(config, key, "its default is too long");
    node->origin = BV_ORIGIN_DEFAULT;
    BV_TRY(bv_node_parse(node, text, false, &value));
    bv_node_replace(node, value);
    return NULL;
}
