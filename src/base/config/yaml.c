/* From libyaml's events to nodes: aliases, merge keys, dotted keys and the limits. */
#include "base/config/tree.h"
#include "base/text.h"

#include <string.h>
#include <yaml.h>

typedef struct {
    const char *name;
    const BvConfig *node;
} Anchor;

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event; /* the current one */
    const char *text;
    bool numbers_lines;
    BvConfig here; /* the pattern for new nodes; its place is that of the current event */
    Anchor anchors[BV_CONFIG_MOST_KEYS];
    size_t anchor_count;
} Reader;

static const char QUOTING[] = "put quotes around a value that starts with *, %, @ or `";

/* The line in which libyaml stopped; its number is left in `here`. */
static const char *find_problem(Reader *reader) {
    const yaml_parser_t *parser = &reader->parser;
    const char *line = reader->text;
    size_t number = 1;
    for (; *line; number++) {
        const char *next = line + bv_text_line_length(line);
        if (parser->error == YAML_READER_ERROR ? next > reader->text + parser->problem_offset
                                               : number > parser->problem_mark.line)
            break;
        line = next;
    }
    reader->here.place.line = reader->numbers_lines ? number : 0;
    return line;
}

/* The last line before `end` that has one outside a comment, or 0. Pasted text brings them. */
static size_t find_no_break_space(const char *text, const char *end) {
    size_t found = 0;
    for (size_t number = 1; text < end; number++, text += bv_text_line_length(text))
        for (size_t i = strcspn(text, "#\r\n"); i-- > 0;)
            if (strncmp(text + i, "\xc2\xa0", 2) == 0)
                found = number;
    return found;
}

static BvError *explain(Reader *reader) {
    const yaml_parser_t *parser = &reader->parser;
    BV_REQUIRE(parser->problem, BV_ERROR_RUNTIME, "out of memory in libyaml");
    const char *line = find_problem(reader);
    if (memchr(line, '\t', strspn(line, " \t-")))
        return bv_config_error(&reader->here, NULL, "is indented with a tab; YAML needs spaces");
    size_t blank = find_no_break_space(reader->text, line + bv_text_line_length(line));
    if (blank && reader->numbers_lines)
        return bv_config_error(&reader->here, NULL,
                               "not valid YAML: %s; line %zu has a no-break space, where YAML may "
                               "need a plain one",
                               parser->problem, blank);
    if (strstr(parser->problem, "cannot start any token") ||
        (parser->context && strstr(parser->context, "an alias")))
        return bv_config_error(&reader->here, NULL, "not valid YAML: %s", QUOTING);
    if (parser->context && parser->context_mark.line != parser->problem_mark.line &&
        reader->numbers_lines)
        return bv_config_error(&reader->here, NULL, "not valid YAML: %s %s that starts on line %zu",
                               parser->problem, parser->context, parser->context_mark.line + 1);
    return bv_config_error(&reader->here, NULL, "not valid YAML: %s", parser->problem);
}

static BvError *advance(Reader *reader) {
    yaml_event_delete(&reader->event);
    if (!yaml_parser_parse(&reader->parser, &reader->event))
        return explain(reader);
    if (reader->numbers_lines)
        reader->here.place.line = reader->event.start_mark.line + 1;
    return NULL;
}

static BvError *refuse_depth(const Reader *reader) {
    return bv_config_error(&reader->here, NULL, "exceeds the limit of %d levels of nesting",
                           BV_CONFIG_MOST_DEPTH);
}

static BvError *refuse_repeat(const BvConfig *first, const BvConfig *second) {
    if (!first->place.line)
        return bv_config_error(second, NULL, "the key '%.80s' is repeated", first->key);
    return bv_config_error(second, NULL, "the key '%.80s' is repeated; it is also on line %zu",
                           first->key, first->place.line);
}

/* A section may be continued by dotted keys, but not opened twice. */
static BvError *join(BvConfig *mapping, BvConfig *entry) {
    BvConfig *known = bv_node_child(mapping, entry->key, strlen(entry->key));
    entry->parent = NULL;
    if (!known && mapping->count >= BV_CONFIG_MOST_KEYS)
        return bv_config_error(entry, NULL, "exceeds the limit of %d keys in one section",
                               BV_CONFIG_MOST_KEYS);
    if (!known)
        return bv_node_append(mapping, entry);
    const BvConfig *other = known->implied ? entry : known;
    if (!(known->implied || entry->implied) ||
        (other->kind != BV_NODE_MAPPING && other->kind != BV_NODE_EMPTY))
        return refuse_repeat(known, entry);
    known->kind = BV_NODE_MAPPING;
    known->implied = known->implied && entry->implied;
    for (size_t i = 0; i < entry->count; i++)
        BV_TRY(join(known, entry->items[i]));
    return NULL;
}

