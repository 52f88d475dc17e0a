/* Successive correction, with the weights of Cressman, Barnes or Bratseth. */
#ifndef BV_SEQUENTIAL_CRESSMAN_H
#define BV_SEQUENTIAL_CRESSMAN_H

#include "api/method.h"

extern const BvMethodType bv_cressman_method;

#endif
