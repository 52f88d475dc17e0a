#include "obs/formats/opening.h"

enum {
    MOST_BYTES = 4096
};

BvOpening bv_opening(const char *data, size_t size) {
    BvOpening opening = {0};
    size_t length = 0;
    for (size_t i = 0; i < size && i < MOST_BYTES && length + 1 < sizeof opening.text; i++) {
        unsigned char byte = (unsigned char)data[i];
        if (byte < 128 && byte > (length ? 0 : ' '))
            opening.text[length++] = data[i];
    }
    return opening;
}
