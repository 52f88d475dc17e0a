/* barovar keys: the reference of configuration keys. */
#include "cli/command.h"

#include "cycle/schema.h"

static BvError *run(const BvInvocation *invocation) {
    BvSchema schema;
    BV_TRY(bv_schema_create(invocation->arena, &schema));
    return invocation->team->rank == 0 ? bv_schema_print(&schema, stdout) : NULL;
}

const BvCommand bv_keys_command = {
    .name = "keys",
    .usage = "",
    .summary = "list every configuration key with its default, unit and meaning",
    .help = "Each entry reads `key: default  (type, unit)`. `[]` stands for an item of a list.\n",
    .run = run,
};
