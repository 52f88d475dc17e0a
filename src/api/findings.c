#include "api/findings.h"

BvError *bv_findings_add(BvFindings *findings, const char *name, double value) {
    if (!findings)
        return NULL;
    BV_TRY(bv_arena_reserve(findings->arena, &findings->figures, &findings->figure_capacity,
                            findings->figure_count + 1, sizeof(BvFigure)));
    findings->figures[findings->figure_count++] = (BvFigure){name, value};
    return NULL;
}
