#include "base/error.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

struct BvError {
    BvErrorKind kind;
    const char *message; /* follows the struct in its allocation */
};

/* Stands in when there is no memory for the error itself. It is never written to. */
static const BvError exhausted = {BV_ERROR_RUNTIME, "out of memory"};

BV_PRINTF(3, 0)
static BvError *compose(BvErrorKind kind, const char *cause, const char *format, va_list values) {
    va_list copy;
    va_copy(copy, values);
    int head = vsnprintf(NULL, 0, format, copy);
    va_end(copy);
    int tail = cause ? snprintf(NULL, 0, ": %s", cause) : 0;
    BvError *error = head < 0 || tail < 0 ? NULL : malloc(sizeof *error + head + tail + 1);
    if (!error)
        return (BvError *)&exhausted;
    char *message = (char *)(error + 1);
    (void)vsnprintf(message, head + 1, format, values);
    if (cause)
        (void)snprintf(message + head, tail + 1, ": %s", cause);
    bv_text_disarm(message);
    *error = (BvError){kind, message};
    return error;
}

BvError *bv_error(BvErrorKind kind, const char *format, ...) {
    va_list values;
    va_start(values, format);
    BvError *error = compose(kind, NULL, format, values);
    va_end(values);
    return error;
}

BvError *bv_error_context(BvError *error, const char *format, ...) {
    if (!error)
        return NULL;
    va_list values;
    va_start(values, format);
    BvError *wrapped = compose(error->kind, error->message, format, values);
    va_end(values);
    bv_error_free(error);
    return wrapped;
}

BvErrorKind bv_error_kind(const BvError *error) {
    return error->kind;
}

const char *bv_error_message(const BvError *error) {
    return error->message;
}

void bv_error_free(BvError *error) {
    if (error != &exhausted)
        free(error);
}
