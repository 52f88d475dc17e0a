// Sources: src/base/netcdf_classic.c

/* Any bytes as the header of a classic NetCDF file. The library never sees them, since its own
 * parser is not under test: it answers from a sound dataset, as if the file had changed since. */
#include "fuzz.h"

#include "base/netcdf_classic.h"

static int sound_dataset(void) {
    int id = 0, dimensions[2] = {0}, variable = 0;
    const size_t last[2] = {2, 3};
    const double value = 1;
    bv_fuzz_require(!nc_create("sound.nc", NC_DISKLESS, &id) &&
                        !nc_def_dim(id, "time", NC_UNLIMITED, &dimensions[0]) &&
                        !nc_def_dim(id, "x", 4, &dimensions[1]) &&
                        !nc_def_var(id, "h", NC_DOUBLE, 2, dimensions, &variable) &&
                        !nc_enddef(id) && !nc_put_var1_double(id, variable, last, &value),
                    "cannot make a dataset");
    return id;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static BvNetcdf file;
    if (!file.path)
        file.id = sound_dataset();
    file.path = bv_fuzz_file(data, size);
    bv_fuzz_accepts(bv_netcdf_check_classic(&file));
    return 0;
}
