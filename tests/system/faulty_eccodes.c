/* Preloaded by test_bufr.py: an ecCodes that crashes or stalls on messages that say so. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for RTLD_NEXT
#include <dlfcn.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>

typedef void *Open(void *context, const void *data, size_t size);
Open codes_handle_new_from_message, codes_handle_new_from_message_copy;

static void *open_message(const char *name, void *context, const void *data, size_t size) {
    if (memmem(data, size, "CRASH", 5))
        (void)raise(SIGSEGV);
    struct itimerval timer;
    /* Brings the program's own time limit forward, if it has set one. */
    if (memmem(data, size, "STALL", 5) && getitimer(ITIMER_PROF, &timer) == 0 &&
        timer.it_value.tv_sec > 0) {
        (void)setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_usec = 10000}, NULL);
        for (;;)
            continue;
    }
    Open *real = NULL;
    *(void **)&real = dlsym(RTLD_NEXT, name);
    return real(context, data, size);
}

void *codes_handle_new_from_message(void *context, const void *data, size_t size) {
    return open_message(__func__, context, data, size);
}

void *codes_handle_new_from_message_copy(void *context, const void *data, size_t size) {
    return open_message(__func__, context, data, size);
}
