#include "cli/cycle_streams.h"

#include "cycle/streams.h"

#include <stdlib.h>
#include <string.h>

BvError *bv_cycle_streams(const BvInvocation *invocation, bool *handled) {
    const char *text = invocation->part;
    int count = 0;
    BV_TRY(bv_streams_count(invocation->config, &count));
    *handled = text || count > 1;
    if (!*handled)
        return NULL;
    if (!text)
        return bv_streams_run(invocation->arena, invocation->team, invocation->config, stdout);
    BV_REQUIRE(*text && strlen(text) < 10 && !text[strspn(text, "0123456789")], BV_ERROR_INPUT,
               "--stream '%s': expected a number, from 1", text);
    return bv_streams_run_one(invocation->arena, invocation->team, invocation->config,
                              (int)strtol(text, NULL, 10));
}