/* Adds `a.b: value` as `a: {b: value}`. */
static BvError *add_entry(BvConfig *mapping, const char *key, BvConfig *entry) {
    for (size_t end = strlen(key);;) {
        size_t start = end;
        while (start > 0 && key[start - 1] != '.')
            start--;
        if (start == end)
            return bv_config_error(entry, NULL, "'%.80s' is not a key", key);
        BV_TRY(bv_node_copy_text(entry, key + start, end - start, &entry->key));
        if (start == 0)
            return join(mapping, entry);
        BvConfig *outer = NULL;
        BV_TRY(bv_node_create(entry, BV_NODE_MAPPING, &outer));
        outer->implied = true;
        BV_TRY(bv_node_append(outer, entry));
        entry = outer;
        end = start - 1;
    }
}

/* The mapping's own keys win, and then the earlier of the merged. */
static BvError *merge(BvConfig *mapping, const BvConfig *source) {
    if (source->kind != BV_NODE_MAPPING && source->kind != BV_NODE_LIST)
        return bv_config_error(source, NULL, "`<<` needs a section, or a list of sections");
    for (size_t i = 0; i < source->count; i++) {
        BvConfig *item = source->items[i];
        BvConfig *own = item->key ? bv_node_child(mapping, item->key, strlen(item->key)) : NULL;
        if (source->kind == BV_NODE_LIST)
            BV_TRY(merge(mapping, item));
        else if (!own)
            BV_TRY(join(mapping, item));
        else if (own->implied && item->kind == BV_NODE_MAPPING)
            BV_TRY(merge(own, item));
    }
    return NULL;
}

static BvError *read_node(Reader *reader, int depth, BvConfig **node);

static BvError *read_entry(Reader *reader, int depth, BvConfig *mapping, BvConfig **merged) {
    BvConfig *key = NULL, *entry = NULL;
    BV_TRY(read_node(reader, depth, &key));
    if (!key->value)
        return bv_config_error(key, NULL, "a key must be a word");
    for (const char *dot = strchr(key->value, '.'); dot; dot = strchr(dot + 1, '.'))
        depth++;
    BV_TRY(advance(reader));
    BV_TRY(read_node(reader, depth, &entry));
    entry->place = key->place;
    if (strcmp(key->value, "<<") != 0)
        return add_entry(mapping, key->value, entry);
    if (*merged)
        return refuse_repeat(*merged, entry);
    entry->key = key->value;
    *merged = entry;
    return NULL;
}

static BvError *read_collection(Reader *reader, int depth, BvConfig *node) {
    BvConfig *merged = NULL;
    BV_TRY(advance(reader));
    while (reader->event.type != YAML_MAPPING_END_EVENT &&
           reader->event.type != YAML_SEQUENCE_END_EVENT) {
        if (node->kind == BV_NODE_MAPPING) {
            BV_TRY(read_entry(reader, depth + 1, node, &merged));
        } else {
            BvConfig *item = NULL;
            BV_TRY(read_node(reader, depth + 1, &item));
            item->key = NULL;
            BV_TRY(bv_node_append(node, item));
        }
        BV_TRY(advance(reader));
    }
    return merged ? merge(node, merged) : NULL;
}

static BvError *read_scalar(const yaml_event_t *event, BvConfig *node) {
    static const char *const nulls[] = {"", "~", "null", "Null", "NULL"};
    const char *text = (const char *)event->data.scalar.value;
    const char *tag = (const char *)event->data.scalar.tag;
    if (strlen(text) != event->data.scalar.length)
        return bv_config_error(node, NULL, "a value holds a NUL character");
    /* They would become part of a name or a path. */
    if (event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
        (strncmp(text, "\u201c", 3) == 0 || strncmp(text, "\u2018", 3) == 0))
        return bv_config_error(node, NULL, "%.80s has curly quotes; YAML needs straight ones",
                               text);
    if (tag ? strcmp(tag, YAML_NULL_TAG) == 0 : event->data.scalar.plain_implicit)
        for (size_t i = 0; i < BV_LENGTH(nulls); i++)
            if (strcmp(text, nulls[i]) == 0)
                return NULL;
    node->kind = BV_NODE_VALUE;
    return bv_node_copy_text(node, text, strlen(text), &node->value);
}

