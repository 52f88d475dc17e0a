/* A CSV table that only grows, such as cycles.csv. Rows gather in memory and reach the file
 * together, and a checkpoint keeps the file's length, so a resumed run has no half or repeated
 * row. Every rank may add the same rows; only one calls the functions that touch the file. */
#ifndef BV_CYCLE_TABLE_FILE_H
#define BV_CYCLE_TABLE_FILE_H

#include "base/arena.h"

typedef struct {
    BvArena *arena;
    const char *path;
    const char *header; /* the column names, without a line end */
    size_t length;      /* of the file, in bytes */
    char *pending;
    size_t pending_size, pending_capacity;
} BvTableFile;

/* Adds to the pending rows. The format gives commas and line ends. */
BV_CHECKED BvError *bv_table_file_print(BvTableFile *table, const char *format, ...)
    BV_PRINTF(2, 3);
/* Adds a user's text as one cell, which a spreadsheet neither splits nor runs. */
BV_CHECKED BvError *bv_table_file_print_name(BvTableFile *table, const char *name);

/* Refuses a file that has less than `length` bytes. It changes nothing. */
BV_CHECKED BvError *bv_table_file_inspect(const BvTableFile *table);
/* Drops whatever follows the first `length` bytes, as far as it can. */
void bv_table_file_cut(const BvTableFile *table);
/* Writes the pending rows after the first `length` bytes, drops whatever was there, and syncs. A
 * table of length 0 gets its header first. */
BV_CHECKED BvError *bv_table_file_flush(BvTableFile *table);

#endif
