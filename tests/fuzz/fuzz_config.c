// Sources: src/base/config/*.c src/base/time.c src/base/time_*.c src/base/units.c
// Sources: src/base/spelling.c

/* Any bytes as a configuration with an option of every type; each further piece after a form feed
 * is a `--set`. What is accepted must be printed as YAML that is accepted too. */
#include "fuzz.h"

#include "base/config/tree.h"
#include "base/text.h"

#include <sanitizer/lsan_interface.h>

/* UDUNITS does not free the word at which its parser meets a syntax error, as in "2t 0k". */
const char *__lsan_default_suppressions(void) {
    return "leak:utlex\n";
}

typedef struct {
    bool flag;
    int integer, choice;
    double length, speed;
    BvDuration duration;
    BvTime time;
    const char *text, *path;
    BvTextList texts, paths;
} Settings;

static const char *const choices[] = {"active", "off", NULL};
static const BvOption options[] = {
    {"flag", BV_OPTION_FLAG, offsetof(Settings, flag), .fallback = "true"},
    {"a.integer", BV_OPTION_INTEGER, offsetof(Settings, integer), .minimum = 1, .maximum = 99},
    {"a.length", BV_OPTION_NUMBER, offsetof(Settings, length), "5km", "m", .none = true},
    {"speed", BV_OPTION_NUMBER, offsetof(Settings, speed), .unit = "m s-1", .positive = true},
    {"duration", BV_OPTION_DURATION, offsetof(Settings, duration), .fallback = "6h"},
    {"time", BV_OPTION_TIME, .offset = offsetof(Settings, time)},
    {"name", BV_OPTION_TEXT, .offset = offsetof(Settings, text)},
    {"choice", BV_OPTION_CHOICE, offsetof(Settings, choice), .choices = choices},
    {"path", BV_OPTION_PATH, .offset = offsetof(Settings, path)},
    {"texts", BV_OPTION_TEXTS, .offset = offsetof(Settings, texts)},
    {"paths", BV_OPTION_PATHS, .offset = offsetof(Settings, paths)},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

static BvError *read_all(BvArena *arena, BvConfig *root) {
    /* Reading the unit database for each input would take most of the time. */
    static BvArena lasting;
    static BvUnits *units;
    if (!units)
        bv_fuzz_ok(bv_units_open(&lasting, &units));
    root->store->units = units;
    BvSchema schema = {.arena = arena};
    BV_TRY(bv_schema_add(&schema, "", &table));
    BV_TRY(bv_schema_add(&schema, "list[]", &table));
    BV_TRY(bv_config_validate(root, &schema));
    Settings settings = {0};
    BV_TRY(bv_config_read(root, &table, &settings));
    const BvConfig *list = bv_config_find(root, "list");
    for (size_t i = 0; i < bv_config_count(list); i++)
        BV_TRY(bv_config_read(bv_config_item(list, i), &table, &settings));
    BvConfigEntries entries;
    return bv_config_flatten(arena, root, &entries);
}

static BvError *load(BvArena *arena, const uint8_t *data, size_t size, BvConfig **root) {
    const char *text = NULL;
    BV_TRY(bv_text_decode(arena, bv_fuzz_text(arena, data, size), size, &text));
    char *rest = bv_fuzz_text(arena, text, strlen(text));
    BvTimeUnits axis;
    bv_fuzz_accepts(bv_time_units_parse(text, NULL, &axis));
    BV_TRY(bv_config_parse(arena, "fuzz.yaml", strsep(&rest, "\f"), root));
    while (rest)
        BV_TRY(bv_config_set(*root, strsep(&rest, "\f")));
    return read_all(arena, *root);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    BvArena arena = {0};
    BvConfig *root = NULL;
    const char *text = NULL;
    if (bv_fuzz_accepts(load(&arena, data, size, &root))) {
        bv_fuzz_ok(bv_config_text(&arena, root, &text));
        bv_fuzz_ok(bv_config_parse(&arena, "printed.yaml", text, &root));
        bv_fuzz_ok(read_all(&arena, root));
    }
    bv_arena_release(&arena);
    return 0;
}
