#include "obs/patterns.h"

#include "base/files.h"

#include <glob.h>
#include <limits.h>
#include <string.h>

/* The length of the start of `pattern` that exists as it stands. */
static size_t literal_length(const char *pattern) {
    size_t length = strlen(pattern);
    char start[PATH_MAX];
    if (length >= sizeof start || bv_file_exists(pattern))
        return length;
    memcpy(start, pattern, length + 1);
    for (char *slash = strrchr(start, '/'); slash; slash = strrchr(start, '/')) {
        *slash = '\0';
        if (bv_file_exists(start))
            return (size_t)(slash - start);
    }
    return 0;
}

/* The step at which the pattern's names can change; 0 if it has no date. */
static BvDuration finest_unit(const char *pattern) {
    static const struct {
        const char *letters;
        BvDuration unit;
    } units[] = {{"S", 1}, {"M", BV_MINUTE}, {"H", BV_HOUR}, {"Yymdj", BV_DAY}};
    BvDuration finest = 0;
    for (const char *mark = strchr(pattern, '%'); mark && mark[1]; mark = strchr(mark + 2, '%'))
        for (size_t i = 0; i < BV_LENGTH(units); i++)
            if (strchr(units[i].letters, mark[1]) && (!finest || units[i].unit < finest))
                finest = units[i].unit;
    return finest;
}

bool bv_pattern_is_dated(const char *pattern) {
    return finest_unit(pattern + literal_length(pattern)) > 0;
}

static BvError *append(BvMatches *matches, const char *path, bool exists, bool neighbour) {
    BV_TRY(bv_arena_reserve(matches->arena, &matches->items, &matches->capacity, matches->count + 1,
                            sizeof(BvMatch)));
    BvMatch *match = &matches->items[matches->count++];
    *match = (BvMatch){NULL, exists, neighbour};
    return bv_arena_format(matches->arena, &match->path, "%s", path);
}

static void free_glob(void *found) {
    globfree(found);
}

static BvError *append_existing(BvMatches *matches, const char *pattern, bool neighbour) {
    if (bv_file_exists(pattern))
        return append(matches, pattern, true, neighbour);
    if (!strpbrk(pattern, "*?["))
        return NULL;
    size_t literal = literal_length(pattern), used = 0;
    char *escaped = NULL;
    BV_NEW(matches->arena, escaped, 2 * strlen(pattern) + 1);
    for (size_t i = 0; pattern[i]; i++) {
        if (i < literal && strchr("*?[\\", pattern[i]))
            escaped[used++] = '\\';
        escaped[used++] = pattern[i];
    }
    glob_t *found = NULL;
    BV_NEW(matches->arena, found, 1);
    BV_TRY(bv_arena_defer(matches->arena, free_glob, found));
    int status = glob(escaped, GLOB_MARK, NULL, found);
    BV_REQUIRE(status == 0 || status == GLOB_NOMATCH, BV_ERROR_RUNTIME, "%s: cannot list the files",
               pattern);
    for (size_t i = 0; status == 0 && i < found->gl_pathc; i++) {
        const char *path = found->gl_pathv[i];
        if (path[strlen(path) - 1] != '/')
            BV_TRY(append(matches, path, true, neighbour));
    }
    return NULL;
}

BvError *bv_pattern_match(const char *pattern, BvMatches *matches) {
    size_t before = matches->count;
    BV_TRY(append_existing(matches, pattern, false));
    return matches->count > before ? NULL : append(matches, pattern, false, false);
}

typedef struct {
    const char *pattern;
    size_t literal;
    BvDuration unit;
    BvMatches *matches;
} Dated;

static BvError *name_at(const Dated *dated, BvTime time, const char **name) {
    BvArena *arena = dated->matches->arena;
    const char *rest = NULL;
    BV_TRY(bv_time_expand(arena, dated->pattern + dated->literal, time, &rest));
    return bv_arena_format(arena, name, "%.*s%s", (int)dated->literal, dated->pattern, rest);
}

static BvError *append_neighbour(const Dated *dated, BvTime edge, int direction) {
    enum {
        MOST_STEPS = 3600
    };
    const char *own = NULL, *name = NULL;
    BV_TRY(name_at(dated, edge, &own));
    size_t before = dated->matches->count;
    for (BvDuration step = 1;
         step <= MOST_STEPS && step * dated->unit <= BV_DAY && dated->matches->count == before;
         step++) {
        BV_TRY(name_at(dated, edge + direction * step * dated->unit, &name));
        if (strcmp(name, own) != 0)
            BV_TRY(append_existing(dated->matches, name, true));
    }
    return NULL;
}

static BvTime round_down(BvTime time, BvDuration unit) {
    return time - (time % unit + unit) % unit;
}

BvError *bv_pattern_match_window(const char *pattern, const BvWindow *window, BvMatches *matches) {
    size_t literal = literal_length(pattern), before = matches->count;
    Dated dated = {pattern, literal, finest_unit(pattern + literal), matches};
    if (!dated.unit)
        return bv_pattern_match(pattern, matches);
    BvTime first = round_down(window->start + 1, dated.unit);
    BvTime last = round_down(window->end, dated.unit);
    const char *name = "";
    for (BvTime time = first; time <= last; time += dated.unit) {
        const char *previous = name;
        BV_TRY(name_at(&dated, time, &name));
        /* A file named for an edge of the window may well belong to the next one. */
        bool on_edge = time == window->end || (time <= window->start && dated.unit < BV_DAY);
        if (strcmp(name, previous) == 0)
            continue;
        if (dated.unit == BV_DAY && !on_edge)
            BV_TRY(bv_pattern_match(name, matches));
        else
            BV_TRY(append_existing(matches, name, on_edge));
    }
    bool has_own = false;
    for (size_t i = before; i < matches->count; i++)
        has_own |= !matches->items[i].neighbour;
    if (!has_own) {
        BV_TRY(name_at(&dated, window->centre, &name));
        BV_TRY(append(matches, name, false, false));
    }
    BV_TRY(append_neighbour(&dated, first, -1));
    return append_neighbour(&dated, last, 1);
}
