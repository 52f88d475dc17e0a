/* Arrays as base64 of little-endian integers. The greatest integer stands for NaN. */
#include "verify/report/maps_parts.h"

#include <math.h>

static BvError *base64(BvArena *arena, const unsigned char *bytes, size_t size, char **text) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    BV_NEW(arena, *text, (size + 2) / 3 * 4 + 1);
    char *end = *text;
    for (size_t first = 0; first < size; first += 3) {
        unsigned word = 0;
        for (size_t i = first; i < first + 3; i++)
            word = word << 8 | (i < size ? bytes[i] : 0);
        for (size_t i = 0; i < 4; i++)
            *end++ = (char)(first + i <= size ? digits[word >> (18 - 6 * i) & 63] : '=');
    }
    return NULL;
}

BvError *bv_maps_pack(BvArena *arena, json_t *object, const char *key, const double *values,
                      size_t count, int width) {
    double least = INFINITY, greatest = -INFINITY, squares = 0;
    size_t known = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            continue;
        least = fmin(least, values[i]);
        greatest = fmax(greatest, values[i]);
        squares += values[i] * values[i];
        known++;
    }
    if (known == 0)
        return NULL;
    unsigned missing = (1U << 8 * width) - 1;
    double step = (greatest - least) / (missing - 1);
    unsigned char *bytes = NULL;
    BV_NEW(arena, bytes, count * (size_t)width);
    for (size_t i = 0; i < count; i++) {
        unsigned level = missing;
        if (isfinite(values[i]))
            level = step > 0 ? (unsigned)lround((values[i] - least) / step) : 0;
        for (int byte = 0; byte < width; byte++)
            bytes[i * (size_t)width + (size_t)byte] = (unsigned char)(level >> 8 * byte);
    }
    char *text = NULL;
    BV_TRY(base64(arena, bytes, count * (size_t)width, &text));
    return bv_json_set(object, "{s:{s:f, s:f, s:o, s:i, s:s}}", key, "least", least, "greatest",
                       greatest, "rms", bv_json_number(sqrt(squares / (double)known)), "width",
                       width, "base64", text);
}
