// Sources: obs/formats/igra.c obs/formats/opening.c
// Sources: obs/formats/sounding.c obs/formats/reader.c

/* Any bytes as IGRA2 soundings. */
#include "fuzz_reader.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bv_fuzz_reader(&bv_igra_format, data, size);
    return 0;
}
