#include "verify/report/report.h"

#include "base/text.h"
#include "obs/table.h"
#include "verify/report/answer.h"
#include "verify/report/page.h"
#include "verify/report/runs.h"
#include "verify/report/sections.h"

#include <string.h>

static BvError *add_units(BvArena *arena, json_t *units) {
    BvObservations *table = NULL;
    BV_TRY(bv_observations_create(arena, &table));
    for (const BvObservationOperator *const *kind = table->operators; *kind; kind++)
        BV_TRY(bv_json_set(units, "{s:s}", (*kind)->name, (*kind)->units));
    for (BvField field = 0; field < BV_FLUID_FIELD_COUNT; field++)
        BV_TRY(
            bv_json_set(units, "{s:s}", bv_field_info(field)->name, bv_field_info(field)->units));
    return NULL;
}

static BvError *gather(const BvReport *report, json_t *root) {
    const char *title = NULL;
    BV_TRY(bv_report_folder_name(report->arena, report->folder, &title));
    BV_TRY(bv_json_set(root, "{s:o, s:b, s:[], s:{}, s:{}}", "title", bv_json_text(title),
                       "experiment", report->experiment, "runs", "units", "sections"));
    json_t *names = json_object_get(root, "runs");
    for (size_t i = 0; i < report->run_count; i++)
        BV_TRY(bv_json_append(names, "o", bv_json_text(report->runs[i].name)));
    BV_TRY(add_units(report->arena, json_object_get(root, "units")));
    return bv_report_collect(report, json_object_get(root, "sections"));
}

static BvError *print_answer(const BvReport *report, FILE *terminal) {
    const char *sentence = NULL;
    char *shown = NULL;
    BV_TRY(bv_report_sentence(report, &sentence));
    BV_NEW(report->arena, shown, strlen(sentence) + 1);
    bv_text_disarm(memcpy(shown, sentence, strlen(sentence) + 1));
    if (report->card.count > 0) {
        bv_scorecard_print(&report->card, terminal);
        (void)fputc('\n', terminal);
    }
    (void)fprintf(terminal, "%s\n", shown);
    return NULL;
}

static BvError *write_report(BvArena *arena, const char *folder, BvDuration spin_up,
                             FILE *terminal) {
    BvTeam alone = bv_team(MPI_COMM_SELF);
    BvReport report = {.arena = arena, .team = &alone, .folder = folder};
    BV_TRY(bv_report_find_runs(&report, spin_up));

    json_t *root = NULL;
    const char *path = NULL, *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
    BV_TRY(bv_json_create(arena, "barovar report", 1, &root));
    BV_TRY(gather(&report, root));
    BV_TRY(bv_arena_format(arena, &path, "%s%sreport.html", folder, slash));
    BV_TRY(bv_page_write(arena, path, root));

    if (!bv_page_has_charts())
        bv_warn(&alone, "the report has tables but no charts or maps, because barovar was built "
                        "without D3; install node-d3 and build again");
    BV_TRY(print_answer(&report, terminal));
    (void)fprintf(terminal, "The report is %s\n", path);
    return NULL;
}

BvError *bv_report_write(const char *folder, BvDuration spin_up, FILE *terminal) {
    BvArena arena = {0};
    return bv_arena_finish(&arena, write_report(&arena, folder, spin_up, terminal));
}
