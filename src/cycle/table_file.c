#include "cycle/table_file.h"

#include "obs/formats/csv_values.h"

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

BvError *bv_table_file_print(BvTableFile *table, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    BV_REQUIRE(size >= 0, BV_ERROR_RUNTIME, "%s: cannot format a row", table->path);
    BV_TRY(bv_arena_reserve(table->arena, &table->pending, &table->pending_capacity,
                            table->pending_size + (size_t)size + 1, 1));
    va_start(arguments, format);
    vsnprintf(table->pending + table->pending_size, (size_t)size + 1, format, arguments);
    va_end(arguments);
    table->pending_size += (size_t)size;
    return NULL;
}

BvError *bv_table_file_print_name(BvTableFile *table, const char *name) {
    const char *quote = strpbrk(name, ",;\" \t\r\n") ? "\"" : "";
    BV_TRY(bv_table_file_print(table, "%s%s", quote, bv_name_needs_apostrophe(name) ? "'" : ""));
    for (; *name; name++)
        BV_TRY(bv_table_file_print(table, "%c%s", *name, *name == '"' ? "\"" : ""));
    return bv_table_file_print(table, "%s", quote);
}

BvError *bv_table_file_inspect(const BvTableFile *table) {
    struct stat status;
    size_t found = stat(table->path, &status) == 0 ? (size_t)status.st_size : 0;
    BV_REQUIRE(found >= table->length, BV_ERROR_INPUT,
               "%s: has %zu bytes, but the run wrote %zu; put the file back as it was, or choose "
               "another `output`",
               table->path, found, table->length);
    return NULL;
}

void bv_table_file_cut(const BvTableFile *table) {
    struct stat status;
    if (stat(table->path, &status) == 0 && (size_t)status.st_size > table->length)
        (void)!truncate(table->path, (off_t)table->length);
}

/* The stream appends, so it writes where the file is cut. */
static bool append(const BvTableFile *table, FILE *stream) {
    if (ftruncate(fileno(stream), (off_t)table->length) != 0)
        return false;
    if (table->length == 0)
        (void)fprintf(stream, "%s\n", table->header);
    if (table->pending_size > 0)
        (void)fwrite(table->pending, 1, table->pending_size, stream);
    return fflush(stream) == 0 && !ferror(stream) && fsync(fileno(stream)) == 0;
}

BvError *bv_table_file_flush(BvTableFile *table) {
    BV_TRY(bv_table_file_inspect(table));
    FILE *stream = fopen(table->path, "ab");
    bool written = stream && append(table, stream);
    if (stream && fclose(stream) != 0)
        written = false;
    int cause = errno;
    if (!written)
        bv_table_file_cut(table);
    BV_REQUIRE(written, BV_ERROR_RUNTIME, "%s: cannot write: %s", table->path, strerror(cause));
    table->length += (table->length ? 0 : strlen(table->header) + 1) + table->pending_size;
    table->pending_size = 0;
    return NULL;
}
