/* Reads the CSV tables that a run leaves, by column name and in constant memory. It is safe while
 * the run writes: a last row without its line end is not there yet. Not collective. */
#ifndef BV_BASE_TABLE_READER_H
#define BV_BASE_TABLE_READER_H

#include "base/arena.h"

typedef struct {
    const char *const *columns; /* the names wanted, in any order */
    size_t count;
    size_t optional; /* so many of the last may be absent from the file, and are then empty */
    /* Gets each row's cells, unquoted and in the order of `columns`. They last for the call. */
    BvError *(*visit)(void *context, const char *const *cells);
    void *context;
} BvTableReader;

/* A file that is absent or empty has no rows. Errors, also those of `visit`, name file and line. */
BV_CHECKED BvError *bv_table_read(const char *path, const BvTableReader *reader);

/* NaN for a cell that is empty or no number. */
double bv_table_number(const char *cell);

#endif
