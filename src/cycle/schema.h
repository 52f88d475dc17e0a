/* Every key of a configuration file, gathered from the modules that declare them. */
#ifndef BV_CYCLE_SCHEMA_H
#define BV_CYCLE_SCHEMA_H

#include "base/config.h"

BV_CHECKED BvError *bv_schema_create(BvArena *arena, BvSchema *schema);

#endif
