// Sources: obs/formats/dart*.c obs/formats/profiles.c obs/formats/opening.c
// Sources: obs/formats/sounding.c obs/formats/reader.c

/* Any bytes as a DART observation sequence. */
#include "fuzz_reader.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bv_fuzz_reader(&bv_dart_format, data, size);
    return 0;
}
