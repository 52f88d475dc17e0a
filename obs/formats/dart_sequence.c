#include "obs/formats/dart_sequence.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_TYPES = 10000,
    MOST_COPIES = 100000,
    DAYS_TO_1970 = 134774, /* from 1601-01-01 */
    DAYS_TO_10000 = 3067671
};

static const double MISSING = -888888;

typedef struct {
    BvArena *arena;
    BvDartSequence *sequence;
    BvWords words;
    int copies, marks, promised;  /* values and quality marks a record, and records */
    int value_copy, quality_mark; /* which of them to take; -1 for none */
    int first, last;              /* the ends of the list in time order */
} Parser;

static BvWord next(Parser *parser) {
    bv_words_next(&parser->words);
    return parser->words.word;
}

static BvError *expect(Parser *parser, const char *label) {
    BvWord word = next(parser);
    return bv_word_is(word, label) ? NULL : bv_word_unexpected(word, label);
}

static BvError *real(Parser *parser, const char *wanted, double *number) {
    BV_TRY(bv_word_real(next(parser), wanted, number));
    if (*number == MISSING)
        *number = NAN;
    return NULL;
}

static BvError *integer(Parser *parser, const char *wanted, int *number) {
    return bv_word_integer(next(parser), wanted, number);
}

static BvError *labelled(Parser *parser, const char *label, int *number) {
    BV_TRY(expect(parser, label));
    return integer(parser, "a whole number", number);
}

static BvError *require_count(const Parser *parser, int count, int most, const char *things) {
    BV_REQUIRE(count >= 0 && count <= most, BV_ERROR_INPUT,
               "line %zu: %d %s, but there can be 0 to %d", parser->words.line, count, things,
               most);
    return NULL;
}

static int compare_types(const void *a, const void *b) {
    int first = ((const BvDartType *)a)->number, second = ((const BvDartType *)b)->number;
    return (first > second) - (first < second);
}

static BvError *read_types(Parser *parser) {
    BvDartSequence *sequence = parser->sequence;
    BV_TRY(expect(parser, "obs_sequence"));
    BvWord heading = next(parser);
    if (!bv_word_is(heading, "obs_type_definitions") &&
        !bv_word_is(heading, "obs_kind_definitions"))
        return bv_word_unexpected(heading, "obs_type_definitions");
    int count = 0;
    BV_TRY(integer(parser, "the number of types", &count));
    BV_TRY(require_count(parser, count, MOST_TYPES, "types"));
    sequence->type_count = (size_t)count;
    BV_NEW(parser->arena, sequence->types, sequence->type_count);
    for (int i = 0; i < count; i++) {
        BV_TRY(integer(parser, "a type's number", &sequence->types[i].number));
        sequence->types[i].name = next(parser);
    }
    qsort(sequence->types, sequence->type_count, sizeof *sequence->types, compare_types);
    return NULL;
}

/* Converters call the value "observation", "observations" or "NCEP BUFR observation". */
static BvError *read_labels(Parser *parser) {
    parser->value_copy = parser->quality_mark = -1;
    for (int i = 0; i < parser->copies + parser->marks; i++) {
        if (!bv_words_next_line(&parser->words))
            return bv_word_unexpected(parser->words.word, "the label of a copy");
        BvWord label = parser->words.word;
        if (i < parser->copies && parser->value_copy < 0 && bv_word_holds(label, "observation"))
            parser->value_copy = i;
        if (i == parser->copies && !bv_word_holds(label, "DART quality control"))
            parser->quality_mark = i;
    }
    if (parser->copies == 1)
        parser->value_copy = 0;
    BV_REQUIRE(parser->copies > 0 || parser->promised == 0, BV_ERROR_INPUT,
               "the DART sequence has places and times but no values, as an obs_seq.in has; give "
               "an obs_seq.out or obs_seq.final");
    BV_REQUIRE(parser->value_copy >= 0 || parser->promised == 0, BV_ERROR_INPUT,
               "none of the %d copies has 'observation' in its label", parser->copies);
    return NULL;
}

static BvError *read_header(Parser *parser) {
    int room = 0;
    BV_TRY(read_types(parser));
    BV_TRY(labelled(parser, "num_copies:", &parser->copies));
    BV_TRY(require_count(parser, parser->copies, MOST_COPIES, "copies"));
    BV_TRY(labelled(parser, "num_qc:", &parser->marks));
    BV_TRY(require_count(parser, parser->marks, MOST_COPIES, "quality marks"));
    BV_TRY(labelled(parser, "num_obs:", &parser->promised));
    BV_TRY(labelled(parser, "max_num_obs:", &room));
    BV_TRY(read_labels(parser));
    BV_TRY(labelled(parser, "first:", &parser->first));
    return labelled(parser, "last:", &parser->last);
}

