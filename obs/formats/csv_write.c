/* A stream remembers a failed write, so only its state at the end is checked. */
#include "obs/formats/csv_write.h"

#include "base/files.h"
#include "base/text.h"
#include "obs/formats/csv_values.h"
#include "obs/formats/parameters.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* With the comma before it. Semicolons and tabs are quoted too, as spreadsheets may split there. */
static void print_cell(const char *name, FILE *stream) {
    bool quoted = strpbrk(name, ",;|\" \t\r\n");
    (void)fputs(quoted ? ",\"" : ",", stream);
    if (bv_name_needs_apostrophe(name))
        (void)fputc('\'', stream);
    for (; *name; name++) {
        if (*name == '"')
            (void)fputc('"', stream);
        (void)fputc(*name, stream);
    }
    if (quoted)
        (void)fputc('"', stream);
}

/* A file keeps control characters; a terminal would obey them. */
static void print_name(const char *name, FILE *stream) {
    char shown[256];
    (void)snprintf(shown, sizeof shown, "%s", name);
    bv_text_disarm(shown);
    print_cell(strcmp(shown, name) != 0 && isatty(fileno(stream)) ? shown : name, stream);
}

static void print_row(const BvObservations *table, const BvObservation *row, bool feedback,
                      const BvTextList *parameters, FILE *stream) {
    (void)fprintf(stream, "%s,%s,%s,%s,%s,%s", bv_time_text(row->time).text,
                  bv_number_text(row->latitude).text, bv_number_text(row->longitude).text,
                  table->operators[row->variable]->name, bv_number_text(row->value).text,
                  bv_number_text(row->error).text);
    print_name(table->text + row->station, stream);
    if (feedback) {
        print_name(table->text + row->source, stream);
        (void)fprintf(stream, ",%s,%s,%s", bv_number_text(row->background).text,
                      bv_number_text(row->analysis).text, bv_fate_name(row->fate));
    }
    for (size_t i = 0; i < parameters->count; i++)
        (void)fprintf(stream, ",%s",
                      bv_number_text(bv_parameter_value(table, row, parameters->items[i])).text);
    if (feedback)
        (void)fprintf(stream, ",%s,%s", bv_number_text(row->bias).text,
                      bv_number_text(row->weight).text);
    (void)fputc('\n', stream);
}

static BvError *write_failure(void) {
    return bv_error(BV_ERROR_RUNTIME, "cannot write the observations: %s", strerror(errno));
}

static BvError *print(BvArena *scratch, const BvObservations *table, bool feedback, FILE *stream) {
    BvTextList parameters = {0};
    BV_TRY(bv_parameter_names(scratch, table, &parameters));
    (void)fputs("time,lat,lon,variable,value,error,station", stream);
    if (feedback)
        (void)fputs(",source,background,analysis,status", stream);
    for (size_t i = 0; i < parameters.count; i++)
        print_name(parameters.items[i], stream);
    (void)fputs(feedback ? ",bias,weight\n" : "\n", stream);
    for (size_t i = 0; i < table->count && !ferror(stream); i++)
        print_row(table, &table->rows[i], feedback, &parameters, stream);
    return fflush(stream) != 0 || ferror(stream) ? write_failure() : NULL;
}

BvError *bv_observations_print_csv(const BvObservations *table, bool feedback, FILE *stream) {
    BvArena scratch = {0};
    return bv_arena_finish(&scratch, print(&scratch, table, feedback, stream));
}

static BvError *print_to(const BvObservations *table, bool feedback, const char *path) {
    FILE *stream = fopen(path, "w");
    if (!stream)
        return write_failure();
    BvError *error = bv_observations_print_csv(table, feedback, stream);
    return fclose(stream) != 0 && !error ? write_failure() : error;
}

BvError *bv_csv_write(BvArena *scratch, const BvObservations *table, bool feedback,
                      const char *configuration, const char *path) {
    (void)configuration;
    const char *aside = NULL;
    BV_TRY(bv_file_begin(scratch, path, &aside));
    BV_TRY(bv_error_context(print_to(table, feedback, aside), "%s", path));
    return bv_file_commit(aside, path);
}