static BvError *read_alias(const Reader *reader, BvConfig **node) {
    const char *name = (const char *)reader->event.data.alias.anchor;
    for (size_t i = reader->anchor_count; i-- > 0;)
        if (strcmp(reader->anchors[i].name, name) == 0)
            return bv_node_copy(reader->anchors[i].node, node);
    return bv_failure(bv_config_error(
        &reader->here, NULL, "no anchor '%.80s' is complete before this alias; %s", name, QUOTING));
}

/* Keeps a copy, since a dotted key may yet add to the node. */
static BvError *add_anchor(Reader *reader, const char *name, const BvConfig *node) {
    if (reader->anchor_count == BV_LENGTH(reader->anchors))
        return bv_config_error(node, NULL, "exceeds the limit of %d anchors", BV_CONFIG_MOST_KEYS);
    BvConfig *copy = NULL;
    BV_TRY(bv_node_copy(node, &copy));
    reader->anchors[reader->anchor_count++] = (Anchor){name, copy};
    return NULL;
}

/* Starts at the node's first event, and ends at its last. */
static BvError *read_node(Reader *reader, int depth, BvConfig **node) {
    const yaml_event_t *event = &reader->event;
    if (depth > BV_CONFIG_MOST_DEPTH)
        return bv_failure(refuse_depth(reader));
    if (event->type == YAML_ALIAS_EVENT)
        return read_alias(reader, node);
    bool is_scalar = event->type == YAML_SCALAR_EVENT;
    bool is_list = event->type == YAML_SEQUENCE_START_EVENT;
    const char *anchor = (const char *)(is_scalar ? event->data.scalar.anchor
                                        : is_list ? event->data.sequence_start.anchor
                                                  : event->data.mapping_start.anchor);
    const char *tag = (const char *)(is_scalar ? event->data.scalar.tag
                                     : is_list ? event->data.sequence_start.tag
                                               : event->data.mapping_start.tag);
    BvNodeKind kind = is_scalar ? BV_NODE_EMPTY : is_list ? BV_NODE_LIST : BV_NODE_MAPPING;
    BV_TRY(bv_node_create(&reader->here, kind, node));
    if (tag && tag[0] == '!' && tag[1])
        return bv_config_error(*node, NULL, "the tag '%.80s' is not supported", tag);
    if (anchor)
        BV_TRY(bv_node_copy_text(*node, anchor, strlen(anchor), &anchor));
    BV_TRY(is_scalar ? read_scalar(event, *node) : read_collection(reader, depth, *node));
    return anchor ? add_anchor(reader, anchor, *node) : NULL;
}

/* Empty documents, as after a final `---`, do not count. */
static BvError *read_stream(Reader *reader, BvConfig **node) {
    BV_TRY(bv_node_create(&reader->here, BV_NODE_EMPTY, node));
    for (;;) {
        BV_TRY(advance(reader));
        if (reader->event.type == YAML_STREAM_END_EVENT)
            return NULL;
        if (reader->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        BvConfig *document = NULL;
        BV_TRY(advance(reader));
        BV_TRY(read_node(reader, 0, &document));
        if (document->kind == BV_NODE_EMPTY)
            continue;
        if ((*node)->kind != BV_NODE_EMPTY)
            return bv_config_error(document, NULL, "a second YAML document starts here");
        *node = document;
    }
}

BvError *bv_node_parse(const BvConfig *like, const char *text, bool numbers_lines,
                       BvConfig **node) {
    Reader reader = {.text = text,
                     .numbers_lines = numbers_lines,
                     .here = {.store = like->store, .origin = like->origin, .place = like->place}};
    BV_REQUIRE(yaml_parser_initialize(&reader.parser), BV_ERROR_RUNTIME,
               "out of memory in libyaml");
    yaml_parser_set_input_string(&reader.parser, (const unsigned char *)text, strlen(text));
    BvError *error = read_stream(&reader, node);
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    return error;
}
