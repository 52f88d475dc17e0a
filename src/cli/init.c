/* barovar init: prints a shipped configuration. */
#include "cli/command.h"

#include <string.h>

enum {
    NAME,
    TEXT
};

static const char *const shipped[][2] = {
#include "shipped.inc"
};

/* A configuration describes itself in its first line. */
static void print_list(void) {
    size_t width = 0;
    for (size_t i = 0; i < BV_LENGTH(shipped); i++)
        if (strlen(shipped[i][NAME]) > width)
            width = strlen(shipped[i][NAME]);
    for (size_t i = 0; i < BV_LENGTH(shipped); i++) {
        const char *line = shipped[i][TEXT] + strspn(shipped[i][TEXT], "# ");
        printf("%-*s  %.*s\n", (int)width, shipped[i][NAME], (int)strcspn(line, "\n"), line);
    }
}

static BvError *find(BvArena *arena, const char *name, const char **text) {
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

static BvError *run(const BvInvocation *invocation) {
    BV_REQUIRE(invocation->argument_count <= 1, BV_ERROR_INPUT,
               "init takes one name: barovar init NAME > run.yaml");
    const char *text = NULL;
    if (invocation->argument_count == 1)
        BV_TRY(find(invocation->arena, invocation->arguments[0], &text));
    if (invocation->team->rank != 0)
        return NULL;
    if (text)
        (void)fputs(text, stdout);
    else
        print_list();
    return NULL;
}

const BvCommand bv_init_command = {
    .name = "init",
    .usage = "[NAME]",
    .summary = "print a shipped configuration, or list them",
    .help = "Start from one with: barovar init demo > run.yaml\n",
    .takes_arguments = true,
    .run = run,
};
