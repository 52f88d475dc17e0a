/* The report's one HTML file: styles, scripts and data, with no reference to anything outside. */
#ifndef BV_VERIFY_REPORT_PAGE_H
#define BV_VERIFY_REPORT_PAGE_H

#include "base/json.h"

#include <stdbool.h>

/* Whether this build holds D3. Without it the page has its tables, but no charts or maps. */
bool bv_page_has_charts(void);

BV_CHECKED BvError *bv_page_write(BvArena *arena, const char *path, const json_t *root);

#endif
