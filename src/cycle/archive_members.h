/* An ensemble's members as fields. */
#ifndef BV_CYCLE_ARCHIVE_MEMBERS_H
#define BV_CYCLE_ARCHIVE_MEMBERS_H

#include "api/model.h"
#include "cycle/field_file.h"

/* Standard deviations over the members. Without background members, those have no fields. */
typedef struct {
    BvFields analysis, background;
    BvFields mean; /* of the analysis members */
} BvSpreads;

/* Appends the members to `file`, unless that is NULL, and takes their spread. It holds the fields
 * of one member at a time. Collective. */
BV_CHECKED BvError *bv_archive_members(BvArena *arena, BvModel *model,
                                       const BvEnsembleFindings *ensemble, BvTime time,
                                       BvFieldFile *file, const BvSpreads **spreads);

#endif
