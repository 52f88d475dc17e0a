/* In the page a sheet is {header, cells, words}. `cells` has the rows end to end. A column of text
 * has its different words once, in `words`, and their indices as cells. */
#include "verify/report/sheet.h"

#include "base/files.h"
#include "cycle/table_file.h"

#include <math.h>
#include <unistd.h>

struct BvSheet {
    const char *name;
    size_t width;
    BvTableFile file;
    json_t *json, *cells, *words;
    json_t *indices; /* for each column, an object from word to index */
    BvError *error;
};

static void release(void *context) {
    BvSheet *sheet = context;
    json_decref(sheet->json);
    json_decref(sheet->indices);
    if (sheet->error)
        bv_error_free(sheet->error);
}

BvError *bv_sheet_create(const BvReport *report, const char *name, const char *header,
                         BvSheet **created) {
    BvArena *arena = report->arena;
    BvSheet *sheet = NULL;
    BV_NEW(arena, sheet, 1);
    BV_TRY(bv_arena_defer(arena, release, sheet));
    *sheet = (BvSheet){.name = name, .width = 1, .file = {.arena = arena}};
    for (const char *letter = header; *letter; letter++)
        sheet->width += *letter == ',';
    sheet->json = json_pack("{s:s, s:[], s:[]}", "header", header, "cells", "words");
    sheet->indices = json_array();
    sheet->cells = json_object_get(sheet->json, "cells");
    sheet->words = json_object_get(sheet->json, "words");
    for (size_t i = 0; i < sheet->width; i++) {
        BV_TRY(bv_json_append(sheet->words, "[]"));
        BV_TRY(bv_json_append(sheet->indices, "{}"));
    }
    BV_TRY(bv_arena_format(arena, &sheet->file.path, "%s/report/%s.csv", report->folder, name));
    *created = sheet;
    return bv_table_file_print(&sheet->file, "%s\n", header);
}

static BvError *end_cell(BvSheet *sheet, json_t *value) {
    BV_REQUIRE(json_array_append_new(sheet->cells, value) == 0, BV_ERROR_RUNTIME,
               "out of memory in %s", __func__);
    bool last = json_array_size(sheet->cells) % sheet->width == 0;
    return bv_table_file_print(&sheet->file, "%c", last ? '\n' : ',');
}

static BvError *add_text(BvSheet *sheet, const char *text) {
    size_t column = json_array_size(sheet->cells) % sheet->width;
    json_t *words = json_array_get(sheet->words, column);
    json_t *indices = json_array_get(sheet->indices, column);
    if (!json_object_get(indices, text)) {
        json_t *index = json_integer((json_int_t)json_array_size(words));
        BV_REQUIRE(json_object_set_new_nocheck(indices, text, index) == 0, BV_ERROR_RUNTIME,
                   "out of memory in %s", __func__);
        BV_TRY(bv_json_append(words, "o", bv_json_text(text)));
    }
    BV_TRY(bv_table_file_print_name(&sheet->file, text));
    return end_cell(sheet, json_incref(json_object_get(indices, text)));
}

/* Counts keep all their digits. */
static BvError *add_number(BvSheet *sheet, double number) {
    bool whole = fabs(number) < 1e15 && number == floor(number);
    if (isfinite(number))
        BV_TRY(bv_table_file_print(&sheet->file, "%.*g", whole ? 15 : 6, number));
    return end_cell(sheet, whole ? json_integer((json_int_t)number) : bv_json_number(number));
}

void bv_sheet_text(BvSheet *sheet, const char *text) {
    if (!sheet->error)
        sheet->error = add_text(sheet, text);
}

void bv_sheet_number(BvSheet *sheet, double number) {
    if (!sheet->error)
        sheet->error = add_number(sheet, number);
}

BvError *bv_sheet_finish(BvSheet *sheet, json_t *data) {
    BvError *error = sheet->error;
    sheet->error = NULL;
    BV_TRY(error);
    if (json_array_size(sheet->cells) == 0) {
        (void)unlink(sheet->file.path);
        return NULL;
    }
    BV_TRY(bv_file_write(sheet->file.path, sheet->file.pending, sheet->file.pending_size));
    return bv_json_set(data, "{s:O}", sheet->name, sheet->json);
}
