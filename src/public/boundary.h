/* What crosses between a user's program and the library: errors, sized structs and the locale. */
#ifndef BV_PUBLIC_BOUNDARY_H
#define BV_PUBLIC_BOUNDARY_H

#include "base/arena.h"
#include "public/barovar.h"

/* A BarovarError is a BvError under its public name. Puts `function` before the message. */
BarovarError *bv_public_error(const char *function, BvError *error);

/* Copies a struct that starts with its own size into `own`, of `own_size` bytes. One from an older
 * header, of at least `first_size` bytes, is padded with zeros. One from a newer header is refused
 * only if it uses a member that this release lacks. */
BV_CHECKED BvError *bv_public_struct(const char *type, const void *given, size_t first_size,
                                     size_t own_size, void *own);

/* Gives this thread the C locale until `arena` is released, so that 0.5 is read and written as
 * such whatever the user's program has set. */
BV_CHECKED BvError *bv_public_plain_locale(BvArena *arena);

#endif
