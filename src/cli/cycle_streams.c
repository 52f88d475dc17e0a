#include "cli/cycle_streams.h"

#include "cycle/streams.h"

#include <stdlib.h>
#include <string.h>

/* `*text` stays NULL without `--stream`. */
static BvError *find_stream(const BvInvocation *invocation, const char **text) {
    for (int i = 0; i < invocation->argument_count; i++) {
        const char *word = invocation->arguments[i];
        bool joined = strncmp(word, "--stream=", 9) == 0;
        BV_REQUIRE(joined || strcmp(word, "--stream") == 0, BV_ERROR_INPUT,
                   "%s '%s'%s; see `barovar cycle --help`",
                   *word == '-' ? "unknown option" : "unexpected argument", word,
                   *word == '-' && word[1] != '-' ? " (PETSc options go after `--`)" : "");
        BV_REQUIRE(!*text, BV_ERROR_INPUT, "--stream is given twice");
        BV_REQUIRE(joined || ++i < invocation->argument_count, BV_ERROR_INPUT,
                   "--stream needs a number, from 1");
        *text = joined ? word + 9 : invocation->arguments[i];
    }
    return NULL;
}

BvError *bv_cycle_streams(const BvInvocation *invocation, bool *handled) {
    const char *text = NULL;
    int count = 0;
    BV_TRY(find_stream(invocation, &text));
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
