#include "obs/formats/csv_records.h"

#include "base/text.h"
#include "obs/formats/csv_header.h"

#include <csv.h>
#include <string.h>

enum {
    MOST_CELLS = 4096,
    MOST_TITLE_LINES = 1000,
    LONGEST_RECORD = 1 << 20
};

typedef struct {
    struct csv_parser parser;
    BvCsvVisitor *header, *record;
    void *context;
    BvError *error; /* libcsv's callbacks cannot return one */
    size_t columns; /* 0 before the header */
    size_t count, used;
    bool filled;   /* some cell is not blank */
    bool complete; /* the latest line ended a record */
    char *cells[MOST_CELLS];
    char *store; /* the text of the cells */
} Splitter;

static void end_cell(void *cell, size_t length, void *context) {
    Splitter *splitter = context;
    if (splitter->error)
        return;
    if (splitter->count == MOST_CELLS) {
        splitter->error = bv_error(BV_ERROR_INPUT, "more than the limit of %d cells", MOST_CELLS);
        return;
    }
    char *copy = splitter->cells[splitter->count++] = splitter->store + splitter->used;
    if (length)
        memcpy(copy, cell, length);
    copy[length] = '\0';
    splitter->used += length + 1;
    splitter->filled |= length > 0;
}

/* A comment, the fence of a code block, or a total that spans fewer columns. */
static bool is_remark(const char *first_cell) {
    return *first_cell == '#' || strncmp(first_cell, "```", 3) == 0 ||
           bv_csv_is_summary(first_cell);
}

static BvError *deliver(Splitter *splitter) {
    size_t count = splitter->count;
    if (!splitter->filled)
        return NULL;
    if (splitter->columns == 0) {
        while (count > 1 && !*splitter->cells[count - 1])
            count--;
        splitter->columns = count;
        return splitter->header(splitter->context, splitter->cells, count);
    }
    while (count > splitter->columns && !*splitter->cells[count - 1])
        count--;
    if (count != splitter->columns && is_remark(splitter->cells[0]))
        return NULL;
    BV_REQUIRE(count == splitter->columns, BV_ERROR_INPUT, "%zu cells, but the header has %zu",
               count, splitter->columns);
    return splitter->record(splitter->context, splitter->cells, count);
}

static void end_record(int terminator, void *context) {
    (void)terminator;
    Splitter *splitter = context;
    if (!splitter->error)
        splitter->error = deliver(splitter);
    splitter->count = splitter->used = 0;
    splitter->filled = false;
    splitter->complete = true;
}

static void free_parser(void *parser) {
    csv_free(parser);
}

static BvError *outcome(Splitter *splitter, bool parsed) {
    BV_TRY(splitter->error);
    BV_REQUIRE(parsed, BV_ERROR_INPUT,
               "a quotation mark is out of place or not closed; quote the whole cell, and double "
               "the marks inside it");
    return NULL;
}

/* libcsv counts no lines, so it is fed one at a time. `*line` is where the record starts. */
static BvError *feed(Splitter *splitter, const char *text, size_t *line) {
    size_t fed = 0;
    for (size_t next = *line; *text; next++) {
        if (splitter->complete) {
            *line = next;
            fed = 0;
        }
        size_t length = bv_text_line_length(text);
        fed += length;
        BV_REQUIRE(fed < LONGEST_RECORD, BV_ERROR_INPUT,
                   "a record is longer than the limit of 1 MiB; is a quotation mark not closed?");
        splitter->complete = false;
        BV_TRY(outcome(splitter, csv_parse(&splitter->parser, text, length, end_cell, end_record,
                                           splitter) == length));
        text += length;
    }
    return outcome(splitter, csv_fini(&splitter->parser, end_cell, end_record, splitter) == 0);
}

static bool is_comment_or_blank(const char *line) {
    return strchr("#\r\n", line[strspn(line, " \t")]);
}

/* How many of latitude and longitude the line names, if `separator` divides it. */
static int count_coordinates(const char *line, char separator) {
    const char ends[] = {separator, '\r', '\n', '\0'};
    bool latitude = false, longitude = false;
    for (int i = 0; i < MOST_CELLS; i++) {
        char name[64] = "";
        size_t length = strcspn(line, ends);
        memcpy(name, line, length < sizeof name ? length : 0);
        latitude = latitude || bv_csv_names(name, BV_COLUMN_LATITUDE);
        longitude = longitude || bv_csv_names(name, BV_COLUMN_LONGITUDE);
        if (line[length] != separator)
            break;
        line += length + 1;
    }
    return latitude + longitude;
}

typedef struct {
    const char *start;
    size_t line;
    char separator;
} Header;

/* The first line that names both coordinates; else the last comment that does; else the first
 * line that names one, or just the first, which is then refused as a header. */
static Header find_header(const char *text) {
    Header best = {text, 1, ','};
    int best_score = -1;
    size_t titles = 0;
    for (size_t line = 1; *text && best_score < 4 && titles <= MOST_TITLE_LINES; line++) {
        bool comment = is_comment_or_blank(text);
        for (const char *separator = ",;\t|"; *separator; separator++) {
            int named = count_coordinates(text, *separator);
            int score = named == 2 ? 4 - comment : comment ? -1 : named;
            if (score > best_score || (score == 3 && best_score == 3)) {
                best = (Header){text, line, *separator};
                best_score = score;
            }
        }
        titles += !comment;
        text += bv_text_line_length(text);
    }
    return best;
}

char bv_csv_separator(const char *text) {
    return find_header(text).separator;
}

BvError *bv_csv_visit(BvArena *arena, const char *text, BvCsvVisitor *header, BvCsvVisitor *record,
                      void *context) {
    Header found = find_header(text);

    Splitter *splitter = NULL;
    BV_NEW(arena, splitter, 1);
    /* Clearing room for the longest record would take longer than reading a small file. */
    BV_NEW(arena, splitter->store, strnlen(found.start, LONGEST_RECORD) + MOST_CELLS);
    splitter->header = header;
    splitter->record = record;
    splitter->context = context;
    BV_REQUIRE(csv_init(&splitter->parser, CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL) == 0,
               BV_ERROR_RUNTIME, "cannot start the CSV parser");
    BV_TRY(bv_arena_defer(arena, free_parser, &splitter->parser));
    csv_set_delim(&splitter->parser, (unsigned char)found.separator);
    BvError *error = feed(splitter, found.start, &found.line);
    return bv_error_context(error, "line %zu", found.line);
}
