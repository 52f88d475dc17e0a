#include "cli/dispatch.h"

#include "cli/commands.h"
#include "cycle/schema.h"

#include <string.h>

static bool asks_for_help(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static void print_overview(FILE *stream) {
    (void)fputs("usage: [mpiexec -n N] barovar COMMAND CONFIG.yaml [--set KEY=VALUE]... "
                "[-- PETSc options]\n\n"
                "Cycling data assimilation with global spectral models.\n\n",
                stream);
    for (size_t i = 0; bv_commands[i]; i++)
        (void)fprintf(stream, "  %-12s %s\n", bv_commands[i]->name, bv_commands[i]->summary);
    (void)fputs("\n`barovar COMMAND --help` says more, and `barovar --version` which release this "
                "is.\nTo begin: barovar init demo > run.yaml && barovar cycle run.yaml\n\n"
                "Exit status: 0 done; 1 failed while running; 2 bad arguments, configuration or "
                "input;\n75 stopped cleanly before the end, and can be resumed.\n",
                stream);
}

static void print_help(const BvCommand *command) {
    printf("usage: barovar %s%s%s\n\n%s\n", command->name, *command->usage ? " " : "",
           command->usage, command->summary);
    if (command->help)
        printf("\n%s", command->help);
    if (command->takes_config)
        printf("\n  --set KEY=VALUE  override a dotted key; `barovar keys` lists them\n"
               "  -- OPTIONS       pass the rest to PETSc, as in -- -tao_monitor\n");
}

typedef struct {
    const char *path;
    BvTextList assignments;
} ConfigWords;

/* Whether `word` is `name`, alone or with `=VALUE`. */
static bool is_option(const char *word, const char *name) {
    size_t length = strcspn(word, "=");
    return name && strlen(name) == length && strncmp(word, name, length) == 0;
}

/* Words that are not the configuration or a `--set` become the command's arguments. */
static BvError *sort_words(const BvCommand *command, int count, char **words, ConfigWords *config,
                           BvInvocation *invocation) {
    BvTextList *assignments = &config->assignments;
    BV_NEW(invocation->arena, assignments->items, (size_t)count);
    BV_NEW(invocation->arena, invocation->arguments, (size_t)count + 1);
    for (int i = 0; i < count; i++) {
        char *word = words[i];
        if (command->takes_config && strcmp(word, "--set") == 0) {
            BV_REQUIRE(++i < count, BV_ERROR_INPUT, "--set needs dotted.key=value");
            assignments->items[assignments->count++] = words[i];
        } else if (command->takes_config && strncmp(word, "--set=", 6) == 0) {
            assignments->items[assignments->count++] = word + 6;
        } else if (is_option(word, command->part_option)) {
            const char *sign = strchr(word, '=');
            BV_REQUIRE(!invocation->part, BV_ERROR_INPUT, "%s is given twice",
                       command->part_option);
            BV_REQUIRE(sign || ++i < count, BV_ERROR_INPUT, "%s needs a number, from 1", word);
            invocation->part = sign ? sign + 1 : words[i];
        } else if (command->takes_config && !config->path && *word != '-') {
            config->path = word;
        } else {
            BV_REQUIRE(command->takes_arguments, BV_ERROR_INPUT,
                       "%s '%s'%s; see `barovar %s --help`",
                       *word == '-' ? "unknown option" : "unexpected argument", word,
                       *word == '-' && word[1] != '-' ? " (PETSc options go after `--`)" : "",
                       command->name);
            invocation->arguments[invocation->argument_count++] = word;
        }
    }
    BV_REQUIRE(config->path || !command->takes_config, BV_ERROR_INPUT,
               "%s needs a configuration: barovar %s %s", command->name, command->name,
               command->usage);
    return NULL;
}

static BvError *configure(const ConfigWords *words, BvInvocation *invocation) {
    BvSchema schema;
    BV_TRY(bv_config_load(invocation->arena, invocation->team, words->path, &invocation->config));
    for (size_t i = 0; i < words->assignments.count; i++)
        BV_TRY(bv_config_set(invocation->config, words->assignments.items[i]));
    BV_TRY(bv_schema_create(invocation->arena, &schema));
    return bv_config_validate(invocation->config, &schema);
}

BvError *bv_dispatch(BvArena *arena, const BvTeam *team, int count, char **words) {
    bool speaks = team->rank == 0;
    if (count == 0 && speaks)
        print_overview(stderr);
    BV_REQUIRE(count > 0, BV_ERROR_INPUT, "no command was given");
    if (strcmp(words[0], "--version") == 0) {
        if (speaks)
            printf("barovar %s\n", BAROVAR_VERSION);
        return NULL;
    }
    bool helps = asks_for_help(words[0]) || strcmp(words[0], "help") == 0;
    if (helps && count == 1) {
        if (speaks)
            print_overview(stdout);
        return NULL;
    }
    const BvCommand *command = NULL;
    BV_TRY(bv_command_find(words[helps], &command));
    for (int i = 1; i < count; i++)
        helps = helps || asks_for_help(words[i]);
    if (helps) {
        if (speaks)
            print_help(command);
        return NULL;
    }
    ConfigWords config = {0};
    BvInvocation invocation = {.arena = arena, .team = team};
    BV_TRY(sort_words(command, count - 1, words + 1, &config, &invocation));
    if (config.path)
        BV_TRY(configure(&config, &invocation));
    return command->run(&invocation);
}
