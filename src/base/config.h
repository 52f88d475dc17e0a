/* The configuration: a YAML tree that remembers where each value came from.
 *
 * A module declares its keys once, in a BvOptionTable beside the code that uses them, and reads
 * them into its own struct with bv_config_read. The same tables reject unknown keys and print
 * `barovar keys`. Reading records what was used and which defaults applied, which gives the
 * warning about keys without effect and the filled-in `config.yaml`. No call here is collective,
 * except bv_config_load. */
#ifndef BV_BASE_CONFIG_H
#define BV_BASE_CONFIG_H

#include "base/arena.h"
#include "base/team.h"
#include "base/time.h"

#include <stdio.h>

typedef struct BvConfig BvConfig; /* one node: a mapping, a list or a single value */

typedef struct {
    size_t count;
    const char **items;
} BvTextList;

/* Each type, and the C type of the member it is read into. */
typedef enum {
    BV_OPTION_FLAG,     /* bool */
    BV_OPTION_INTEGER,  /* int */
    BV_OPTION_NUMBER,   /* double, in `unit`; text such as `500km` is converted by UDUNITS */
    BV_OPTION_DURATION, /* BvDuration */
    BV_OPTION_TIME,     /* BvTime; BV_NO_TIME when absent */
    BV_OPTION_TEXT,     /* const char *; NULL when absent */
    BV_OPTION_CHOICE,   /* int or enum: an index into `choices` */
    BV_OPTION_PATH,     /* const char *, made absolute from where it was given; NULL when absent */
    BV_OPTION_TEXTS,    /* BvTextList, from one value or a list */
    BV_OPTION_PATHS,    /* BvTextList of absolute paths, from one value or a list */
    BV_OPTION_NODE      /* BvConfig *, free in form and read by its owner; NULL when absent */
} BvOptionType;

typedef struct {
    const char *key; /* relative to the section read; may be dotted: "diffusion.order" */
    BvOptionType type;
    unsigned offset;
    /* The default, as a user would type it. NULL: there is none, and an absent flag, number,
     * duration or choice leaves the member as it was. */
    const char *fallback;
    const char *unit;
    const char *meaning;        /* says how a default is derived, if `fallback` is NULL */
    const char *const *choices; /* ends with NULL */
    double minimum, maximum;    /* inclusive, for numbers and durations; both 0: any value */
    bool positive;              /* must be above 0 */
    bool none;                  /* a number or duration may be `none`, which is read as 0 */
    bool required;
    bool harmless; /* alters no result, so it may change when a run resumes */
} BvOption;

typedef struct {
    const BvOption *options;
    size_t count;
} BvOptionTable;

#define BV_OPTION_TABLE(options)                                                                   \
    { options, BV_LENGTH(options) }

/* Where a table's keys stand: "" (the top), "model", or "observations[]" for each item of a list.
 * Several tables may share a place. A key may be both a value and a section, if the tables declare
 * both `diffusion` and `diffusion.order`; the value is then absent when a section is given. */
typedef struct {
    const char *path;
    const BvOptionTable *table;
} BvSchemaEntry;

typedef struct {
    BvSchemaEntry *entries;
    size_t count, capacity;
    BvArena *arena;
} BvSchema;

BV_CHECKED BvError *bv_schema_add(BvSchema *schema, const char *path, const BvOptionTable *table);
/* Every key with its default, unit and meaning. */
BV_CHECKED BvError *bv_schema_print(const BvSchema *schema, FILE *stream);

/* Collective: rank 0 reads the file. */
BV_CHECKED BvError *bv_config_load(BvArena *arena, const BvTeam *team, const char *path,
                                   BvConfig **root);
/* `name` stands for the text in messages; relative paths start at its folder. */
BV_CHECKED BvError *bv_config_parse(BvArena *arena, const char *name, const char *text,
                                    BvConfig **root);
/* Applies `dotted.key=value`. The value is YAML; a list item is `observations.0.use`,
 * `observations[0].use`, or `observations.sondes.use` by its `name`. */
BV_CHECKED BvError *bv_config_set(BvConfig *root, const char *assignment);
/* Refuses an unknown key, with its place and the nearest valid one, and any ill-formed value. */
BV_CHECKED BvError *bv_config_validate(const BvConfig *root, const BvSchema *schema);

/* The top of the tree that holds `config`. */
BvConfig *bv_config_root(BvConfig *config);
/* The mapping at dotted `key`; an empty one is made if it is absent. */
BV_CHECKED BvError *bv_config_section(BvConfig *config, const char *key, BvConfig **section);
/* The node at dotted `key`, or NULL if the user gave none. */
BvConfig *bv_config_find(const BvConfig *config, const char *key);
/* The items of a list, or the entries of a mapping. NULL and single values have none. */
size_t bv_config_count(const BvConfig *config);
BvConfig *bv_config_item(const BvConfig *config, size_t index);
bool bv_config_is_list(const BvConfig *config);
const char *bv_config_key(const BvConfig *entry);    /* of a mapping's entry */
const char *bv_config_value(const BvConfig *config); /* NULL unless it is a single value */

/* Fills `settings` from `config` and the table's defaults. Texts live as long as the tree. */
BV_CHECKED BvError *bv_config_read(BvConfig *config, const BvOptionTable *table, void *settings);
/* Gives `key` a default that depends on other settings, as YAML, unless it has a value already.
 * It precedes the bv_config_read that reads it, and draws no warning if nothing does. */
BV_CHECKED BvError *bv_config_suggest(BvConfig *config, const char *key, const char *format, ...)
    BV_PRINTF(3, 4);
/* Copies into `config`, at any depth, each key that the user gave in `parent` and it lacks. */
BV_CHECKED BvError *bv_config_inherit(BvConfig *config, const BvConfig *parent);

/* An input error that starts with the file, line and full name of `key` (NULL: of `config`). */
BV_CHECKED __attribute__((returns_nonnull)) BvError *
bv_config_error(const BvConfig *config, const char *key, const char *format, ...) BV_PRINTF(3, 4);

/* Names, in a warning each, the keys that the user gave and nothing has read. */
void bv_config_warn_unused(const BvConfig *root, const BvTeam *team);
/* The tree as YAML, with the defaults that applied and absolute paths. It loads to the same run. */
BV_CHECKED BvError *bv_config_text(BvArena *arena, const BvConfig *root, const char **text);

typedef struct {
    size_t count;
    const char **keys, **values;
    bool *harmless; /* as the key's option says, once it has been validated or read */
} BvConfigEntries;

/* The same content as dotted keys and canonical values (`360min` is `6h`), sorted by key. */
BV_CHECKED BvError *bv_config_flatten(BvArena *arena, const BvConfig *root,
                                      BvConfigEntries *entries);

#endif
