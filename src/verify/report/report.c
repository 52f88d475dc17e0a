#include "verify/report/report.h"

#include "verify/report/page.h"
#include "verify/report/runs.h"
#include "verify/report/sections.h"

static BvError *write_report(BvArena *arena, const char *folder, FILE *terminal) {
    BvTeam alone = bv_team(MPI_COMM_SELF);
    BvReport report = {.arena = arena, .team = &alone, .folder = folder};
    BV_TRY(bv_report_find_runs(&report));

    json_t *root = NULL;
    BV_TRY(bv_json_create(arena, "barovar report", 1, &root));
    BV_TRY(bv_json_set(root, "{s:o, s:b, s:[], s:{}}", "title", bv_json_text(folder), "experiment",
                       report.experiment, "runs", "sections"));
    for (size_t i = 0; i < report.run_count; i++)
        BV_TRY(
            bv_json_append(json_object_get(root, "runs"), "o", bv_json_text(report.runs[i].name)));
    BV_TRY(bv_report_collect(&report, json_object_get(root, "sections")));

    const char *path = NULL;
    BV_TRY(bv_arena_format(arena, &path, "%s/report.html", folder));
    BV_TRY(bv_page_write(arena, path, root));
    (void)fprintf(terminal, "The report is %s\n", path);
    return NULL;
}

BvError *bv_report_write(const char *folder, FILE *terminal) {
    BvArena arena = {0};
    return bv_arena_finish(&arena, write_report(&arena, folder, terminal));
}
