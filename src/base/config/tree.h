/* What the files that implement base/config.h share. */
#ifndef BV_BASE_CONFIG_TREE_H
#define BV_BASE_CONFIG_TREE_H

#include "base/config.h"
#include "base/units.h"

/* docs/configuration.md states these. Nodes and text are counted with aliases expanded. */
enum {
    BV_CONFIG_MOST_BYTES = 1 << 20,
    BV_CONFIG_MOST_DEPTH = 32,
    BV_CONFIG_MOST_KEYS = 1000, /* of one mapping, and also anchors */
    BV_CONFIG_MOST_NODES = 100000,
    BV_CONFIG_MOST_TEXT = 16 << 20
};

/* What all nodes of one tree have in common. */
typedef struct {
    BvArena *arena;
    BvUnits *units; /* opened when a value first needs it */
    size_t nodes, text;
} BvConfigStore;

typedef enum {
    BV_NODE_EMPTY, /* YAML's null, which counts as absent */
    BV_NODE_VALUE,
    BV_NODE_MAPPING,
    BV_NODE_LIST
} BvNodeKind;

typedef enum {
    BV_ORIGIN_GIVEN,
    BV_ORIGIN_INHERITED,
    BV_ORIGIN_DEFAULT
} BvOrigin;

typedef struct {
    const char *name;   /* of the file, or "--set" */
    const char *folder; /* absolute; where relative paths start */
    size_t line;        /* 0: none */
} BvPlace;

struct BvConfig {
    BvConfigStore *store;
    BvConfig *parent;
    BvConfig *original; /* of an inherited node; reading the copy uses the original too */
    BvNodeKind kind;
    BvOrigin origin;
    BvPlace place;
    const char *key;       /* NULL for the root and for the items of a list */
    const char *value;     /* as it was typed */
    const char *canonical; /* as it was understood; NULL if that is the text itself */
    BvConfig **items;
    size_t count, capacity;
    bool implied;  /* a mapping that only dotted keys have named */
    bool used;     /* read as an option */
    bool harmless; /* its option says so, which holds for all that is under it */
    bool tabled;   /* a table was read from it, so its entries are used one by one */
};

/* A node without a parent, of the store, origin and place of `like`. */
BV_CHECKED BvError *bv_node_create(const BvConfig *like, BvNodeKind kind, BvConfig **node);
BV_CHECKED BvError *bv_node_append(BvConfig *parent, BvConfig *child);
/* Gives `node` the content, origin and place of `content`, which is not to be used again. */
void bv_node_replace(BvConfig *node, const BvConfig *content);
BV_CHECKED BvError *bv_node_copy(const BvConfig *node, BvConfig **copy);
BV_CHECKED BvError *bv_node_copy_text(const BvConfig *node, const char *text, size_t length,
                                      const char **copy);

/* The entry named by the first `length` letters of `key`; in a list, by number or by `name`. */
BvConfig *bv_node_child(const BvConfig *node, const char *key, size_t length);
/* The node at dotted `key`, of any origin and kind; NULL if there is none. */
BvConfig *bv_node_at(const BvConfig *node, const char *key);
/* Likewise, but makes what is absent, as an empty default. NULL if a value stands in the way. */
BV_CHECKED BvError *bv_node_reach(BvConfig *node, const char *key, BvConfig **reached);

/* Whether the node's value has had an effect. */
bool bv_node_is_used(const BvConfig *node);

typedef struct {
    char text[256];
} BvNodeName;

/* The full dotted name of `key` (NULL: of the node itself). */
BvNodeName bv_node_name(const BvConfig *node, const char *key);

/* YAML as a node without a parent, of the store, origin and file of `like`. */
BV_CHECKED BvError *bv_node_parse(const BvConfig *like, const char *text, bool numbers_lines,
                                  BvConfig **node);

/* Checks the node against the option and notes its canonical form. `member` may be NULL. */
BV_CHECKED BvError *bv_node_convert(BvConfig *node, const BvOption *option, void *member);

#endif
