/* The rows of bias.csv: every coefficient, as each cycle leaves it. */
#ifndef BV_CYCLE_BIAS_TABLE_H
#define BV_CYCLE_BIAS_TABLE_H

#include "api/bias.h"
#include "cycle/table_file.h"

#define BV_BIAS_HEADER "time,source,variable,predictor,coefficient,observations,status"

BV_CHECKED BvError *bv_print_bias_rows(BvTableFile *table, BvTime time, const BvBias *bias);

#endif
