#include "public/boundary.h"

#include <locale.h>
#include <string.h>

_Static_assert(BAROVAR_FAILED == (int)BV_ERROR_RUNTIME &&
                   BAROVAR_BAD_INPUT == (int)BV_ERROR_INPUT &&
                   BAROVAR_STOPPED == (int)BV_ERROR_STOPPED,
               "the public statuses are the kinds of error");

BarovarError *bv_public_error(const char *function, BvError *error) {
    return (BarovarError *)bv_error_context(error, "%s", function);
}

int barovar_error_status(const BarovarError *error) {
    return error ? (int)bv_error_kind((const BvError *)error) : 0;
}

const char *barovar_error_message(const BarovarError *error) {
    return error ? bv_error_message((const BvError *)error) : "no error";
}

void barovar_error_free(BarovarError *error) {
    bv_error_free((BvError *)error);
}

BvError *bv_public_struct(const char *type, const void *given, size_t first_size, size_t own_size,
                          void *own) {
    enum {
        LARGEST = 4096 /* more is an unset member, not a later release */
    };
    BV_REQUIRE(given, BV_ERROR_INPUT, "the %s is NULL", type);
    size_t size = *(const size_t *)given;
    BV_REQUIRE(size >= first_size && size <= LARGEST, BV_ERROR_INPUT,
               "struct_size is %zu: set it to sizeof(%s)", size, type);
    for (size_t i = own_size; i < size; i++)
        BV_REQUIRE(((const char *)given)[i] == 0, BV_ERROR_INPUT,
                   "the %s uses a member that libbarovar %s does not have", type, BAROVAR_VERSION);
    memset(own, 0, own_size);
    memcpy(own, given, size < own_size ? size : own_size);
    return NULL;
}

static void restore_locale(void *earlier) {
    freelocale(uselocale(earlier));
}

BvError *bv_public_plain_locale(BvArena *arena) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    BV_REQUIRE(plain, BV_ERROR_RUNTIME, "out of memory for a locale");
    return bv_arena_defer(arena, restore_locale, uselocale(plain));
}
