/* The NetCDF library reads zeros where a classic file was cut short, and reports nothing. */
#ifndef BV_BASE_NETCDF_CLASSIC_H
#define BV_BASE_NETCDF_CLASSIC_H

#include "base/netcdf.h"

/* Refuses a CDF-1, CDF-2 or CDF-5 file that is shorter than its header says. Others pass. */
BV_CHECKED BvError *bv_netcdf_check_classic(const BvNetcdf *file);

#endif