static BvError *read_copies(Parser *parser, BvDartRecord *record) {
    for (int i = 0; i < parser->copies + parser->marks; i++) {
        double number = NAN;
        BV_TRY(real(parser, i < parser->copies ? "a value" : "a quality mark", &number));
        if (i == parser->value_copy)
            record->value = number;
        if (i == parser->quality_mark)
            record->quality = number;
    }
    int unused = 0;
    BV_TRY(integer(parser, "the link to the previous observation", &unused));
    BV_TRY(integer(parser, "the link to the next observation", &record->next));
    return integer(parser, "the covariance group", &unused);
}

static BvError *read_place(Parser *parser, BvDartRecord *record) {
    BV_TRY(expect(parser, "obdef"));
    if (!bv_word_is(next(parser), "loc3d"))
        return bv_word_unexpected(parser->words.word, "loc3d, a place on the sphere");
    BV_TRY(real(parser, "a longitude", &record->longitude));
    BV_TRY(real(parser, "a latitude", &record->latitude));
    BV_TRY(real(parser, "a vertical position", &record->vertical));
    return integer(parser, "a vertical code", &record->vertical_code);
}

static BvError *read_type(Parser *parser, BvDartRecord *record) {
    const BvDartSequence *sequence = parser->sequence;
    BvDartType key = {0};
    BV_TRY(labelled(parser, "kind", &key.number));
    record->type = bsearch(&key, sequence->types, sequence->type_count, sizeof key, compare_types);
    BV_REQUIRE(record->type || key.number < 0, BV_ERROR_INPUT,
               "line %zu: the type %d is not in the header", parser->words.line, key.number);
    return NULL;
}

/* Each type may put lines of its own before the time and the variance, and the file does not say
 * how many. So these are found from the record's end, where the next one starts. */
static BvError *read_ending(Parser *parser, BvDartRecord *record) {
    BvWord tail[3] = {0};
    while (bv_words_next(&parser->words) && !bv_word_is(parser->words.word, "OBS")) {
        tail[0] = tail[1];
        tail[1] = tail[2];
        tail[2] = parser->words.word;
        if (parser->words.repeats > 2)
            parser->words.repeats = 2;
    }
    if (!tail[0].length || tail[0].line != tail[1].line || tail[1].line == tail[2].line)
        return bv_word_unexpected(parser->words.word, "a line of time and one of variance");
    int seconds = 0, days = 0;
    BV_TRY(bv_word_integer(tail[0], "a time's seconds", &seconds));
    BV_TRY(bv_word_integer(tail[1], "a time's days", &days));
    BV_TRY(bv_word_real(tail[2], "an error variance", &record->variance));
    if (record->variance == MISSING)
        record->variance = NAN;
    bool valid = seconds >= 0 && seconds <= BV_DAY && days >= 0 && days < DAYS_TO_10000 - 1;
    record->time = valid ? (days - DAYS_TO_1970) * BV_DAY + seconds : BV_NO_TIME;
    return NULL;
}

static BvError *read_records(Parser *parser) {
    BvDartSequence *sequence = parser->sequence;
    size_t capacity = 0;
    for (next(parser); parser->words.word.length;) {
        int key = 0;
        if (!bv_word_is(parser->words.word, "OBS"))
            return bv_word_unexpected(parser->words.word, "OBS");
        BV_TRY(integer(parser, "an observation's number", &key));
        BV_TRY(bv_arena_reserve(parser->arena, (void *)&sequence->records, &capacity,
                                sequence->count + 1, sizeof *sequence->records));
        BvDartRecord *record = &sequence->records[sequence->count++];
        BV_TRY(read_copies(parser, record));
        BV_TRY(read_place(parser, record));
        BV_TRY(read_type(parser, record));
        BV_TRY(read_ending(parser, record));
    }
    BV_REQUIRE(sequence->count == (size_t)parser->promised, BV_ERROR_INPUT,
               "line %zu: the file ends after %zu observations, but its header says %d",
               parser->words.line, sequence->count, parser->promised);
    return NULL;
}

/* DART deletes an observation by unlinking it. Links that do not lead from the first to the last
 * come from a script that did not keep them, and say nothing. */
static void mark_deleted(const Parser *parser) {
    BvDartRecord *records = parser->sequence->records;
    size_t count = parser->sequence->count;
    for (size_t i = 0; i < count; i++)
        records[i].deleted = true;
    int key = parser->first, reached = 0;
    while (key >= 1 && (size_t)key <= count && records[key - 1].deleted) {
        records[key - 1].deleted = false;
        reached = key;
        key = records[key - 1].next;
    }
    if (key != -1 || reached != parser->last)
        for (size_t i = 0; i < count; i++)
            records[i].deleted = false;
}

BvError *bv_dart_parse(BvArena *arena, const char *text, BvDartSequence *sequence) {
    *sequence = (BvDartSequence){0};
    Parser parser = {arena, sequence, .words = {.text = text, .line = 1}};
    BV_TRY(read_header(&parser));
    BV_TRY(read_records(&parser));
    mark_deleted(&parser);
    return NULL;
}
