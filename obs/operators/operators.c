#include "obs/operators/operators.h"

/* Tables are sorted in this order, and so are sums over them: add new operators at the end. */
const BvObservationOperator *const bv_operators[] = {
    &bv_height_operator,
    &bv_u_operator,
    &bv_v_operator,
    NULL,
};
