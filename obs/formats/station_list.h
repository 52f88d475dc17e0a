/* Lists of stations, held as a table whose rows have only a name and a place. */
#ifndef BV_OBS_FORMATS_STATION_LIST_H
#define BV_OBS_FORMATS_STATION_LIST_H

#include "api/observation.h"

BV_CHECKED BvError *bv_station_list_add(BvObservations *stations, const char *name, double latitude,
                                        double longitude);

/* Whether `text` starts as the IGRA2 station list does. */
bool bv_station_list_is_igra(const char *text);

/* Reads a CSV of station,lat,lon, or the IGRA2 station list without its mobile stations. A `year`
 * other than 0 keeps the IGRA2 stations whose record spans it. Either may be gzipped. No
 * station at all is an error. */
BV_CHECKED BvError *bv_station_list_read(const char *path, int year, BvObservations *stations);

#endif
