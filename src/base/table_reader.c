#include "base/table_reader.h"

#include <csv.h>
#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    size_t position; /* in the file's rows; SIZE_MAX if it has no such column */
    char *text;
    size_t capacity;
} Column;

typedef struct {
    BvArena *arena;
    const BvTableReader *reader;
    struct csv_parser parser;
    Column *columns;
    const char **cells;
    size_t position; /* of the next cell */
    size_t width;    /* of the header; 0 until it has been read */
    char *line;      /* getline's */
    FILE *stream;
    BvError *error; /* libcsv's callbacks return nothing */
} Reading;

static BvError *keep_cell(Reading *reading, const char *text, size_t size) {
    for (size_t i = 0; i < reading->reader->count; i++) {
        Column *column = &reading->columns[i];
        if (!reading->width && strcmp(text, reading->reader->columns[i]) == 0)
            column->position = reading->position;
        if (column->position != reading->position)
            continue;
        BV_TRY(bv_arena_reserve(reading->arena, &column->text, &column->capacity, size + 1, 1));
        reading->cells[i] = memcpy(column->text, text, size + 1);
    }
    reading->position++;
    return NULL;
}

static BvError *finish_row(Reading *reading) {
    const BvTableReader *reader = reading->reader;
    size_t found = reading->position;
    reading->position = 0;
    if (reading->width) {
        BV_REQUIRE(found == reading->width, BV_ERROR_INPUT, "has %zu columns, and the header %zu",
                   found, reading->width);
        return reader->visit(reader->context, reading->cells);
    }
    reading->width = found;
    for (size_t i = 0; i + reader->optional < reader->count; i++)
        BV_REQUIRE(reading->columns[i].position != SIZE_MAX, BV_ERROR_INPUT, "has no column '%s'",
                   reader->columns[i]);
    return NULL;
}

static void on_cell(void *text, size_t size, void *context) {
    Reading *reading = context;
    if (!reading->error)
        reading->error = keep_cell(reading, text ? text : "", size);
}

static void on_row(int terminator, void *context) {
    (void)terminator;
    Reading *reading = context;
    if (!reading->error)
        reading->error = finish_row(reading);
}

static void release(void *context) {
    Reading *reading = context;
    csv_free(&reading->parser);
    free(reading->line);
    if (reading->stream)
        (void)fclose(reading->stream);
}

/* The parser is never told that the file has ended, so an unfinished row stays inside it. */
static BvError *read_lines(Reading *reading, const char *path) {
    size_t capacity = 0;
    for (size_t number = 1;; number++) {
        ssize_t size = getline(&reading->line, &capacity, reading->stream);
        if (size <= 0 || reading->line[size - 1] != '\n')
            break;
        size_t parsed =
            csv_parse(&reading->parser, reading->line, (size_t)size, on_cell, on_row, reading);
        BV_TRY(bv_error_context(reading->error, "%s:%zu", path, number));
        BV_REQUIRE(parsed == (size_t)size, BV_ERROR_RUNTIME, "%s:%zu: %s", path, number,
                   csv_strerror(csv_error(&reading->parser)));
    }
    BV_REQUIRE(!ferror(reading->stream), BV_ERROR_RUNTIME, "%s: cannot read: %s", path,
               strerror(errno));
    return NULL;
}

static BvError *read_table(Reading *reading, const char *path) {
    BV_REQUIRE(csv_init(&reading->parser, CSV_APPEND_NULL) == 0, BV_ERROR_RUNTIME,
               "the CSV parser cannot start");
    BV_TRY(bv_arena_defer(reading->arena, release, reading));
    BV_NEW(reading->arena, reading->columns, reading->reader->count);
    BV_NEW(reading->arena, reading->cells, reading->reader->count);
    for (size_t i = 0; i < reading->reader->count; i++) {
        reading->columns[i].position = SIZE_MAX;
        reading->cells[i] = "";
    }
    reading->stream = fopen(path, "r");
    BV_REQUIRE(reading->stream || errno == ENOENT, BV_ERROR_INPUT, "%s: cannot open: %s", path,
               strerror(errno));
    return reading->stream ? read_lines(reading, path) : NULL;
}

BvError *bv_table_read(const char *path, const BvTableReader *reader) {
    BvArena scratch = {0};
    Reading reading = {.arena = &scratch, .reader = reader};
    return bv_arena_finish(&scratch, read_table(&reading, path));
}

double bv_table_number(const char *cell) {
    char *end = NULL;
    double number = strtod(cell, &end);
    return end == cell || *end ? NAN : number;
}
