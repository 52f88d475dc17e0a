#include "verify/report/page.h"

#include "base/files.h"

#include <stdlib.h>
#include <string.h>

/* Defines `library`, `library_licence`, `styles` and `scripts`. */
#include "report.inc"

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:\">\n"
    "<link rel=\"icon\" href=\"data:,\">\n<title>barovar report</title>\n";

static const char body[] = "</head>\n<body>\n<noscript>This page needs JavaScript. Its numbers are "
                           "also in the folder report/ beside it.</noscript>\n";

bool bv_page_has_charts(void) {
    return library[0] != '\0';
}

/* In JSON a '<' can only stand in a string, where its escape keeps it from ending the element. */
static void print_data(FILE *stream, const char *json) {
    (void)fputs("<script type=\"application/json\" id=\"report-data\">", stream);
    while (*json) {
        size_t plain = strcspn(json, "<");
        (void)fwrite(json, 1, plain, stream);
        json += plain;
        if (*json) {
            (void)fputs("\\u003c", stream);
            json++;
        }
    }
    (void)fputs("</script>\n", stream);
}

static void print_page(FILE *stream, const char *json) {
    (void)fputs(head, stream);
    for (size_t i = 0; i < BV_LENGTH(styles); i++)
        (void)fprintf(stream, "<style>\n%s</style>\n", styles[i]);
    (void)fputs(body, stream);
    print_data(stream, json);
    if (bv_page_has_charts())
        (void)fprintf(stream,
                      "<script type=\"text/plain\" id=\"library-licence\">\n%s</script>\n"
                      "<script>\n%s</script>\n",
                      library_licence, library);
    for (size_t i = 0; i < BV_LENGTH(scripts); i++)
        (void)fprintf(stream, "<script>\n%s</script>\n", scripts[i]);
    (void)fputs("<script>showReport();</script>\n</body>\n</html>\n", stream);
}

BvError *bv_page_write(BvArena *arena, const char *path, const json_t *root) {
    char *json = json_dumps(root, JSON_COMPACT | JSON_REAL_PRECISION(6));
    BV_REQUIRE(json, BV_ERROR_RUNTIME, "out of memory in %s", __func__);
    BV_TRY(bv_arena_defer(arena, free, json));

    char *page = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&page, &size);
    BV_REQUIRE(stream, BV_ERROR_RUNTIME, "out of memory in %s", __func__);
    print_page(stream, json);
    bool failed = ferror(stream) != 0;
    failed |= fclose(stream) != 0;
    BV_TRY(bv_arena_defer(arena, free, page));
    BV_REQUIRE(!failed, BV_ERROR_RUNTIME, "out of memory in %s", __func__);
    return bv_file_write(path, page, size);
}
