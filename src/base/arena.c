#include "base/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ALIGNMENT = 64
};

/* Each allocation is one of its own, so that AddressSanitizer sees an overrun. */
struct BvArenaEntry {
    struct BvArenaEntry *older;
    void (*release)(void *);
    void *resource;
};

static void *remember(BvArena *arena, void (*release)(void *), void *resource) {
    struct BvArenaEntry *entry = malloc(sizeof *entry);
    if (!entry) {
        release(resource);
        return NULL;
    }
    *entry = (struct BvArenaEntry){arena->newest, release, resource};
    arena->newest = entry;
    return entry;
}

static void *aligned_memory(size_t count, size_t size) {
    void *memory = NULL;
    if (size && count > SIZE_MAX / 2 / size)
        return NULL;
    size_t bytes = count * size;
    if (posix_memalign(&memory, ALIGNMENT, bytes ? bytes : 1) != 0)
        return NULL;
    return memory;
}

void *bv_arena_allocate_unset(BvArena *arena, size_t count, size_t size) {
    void *memory = aligned_memory(count, size);
    return memory && remember(arena, free, memory) ? memory : NULL;
}

void *bv_arena_allocate(BvArena *arena, size_t count, size_t size) {
    void *memory = bv_arena_allocate_unset(arena, count, size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

BvError *bv_arena_reserve(BvArena *arena, void *array, size_t *capacity, size_t needed,
                          size_t size) {
    if (needed <= *capacity)
        return NULL;
    size_t grown = *capacity + *capacity / 2 + 8;
    if (grown < needed)
        grown = needed;
    void *old = NULL;
    memcpy(&old, array, sizeof old);
    void *memory = aligned_memory(grown, size);
    BV_REQUIRE(memory, BV_ERROR_RUNTIME, "out of memory for %zu elements of %zu bytes", grown,
               size);
    size_t kept = old ? *capacity * size : 0;
    if (old)
        memcpy(memory, old, kept);
    memset((char *)memory + kept, 0, grown * size - kept);

    /* The new array takes the old one's entry, which is a recent one unless the arena is busy; then
     * the old array waits for the release, so that growing never costs a long search. */
    struct BvArenaEntry *entry = old ? arena->newest : NULL;
    for (int tries = 0; entry && (entry->resource != old || entry->release != free); tries++)
        entry = tries < 256 ? entry->older : NULL;
    if (entry) {
        free(old);
        entry->resource = memory;
    } else {
        BV_TRY(bv_arena_defer(arena, free, memory));
    }
    memcpy(array, &memory, sizeof memory);
    *capacity = grown;
    return NULL;
}

BvError *bv_arena_defer(BvArena *arena, void (*release)(void *), void *resource) {
    BV_REQUIRE(remember(arena, release, resource), BV_ERROR_RUNTIME, "out of memory");
    return NULL;
}

BvError *bv_arena_format(BvArena *arena, const char **text, const char *format, ...) {
    va_list values;
    va_start(values, format);
    int length = vsnprintf(NULL, 0, format, values);
    va_end(values);
    BV_REQUIRE(length >= 0, BV_ERROR_RUNTIME, "a text is too long to format");
    char *buffer = NULL;
    BV_NEW(arena, buffer, (size_t)length + 1);
    va_start(values, format);
    (void)vsnprintf(buffer, (size_t)length + 1, format, values);
    va_end(values);
    *text = buffer;
    return NULL;
}

void bv_arena_release(BvArena *arena) {
    while (arena->newest) {
        struct BvArenaEntry *entry = arena->newest;
        arena->newest = entry->older;
        entry->release(entry->resource);
        free(entry);
    }
}
