/* Ownership. Every object is created in an arena and lives until the arena is released, so there
 * are no destroy functions and an early return cannot leak. A zeroed BvArena is empty and ready.
 * Work with a shorter life takes its own:
 *
 *     BvArena scratch = {0};
 *     return bv_arena_finish(&scratch, read_file(&scratch, path));
 */
#ifndef BV_BASE_ARENA_H
#define BV_BASE_ARENA_H

#include "base/error.h"

#include <stddef.h>

typedef struct {
    struct BvArenaEntry *newest;
} BvArena;

/* Zeroed memory, aligned to 64 bytes; NULL only when there is none left. */
void *bv_arena_allocate(BvArena *arena, size_t count, size_t size);

/* The same without the zeros, for a large array that is written before it is read. */
void *bv_arena_allocate_unset(BvArena *arena, size_t count, size_t size);

/* Points `pointer` at `count` new zeroed elements, or returns an error from the caller. */
#define BV_NEW(arena, pointer, count) BV_NEW_BY(bv_arena_allocate, arena, pointer, count)
#define BV_NEW_UNSET(arena, pointer, count)                                                        \
    BV_NEW_BY(bv_arena_allocate_unset, arena, pointer, count)
#define BV_NEW_BY(allocate, arena, pointer, count)                                                 \
    do {                                                                                           \
        if (!((pointer) = allocate(arena, count, sizeof(__typeof__(*(pointer))))))                 \
            return bv_failure(bv_error(BV_ERROR_RUNTIME, "out of memory in %s", __func__));        \
    } while (0)

/* Makes room for `needed` elements in a growing array, whose address is `*(void **)array`. The
 * array starts as NULL with capacity 0, keeps its contents, and gains zeroed elements. */
BV_CHECKED BvError *bv_arena_reserve(BvArena *arena, void *array, size_t *capacity, size_t needed,
                                     size_t size);

/* Calls `release(resource)` when the arena is released, or at once if this call fails. */
BV_CHECKED BvError *bv_arena_defer(BvArena *arena, void (*release)(void *), void *resource);

BV_CHECKED BvError *bv_arena_format(BvArena *arena, const char **text, const char *format, ...)
    BV_PRINTF(3, 4);

/* Releases everything, newest first. The arena can be used again. */
void bv_arena_release(BvArena *arena);

/* Releases the arena and passes `error` through. */
BV_CHECKED static inline BvError *bv_arena_finish(BvArena *arena, BvError *error) {
    bv_arena_release(arena);
    return error;
}

#define BV_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

#endif
