/* Errors as values. A function that can fail returns a BvError pointer: NULL for success,
 * otherwise an error that the caller passes on or frees. Library code never prints one or exits. */
#ifndef BV_BASE_ERROR_H
#define BV_BASE_ERROR_H

#define BV_PRINTF(format_index, first) __attribute__((format(printf, format_index, first)))
#define BV_CHECKED __attribute__((warn_unused_result))

/* The values are the program's exit statuses. */
typedef enum {
    BV_ERROR_RUNTIME = 1, /* failed while running */
    BV_ERROR_INPUT = 2,   /* bad arguments, configuration or input */
    BV_ERROR_STOPPED = 75 /* stopped cleanly before the end; can be resumed */
} BvErrorKind;

typedef struct BvError BvError;

/* Never returns NULL. The message names the place and the cause, without a final full stop. */
BV_CHECKED __attribute__((returns_nonnull)) BvError *bv_error(BvErrorKind kind, const char *format,
                                                              ...) BV_PRINTF(2, 3);

/* Tells the static analyser, which overlooks `returns_nonnull`, that a new error is no success. */
static inline BvError *bv_failure(BvError *error) {
    if (!error)
        __builtin_unreachable();
    return error;
}

/* Puts "<text>: " before the message. Passes NULL through, so it can wrap any call. */
BV_CHECKED BvError *bv_error_context(BvError *error, const char *format, ...) BV_PRINTF(2, 3);

BvErrorKind bv_error_kind(const BvError *error);
const char *bv_error_message(const BvError *error);
void bv_error_free(BvError *error);

/* Returns the error of `call`, if there is one. Nothing leaks, because arenas own all resources. */
#define BV_TRY(call)                                                                               \
    do {                                                                                           \
        BvError *bv_tried = (call);                                                                \
        if (bv_tried)                                                                              \
            return bv_tried;                                                                       \
    } while (0)

/* Returns a new error unless `condition` holds. */
#define BV_REQUIRE(condition, kind, ...)                                                           \
    do {                                                                                           \
        if (!(condition))                                                                          \
            return bv_failure(bv_error(kind, __VA_ARGS__));                                        \
    } while (0)

#endif
