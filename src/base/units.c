#include "base/units.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <udunits2.h>

struct BvUnits {
    ut_system *system;
};

static void free_system(void *system) {
    ut_free_system(system);
}

BvError *bv_units_open(BvArena *arena, BvUnits **units) {
    BV_NEW(arena, *units, 1);
    ut_set_error_message_handler(ut_ignore);
    (*units)->system = ut_read_xml(NULL);
    BV_REQUIRE((*units)->system, BV_ERROR_RUNTIME,
               "cannot read the UDUNITS database; set UDUNITS2_XML_PATH to its udunits2.xml");
    return bv_arena_defer(arena, free_system, (*units)->system);
}

/* To UDUNITS, mb is a millibarn, kt a kilotonne and ms-1 a kilohertz. */
static const char *respell(const char *text) {
    static const char *const spellings[][2] = {
        {"gpm", "m"},        {"gp m", "m"},    {"mgp", "m"},      {"geopotential meter", "m"},
        {"dam", "10 m"},     {"gpdm", "10 m"}, {"gpdam", "10 m"}, {"geopotential metre", "m"},
        {"mb", "hPa"},       {"mbar", "hPa"},  {"hpa", "hPa"},    {"pa", "Pa"},
        {"kt", "knot"},      {"kts", "knot"},  {"kn", "knot"},    {"ms-1", "m/s"},
        {"ms**-1", "m/s"},   {"ms^-1", "m/s"}, {"m/s", "m/s"},    {"mps", "m/s"},
        {"m2s-2", "m2 s-2"}, {"/s", "s-1"},    {"deg", "degree"}, {"m", "m"}};
    for (size_t i = 0; i < BV_LENGTH(spellings); i++)
        if (strcasecmp(text, spellings[i][0]) == 0)
            return spellings[i][1];
    return text;
}

static ut_unit *parse(const BvUnits *units, const char *text) {
    char trimmed[128] = "";
    text += strspn(text, " \t");
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t\r\n", text[length - 1]))
        length--;
    /* UDUNITS echoes a line break to standard output. */
    if (length >= sizeof trimmed || memchr(text, '\n', length))
        return NULL;
    (void)snprintf(trimmed, sizeof trimmed, "%.*s", (int)length, text);
    return ut_parse(units->system, respell(trimmed), UT_UTF8);
}

/* UDUNITS also converts to reciprocal and logarithmic units, which no scale and offset can. */
static bool find_line(ut_unit *from, ut_unit *to, double *scale, double *offset) {
    cv_converter *converter = ut_get_converter(from, to);
    if (!converter)
        return false;
    const double far = 0x1p60; /* so that the offset takes no digits from the scale */
    *offset = cv_convert_double(converter, 0);
    *scale = (cv_convert_double(converter, far) - *offset) / far;
    double miss = cv_convert_double(converter, 1) - (*scale + *offset);
    cv_free(converter);
    return isfinite(miss) && fabs(miss) <= 1e-9 * (fabs(*scale) + fabs(*offset));
}

BvError *bv_units_convert(const BvUnits *units, const char *from, const char *to, double *scale,
                          double *offset) {
    ut_unit *source = parse(units, from), *target = parse(units, to);
    const char *unknown = !source ? from : !target ? to : NULL;
    bool converts = source && target && find_line(source, target, scale, offset);
    ut_free(source);
    ut_free(target);
    BV_REQUIRE(!unknown, BV_ERROR_INPUT, "'%.80s' is not a known unit", unknown);
    BV_REQUIRE(converts, BV_ERROR_INPUT, "'%s' cannot be converted to %s", from, to);
    return NULL;
}
