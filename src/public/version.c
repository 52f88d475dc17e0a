#include "public/barovar.h"

const char *barovar_version(void) {
    return BAROVAR_VERSION;
}
