#include "obs/formats/csv_records.h"

#include "base/text.h"
#include "obs/formats/csv_header.h"

#include <csv.h>
#include <string.h>

enum {
    MOST_CELLS = 4096,
    MOST_TITLE_LINES = 50,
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
    char store[LONGEST_RECORD + MOST_CELLS];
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
    if (count != splitter->columns && splitter->cells[0][0] == '#')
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

static bool names_latitude(const char *line) {
    for (;;) {
        char name[32];
        size_t length = strcspn(line, ",;\t\r\n");
        (void)snprintf(name, sizeof name, "%.*s", (int)(length < 31 ? length : 31), line);
        if (bv_csv_column(name) == BV_COLUMN_LATITUDE)
            return true;
        if (strchr("\r\n", line[length]))
            return false;
        line += length + 1;
    }
}

/* Without a line that names the latitude, the first one is the header, and is refused as such. */
static const char *find_header(const char *text, size_t *line) {
    for (; *text && is_comment_or_blank(text); ++*line)
        text += bv_text_line_length(text);
    const char *candidate = text;
    for (size_t titles = 0; *candidate && titles <= MOST_TITLE_LINES; titles++) {
        if (!is_comment_or_blank(candidate) && names_latitude(candidate)) {
            *line += titles;
            return candidate;
        }
        candidate += bv_text_line_length(candidate);
    }
    return text;
}

BvError *bv_csv_visit(BvArena *arena, const char *text, BvCsvVisitor *header, BvCsvVisitor *record,
                      void *context) {
    size_t line = 1;
    text = find_header(text, &line);

    Splitter *splitter = NULL;
    BV_NEW(arena, splitter, 1);
    splitter->header = header;
    splitter->record = record;
    splitter->context = context;
    BV_REQUIRE(csv_init(&splitter->parser, CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL) == 0,
               BV_ERROR_RUNTIME, "cannot start the CSV parser");
    BV_TRY(bv_arena_defer(arena, free_parser, &splitter->parser));
    char separator = text[strcspn(text, ",;\t\r\n")];
    if (separator == ';' || separator == '\t')
        csv_set_delim(&splitter->parser, (unsigned char)separator);
    BvError *error = feed(splitter, text, &line);
    return bv_error_context(error, "line %zu", line);
}
