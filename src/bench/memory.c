#include "bench/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

double bv_memory_peak(void) {
    FILE *stream = fopen("/proc/self/status", "r");
    if (!stream)
        return NAN;
    double peak = NAN;
    for (char line[256]; fgets(line, sizeof line, stream);)
        if (strncmp(line, "VmHWM:", 6) == 0)
            peak = 1024 * strtod(line + 6, NULL);
    (void)fclose(stream);
    return peak;
}

/* Freed memory goes back first, or its reuse would go unseen. */
double bv_memory_reset_peak(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    FILE *stream = fopen("/proc/self/clear_refs", "w");
    if (!stream)
        return NAN;
    (void)fputs("5", stream);
    return fclose(stream) == 0 ? bv_memory_peak() : NAN;
}
