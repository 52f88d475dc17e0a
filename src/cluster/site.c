#include "cluster/site.h"

#include <ctype.h>
#include <string.h>

#define SITE(member) offsetof(BvSite, member)

static const BvOption options[] = {
    {"account", BV_OPTION_TEXT, SITE(account), .meaning = "the Slurm account to charge",
     .harmless = true},
    {"partition", BV_OPTION_TEXT, SITE(partition), .meaning = "the Slurm partition",
     .harmless = true},
    {"ranks", BV_OPTION_INTEGER, SITE(ranks), "1", .meaning = "the MPI ranks of one job",
     .minimum = 1, .maximum = 1e6, .harmless = true},
    {"nodes", BV_OPTION_INTEGER, SITE(nodes),
     .meaning = "the nodes of one job; by default Slurm chooses", .minimum = 1, .maximum = 1e6,
     .harmless = true},
    {"wall_time", BV_OPTION_DURATION, SITE(wall_time), "1h", .meaning = "the time limit of one job",
     .positive = true, .maximum = 365.0 * BV_DAY, .harmless = true},
    {"margin", BV_OPTION_DURATION, SITE(margin),
     .meaning = "a job stops this long before its limit; by default a tenth of it, at most 10min",
     .positive = true, .maximum = 18.0 * BV_HOUR, .harmless = true},
    {"attempts", BV_OPTION_INTEGER, SITE(attempts), "3",
     .meaning = "the chain gives up after this many jobs in a row without progress", .minimum = 1,
     .maximum = 1000, .harmless = true},
    {"modules", BV_OPTION_TEXTS, SITE(modules), .meaning = "environment modules to load",
     .harmless = true},
    {"environment", BV_OPTION_TEXTS, SITE(environment),
     .meaning = "variables to set in a job, as NAME=value", .harmless = true},
    {"launcher", BV_OPTION_TEXTS, SITE(launcher),
     .meaning = "what starts the ranks, such as `srun --mpi=pmix`, or `none`; by default mpiexec "
                "if there are several",
     .harmless = true},
    {"options", BV_OPTION_TEXTS, SITE(options),
     .meaning = "further options of sbatch, such as --qos=long", .harmless = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_site_declare(BvSchema *schema) {
    return bv_schema_add(schema, "site", &option_table);
}

/* A single value is split at blanks outside quotes. The items of a list are words already. */
static BvError *split_words(BvArena *arena, const BvConfig *section, const char *key,
                            BvTextList *words) {
    if (words->count != 1 || bv_config_is_list(bv_config_find(section, key)))
        return NULL;
    const char *text = words->items[0];
    char *end = NULL, quote = '\0';
    *words = (BvTextList){0};
    BV_NEW(arena, end, strlen(text) + 1);
    BV_NEW(arena, words->items, strlen(text) / 2 + 1);
    for (bool within = false; *text; text++) {
        if (!quote && isspace((unsigned char)*text)) {
            end += within;
            within = false;
            continue;
        }
        if (!within)
            words->items[words->count++] = end;
        within = true;
        if (*text == quote)
            quote = '\0';
        else if (!quote && (*text == '"' || *text == '\''))
            quote = *text;
        else
            *end++ = *text;
    }
    return quote ? bv_config_error(section, key, "a quote is not closed; give the words as a list")
                 : NULL;
}

/* An #SBATCH line ends at a line break, whatever quotes it is in. */
static BvError *require_one_line(const BvConfig *section, const char *key, const char *text) {
    for (; text && *text; text++)
        if (iscntrl((unsigned char)*text))
            return bv_config_error(section, key,
                                   "holds a line break or another control character, which "
                                   "Slurm cannot take");
    return NULL;
}

static BvError *require_free(const BvConfig *section, const char *option) {
    static const char OWN[] = "the chain of jobs cannot work with it changed";
    static const struct {
        const char *name;
        char letter;
        const char *reason;
    } taken[] = {{"--account", 'A', "use site.account"},
                 {"--partition", 'p', "use site.partition"},
                 {"--ntasks", 'n', "use site.ranks"},
                 {"--nodes", 'N', "use site.nodes"},
                 {"--time", 't', "use site.wall_time"},
                 {"--signal", 0, "use site.margin"},
                 {"--array", 'a', OWN},
                 {"--dependency", 'd', OWN},
                 {"--job-name", 'J', OWN},
                 {"--chdir", 'D', OWN},
                 {"--output", 'o', OWN},
                 {"--error", 'e', OWN},
                 {"--clusters", 'M', OWN},
                 {"--wait", 'W', OWN},
                 {"--wrap", 0, OWN},
                 {"--test-only", 0, OWN}};
    size_t length = strcspn(option, "=");
    for (size_t i = 0; i < BV_LENGTH(taken); i++)
        if (option[1] == taken[i].letter ||
            (length == strlen(taken[i].name) && strncmp(option, taken[i].name, length) == 0))
            return bv_config_error(section, "options", "%s is not for this list: %s", taken[i].name,
                                   taken[i].reason);
    return NULL;
}

/* Makes one word of `--qos long` or `-C fast`, whether that came as one item or as two. */
static BvError *join_options(BvArena *arena, const BvConfig *section, BvTextList *list) {
    BvTextList joined = {0};
    BV_NEW(arena, joined.items, list->count + 1);
    for (size_t i = 0; i < list->count; i++) {
        const char *option = list->items[i], *value = NULL;
        if (option[0] != '-' || !isalpha((unsigned char)option[1 + (option[1] == '-')]))
            return bv_config_error(section, "options", "'%s' is not an option such as --qos=long",
                                   option);
        int length = (int)strcspn(option, "= ");
        if (option[length] == ' ')
            value = option + length + strspn(option + length, " ");
        else if (!option[length] && i + 1 < list->count && list->items[i + 1][0] != '-')
            value = list->items[++i];
        if (value)
            BV_TRY(bv_arena_format(arena, &option, "%.*s%s%s", length, option,
                                   option[1] == '-' ? "=" : "", value));
        BV_TRY(require_one_line(section, "options", option));
        BV_TRY(require_free(section, option));
        joined.items[joined.count++] = option;
    }
    *list = joined;
    return NULL;
}

static BvError *check_environment(const BvConfig *section, BvTextList environment) {
    for (size_t i = 0; i < environment.count; i++) {
        const char *text = environment.items[i], *end = text;
        while (isalnum((unsigned char)*end) || *end == '_')
            end++;
        if (end == text || *end != '=' || isdigit((unsigned char)*text))
            return bv_config_error(section, "environment", "'%s' is not NAME=value", text);
    }
    return NULL;
}

static BvError *choose_launcher(BvArena *arena, const BvConfig *section, BvSite *site) {
    BvTextList *launcher = &site->launcher;
    BV_TRY(split_words(arena, section, "launcher", launcher));
    if (launcher->count == 1 && strcmp(launcher->items[0], "none") == 0) {
        launcher->count = 0;
        if (site->ranks > 1)
            return bv_config_error(section, "launcher", "is needed to start %d ranks", site->ranks);
    }
    if (launcher->count > 0 || site->ranks == 1)
        return NULL;
    BV_NEW(arena, launcher->items, 3);
    launcher->count = 3;
    launcher->items[0] = "mpiexec";
    launcher->items[1] = "-n";
    return bv_arena_format(arena, &launcher->items[2], "%d", site->ranks);
}

BvError *bv_site_read(BvArena *arena, BvConfig *root, BvSite *site) {
    BvConfig *section = NULL;
    *site = (BvSite){0};
    BV_TRY(bv_config_section(root, "site", &section));
    BV_TRY(bv_config_read(section, &option_table, site));
    if (site->margin == 0)
        site->margin = site->wall_time < 100 * BV_MINUTE ? site->wall_time / 10 : 10 * BV_MINUTE;
    if (site->margin >= site->wall_time)
        return bv_config_error(section, "margin", "leaves nothing of site.wall_time, %s",
                               bv_duration_text(site->wall_time).text);
    if (site->nodes > site->ranks)
        return bv_config_error(section, "nodes", "%d nodes are more than site.ranks, %d",
                               site->nodes, site->ranks);
    BV_TRY(require_one_line(section, "account", site->account));
    BV_TRY(require_one_line(section, "partition", site->partition));
    BV_TRY(check_environment(section, site->environment));
    BV_TRY(split_words(arena, section, "modules", &site->modules));
    BV_TRY(split_words(arena, section, "options", &site->options));
    BV_TRY(join_options(arena, section, &site->options));
    return choose_launcher(arena, section, site);
}

BvError *bv_site_accept(BvConfig *root) {
    BvConfig *section = bv_config_find(root, "site");
    BvSite site = {0};
    return section ? bv_config_read(section, &option_table, &site) : NULL;
}
