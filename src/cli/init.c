/* barovar init: prints a shipped configuration. */
#include "cli/command.h"

#include "cli/shipped.h"

static BvError *run(const BvInvocation *invocation) {
    BV_REQUIRE(invocation->argument_count <= 1, BV_ERROR_INPUT,
               "init takes one name: barovar init NAME > run.yaml");
    const char *text = NULL;
    if (invocation->argument_count == 1)
        BV_TRY(bv_shipped_find(invocation->arena, invocation->arguments[0], &text));
    if (invocation->team->rank != 0)
        return NULL;
    if (text)
        (void)fputs(text, stdout);
    else
        bv_shipped_print_list();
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
