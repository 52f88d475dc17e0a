#include "verify/report/coast.h"

#include "coast.inc"

BvError *bv_coast_add(json_t *data) {
    json_t *polygons = json_loads(land, 0, NULL);
    return bv_json_set(data, "{s:o}", "land", polygons ? polygons : json_array());
}
