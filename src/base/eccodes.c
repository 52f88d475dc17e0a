#include "base/eccodes.h"

#include <setjmp.h>
#include <stdio.h>

BvError *bv_eccodes_absent(const char *format) {
    return bv_error(BV_ERROR_INPUT,
                    "is %s, which this barovar cannot read: it was built without ecCodes; build "
                    "it with -DBAROVAR_ECCODES=ON",
                    format);
}

#ifdef BAROVAR_ECCODES
/* The hooks of ecCodes take no context. This is set only within bv_eccodes_run. */
static _Thread_local struct {
    jmp_buf *escape;
    char complaint[256];
} running;

static void give_up(const char *message) {
    snprintf(running.complaint, sizeof running.complaint, "%s", message);
    if (running.escape)
        longjmp(*running.escape, 1);
}

static void keep_complaint(const codes_context *context, int level, const char *message) {
    (void)context;
    if (level == CODES_LOG_FATAL)
        give_up(message);
    if (level == CODES_LOG_ERROR && !running.complaint[0])
        snprintf(running.complaint, sizeof running.complaint, "%s", message);
}

BvError *bv_eccodes_run(BvError *(*work)(void *context), void *context) {
    jmp_buf escape, *outer = running.escape;
    BvError *error = NULL;
    running.escape = &escape;
    running.complaint[0] = '\0';
    codes_context_set_logging_proc(codes_context_get_default(), keep_complaint);
    codes_set_codes_assertion_failed_proc(give_up);
    if (setjmp(escape))
        error = bv_error(BV_ERROR_INPUT, "is damaged: %s", running.complaint);
    else
        error = work(context);
    running.escape = outer;
    if (!outer)
        codes_set_codes_assertion_failed_proc(NULL);
    return error;
}

BvError *bv_eccodes(int code, const char *key) {
    BV_REQUIRE(code == CODES_SUCCESS, BV_ERROR_INPUT, "ecCodes cannot decode `%s`: %s%s%s", key,
               codes_get_error_message(code), running.complaint[0] ? ": " : "", running.complaint);
    return NULL;
}

static void delete_handle(void *handle) {
    codes_handle_delete(handle);
}

BvError *bv_eccodes_open(BvArena *arena, const void *bytes, size_t size, codes_handle **handle) {
    running.complaint[0] = '\0';
    *handle = codes_handle_new_from_message(NULL, bytes, size);
    BV_REQUIRE(*handle, BV_ERROR_INPUT, "ecCodes cannot decode it: %s",
               running.complaint[0] ? running.complaint : "it is damaged");
    return bv_arena_defer(arena, delete_handle, *handle);
}

long bv_eccodes_long(const codes_handle *handle, const char *key, long fallback) {
    long value = 0;
    int code = codes_get_long(handle, key, &value);
    return code == CODES_SUCCESS && value != CODES_MISSING_LONG ? value : fallback;
}
#endif
