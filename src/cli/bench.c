/* barovar bench: measures this machine. */
#include "cli/command.h"

#include "bench/parts.h"
#include "cli/shipped.h"

#include <string.h>

enum {
    FORMAT_VERSION = 1
};

static const BvBenchPart *const parts[] = {
    &bv_cycle_part,  &bv_transforms_part,  &bv_ectrans_part,      &bv_scaling_part,
    &bv_growth_part, &bv_operational_part, &bv_observations_part, &bv_local_part,
};

typedef struct {
    BvBench bench;
    bool json, named;
    bool chosen[BV_LENGTH(parts)];
} Request;

static BvError *choose_part(BvArena *arena, const char *name, Request *request) {
    const char *known = "";
    BV_REQUIRE(*name != '-', BV_ERROR_INPUT, "unknown option '%.60s'; see `barovar bench --help`",
               name);
    for (size_t i = 0; i < BV_LENGTH(parts); i++) {
        if (strcmp(name, parts[i]->name) == 0) {
            request->chosen[i] = request->named = true;
            return NULL;
        }
        BV_TRY(bv_arena_format(arena, &known, "%s%s%s", known, i ? ", " : "", parts[i]->name));
    }
    return bv_error(BV_ERROR_INPUT, "bench has no part '%.60s'; the parts are %s", name, known);
}

static BvError *read_words(const BvInvocation *invocation, Request *request) {
    BvTextList *assignments = &request->bench.assignments;
    BV_NEW(invocation->arena, assignments->items, (size_t)invocation->argument_count + 1);
    for (int i = 0; i < invocation->argument_count; i++) {
        const char *word = invocation->arguments[i];
        if (strcmp(word, "--json") == 0) {
            request->json = true;
        } else if (strcmp(word, "--set") == 0) {
            BV_REQUIRE(++i < invocation->argument_count, BV_ERROR_INPUT,
                       "--set needs dotted.key=value");
            assignments->items[assignments->count++] = invocation->arguments[i];
        } else if (strncmp(word, "--set=", 6) == 0) {
            assignments->items[assignments->count++] = word + 6;
        } else {
            BV_TRY(choose_part(invocation->arena, word, request));
        }
    }
    return NULL;
}

/* Both forms say so when the cycle is not the reference. */
static BvError *describe_run(const Request *request, json_t *root) {
    const BvBench *bench = &request->bench;
    BV_TRY(bv_json_set(root, "{s:i, s:[]}", "ranks", bench->team->size, "set"));
    for (size_t i = 0; i < bench->assignments.count; i++) {
        const char *assignment = bench->assignments.items[i];
        BV_TRY(bv_json_append(json_object_get(root, "set"), "o", bv_json_text(assignment)));
        if (bench->team->rank == 0 && !request->json)
            printf("Every cycle is changed by %s\n", assignment);
    }
    return NULL;
}

static BvError *measure(const BvBenchPart *part, const BvBench *bench, json_t *root) {
    const BvTeam *team = bench->team;
    BV_TRY(bv_json_set(root, "{s:{}}", part->name));
    bool works = part->collective || team->rank == 0;
    BvError *error = works ? part->measure(bench, json_object_get(root, part->name)) : NULL;
    /* A rank that failed within collective work must not wait for the others. */
    if (error && part->collective)
        return error;
    return bv_team_agree_asleep(team, error);
}

static BvError *run(const BvInvocation *invocation) {
    Request request = {.bench.team = invocation->team};
    json_t *root = NULL;
    bool speaks = invocation->team->rank == 0, first = true;
    BV_TRY(read_words(invocation, &request));
    BV_TRY(bv_shipped_find(invocation->arena, "benchmark", &request.bench.reference));
    BV_TRY(bv_json_create(invocation->arena, "barovar bench", FORMAT_VERSION, &root));
    BV_TRY(describe_run(&request, root));
    for (size_t i = 0; i < BV_LENGTH(parts); i++) {
        if (!(request.named ? request.chosen[i] : parts[i]->usual))
            continue;
        BV_TRY(measure(parts[i], &request.bench, root));
        if (!speaks || request.json)
            continue;
        if (!first)
            printf("\n");
        first = false;
        parts[i]->print(json_object_get(root, parts[i]->name));
        (void)fflush(stdout);
    }
    return speaks && request.json ? bv_json_print(root, stdout) : NULL;
}

const BvCommand bv_bench_command = {
    .name = "bench",
    .usage = "[PART]... [--json] [--set KEY=VALUE]...",
    .summary = "measure this machine",
    .help = "Run it on an idle machine. Without a name, it measures the first two parts:\n"
            "  cycle         the reference cycle by phase, on one rank and on all\n"
            "  transforms    T42 to T511, beside the machine's floor and, to T255, ecTrans\n"
            "  ectrans       T511 beside ecTrans, where ectrans-benchmark-dp is installed\n"
            "  scaling       a model of time against rank count, and the messages counted\n"
            "  growth        ten times the observations, and twice the truncations\n"
            "  local         the local analyses, with four times the points and observations\n"
            "  operational   one cycle at T511 and T159, with 150,000 observations\n"
            "  observations  reading and screening 100,000 and 1,000,000 of them\n\n"
            "  --json           print one JSON document instead of tables\n"
            "  --set KEY=VALUE  override a key in every cycle that is run\n",
    .takes_arguments = true,
    .run = run,
};
