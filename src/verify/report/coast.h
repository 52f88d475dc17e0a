/* Natural Earth's land, which coast.cmake takes from the system at build time. */
#ifndef BV_VERIFY_REPORT_COAST_H
#define BV_VERIFY_REPORT_COAST_H

#include "base/json.h"

/* Sets `land` in `data`: the coordinates of a GeoJSON MultiPolygon, or none if the build had no
 * coastlines. */
BV_CHECKED BvError *bv_coast_add(json_t *data);

#endif
