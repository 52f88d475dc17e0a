#include "cli/shipped.h"

#include <stdio.h>
#include <string.h>

enum {
    NAME,
    TEXT
};

static const char *const shipped[][2] = {
#include "shipped.inc"
};

/* A configuration describes itself in its first line. */
void bv_shipped_print_list(void) {
    size_t width = 0;
    for (size_t i = 0; i < BV_LENGTH(shipped); i++)
        if (strlen(shipped[i][NAME]) > width)
            width = strlen(shipped[i][NAME]);
    for (size_t i = 0; i < BV_LENGTH(shipped); i++) {
        const char *line = shipped[i][TEXT] + strspn(shipped[i][TEXT], "# ");
        printf("%-*s  %.*s\n", (int)width, shipped[i][NAME], (int)strcspn(line, "\n"), line);
    }
}

BvError *bv_shipped_find(BvArena *arena, const char *name, const char **text) {
    const char *known = "";
    for (size_t i = 0; i < BV_LENGTH(shipped); i++) {
        size_t length = strlen(shipped[i][NAME]);
        *text = shipped[i][TEXT];
        if (strncmp(name, shipped[i][NAME], length) == 0 &&
            (!name[length] || strcmp(name + length, ".yaml") == 0))
            return NULL;
        BV_TRY(bv_arena_format(arena, &known, "%s%s%s", known, i ? ", " : "", shipped[i][NAME]));
    }
    return bv_error(BV_ERROR_INPUT, "no configuration is called '%s'; there are %s", name, known);
}
