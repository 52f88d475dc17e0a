/* Ranks: 1 2 */
#include "base/config.h"
#include "support/harness.h"

typedef struct {
    bool smooth;
    int order, use;
    double length;
    BvDuration step;
    BvTime time;
    const char *name;
    BvTextList files;
} Settings;

static const char *const uses[] = {"active", "off", NULL};
static const BvOption options[] = {
    {"smooth", BV_OPTION_FLAG, offsetof(Settings, smooth), .fallback = "no"},
    {"diffusion.order", BV_OPTION_INTEGER, offsetof(Settings, order), "4", .maximum = 16},
    {"use", BV_OPTION_CHOICE, offsetof(Settings, use), "active", .choices = uses},
    {"length", BV_OPTION_NUMBER, offsetof(Settings, length), .unit = "m", .positive = true},
    {"step", BV_OPTION_DURATION, offsetof(Settings, step), "360min", .none = true},
    {"time", BV_OPTION_TIME, .offset = offsetof(Settings, time)},
    {"name", BV_OPTION_TEXT, .offset = offsetof(Settings, name)},
    {"files", BV_OPTION_PATHS, .offset = offsetof(Settings, files)},
};
static const BvOptionTable table = BV_OPTION_TABLE(options);

static BvError *check(void **state, const char *text, BvConfig **root) {
    BvSchema schema = {.arena = &bv_fixture(state)->arena};
    BV_TRY(bv_schema_add(&schema, "model", &table));
    BV_TRY(bv_schema_add(&schema, "sources[]", &table));
    BV_TRY(bv_config_parse(schema.arena, "/no/such/run.yaml", text, root));
    return bv_config_validate(*root, &schema);
}

static Settings read_section(BvConfig *root, const char *key) {
    BvConfig *section = NULL;
    Settings settings = {0};
    assert_ok(bv_config_section(root, key, &section));
    assert_ok(bv_config_read(section, &table, &settings));
    return settings;
}

static void values_are_read_as_people_write_them(void **state) {
    BvConfig *root = NULL;
    assert_ok(check(state,
                    "---\nx-base: &base {smooth: On, length: 1e5, use: off}\n\t\n"
                    "model:\n  <<: *base\n  length: 2 miles\n  step: none\n  name: no\n"
                    "  time: 1970-01-02 00:00\n  files: [../a.nc, ./b//c.nc, /d.nc]\n"
                    "model.diffusion.order: 08\nsources:\n---\n",
                    &root));
    Settings model = read_section(root, "model");
    assert_true(model.smooth && model.use == 1 && model.order == 8 && model.step == 0);
    assert_near(model.length, 3218.688, 1e-9);
    assert_int_equal(model.time, BV_DAY);
    assert_string_equal(model.name, "no");
    assert_string_equal(model.files.items[0], "/no/a.nc");
    assert_string_equal(model.files.items[1], "/no/such/b/c.nc");
    assert_string_equal(model.files.items[2], "/d.nc");
    assert_null(bv_config_find(root, "sources"));
}

static void mistakes_are_named_with_their_line(void **state) {
    const char *cases[][2] = {
        {"model:\n  lenght: 1", "run.yaml: line 2: model.lenght: unknown key; the nearest valid "
                                "one is model.length"},
        {"step: 1h", "nearest valid one is model.step"},
        {"sources:\n- {}\n- uze: off", "line 3: sources.1.uze: unknown key"},
        {"model:\nsources:\nmodel:", "line 3: the key 'model' is repeated; it is also on line 1"},
        {"model: {step: 1h}\nmodel.step: 2h", "line 2: the key 'step' is repeated"},
        {"model:\n\tstep: 1h", "line 2: is indented with a tab"},
        {"model:\n  files: *.nc", "put quotes"},
        {"model: {step: \u201c1h\u201d}", "has curly quotes"},
        {"model: 3", "must be a section"},
        {"sources: {name: a}", "must be a list"},
        {"model.length: 5 kg", "cannot be converted to m"},
        {"model.length: 1,5", "not a number"},
        {"model.length: nan", "not a number"},
        {"model.length: 0", "must be above 0 m"},
        {"model.diffusion.order: 2.5", "not a whole number"},
        {"model.diffusion.order: 18", "at most 16"},
        {"model.use: maybe", "not one of: active, off"},
        {"model.step: [1h]", "not a list"},
        {"model: &m {name: *m}", "no anchor 'm'"},
        {"model:\n---\nmodel:", "line 3: a second YAML document"},
        {"model: [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "32 levels"},
        {"a: &a [0,0,0,0,0,0,0,0]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a]\n"
         "c: &c [*b,*b,*b,*b,*b,*b,*b,*b]\nd: &d [*c,*c,*c,*c,*c,*c,*c,*c]\n"
         "e: &e [*d,*d,*d,*d,*d,*d,*d,*d]\nf: [*e,*e,*e,*e,*e,*e,*e,*e]",
         "100000 values"}};
    BvConfig *root = NULL;
    for (size_t i = 0; i < BV_LENGTH(cases); i++)
        assert_error(check(state, cases[i][0], &root), BV_ERROR_INPUT, cases[i][1]);
}

static void set_reaches_list_items_by_number_and_name(void **state) {
    BvConfig *root = NULL;
    assert_ok(check(state, "sources: [{name: a}, {name: b}]", &root));
    assert_ok(bv_config_set(root, "sources[0].step=1h"));
    assert_ok(bv_config_set(root, "sources.b.use=off"));
    assert_ok(bv_config_set(root, "sources.2={length: 3km}"));
    assert_int_equal(read_section(root, "sources.0").step, BV_HOUR);
    assert_int_equal(read_section(root, "sources.1").use, 1);
    assert_near(read_section(root, "sources.2").length, 3000, 0);
    assert_error(bv_config_set(root, "sources.c.use=off"), BV_ERROR_INPUT, "no item 'c'");
    assert_error(bv_config_set(root, "model"), BV_ERROR_INPUT, "dotted.key=value");
}

static void the_text_holds_the_defaults_that_applied(void **state) {
    BvArena *arena = &bv_fixture(state)->arena;
    BvConfig *root = NULL, *again = NULL;
    const char *text = NULL;
    BvConfigEntries entries;
    assert_ok(check(state, "model: {name: 'null', files: 'a: #b'}", &root));
    assert_ok(bv_config_suggest(root, "model.length", "%dkm", 2));
    assert_ok(bv_config_suggest(root, "model.name", "ignored"));
    assert_ok(bv_config_suggest(root, "never.read", "1"));
    assert_near(read_section(root, "model").length, 2000, 0);
    assert_null(bv_config_find(root, "model.length"));
    assert_ok(bv_config_text(arena, root, &text));
    assert_ok(check(state, text, &again));
    assert_ok(bv_config_flatten(arena, again, &entries));
    const char *expected[] = {"4", "/no/such/a: #b", "2000", "null", "false", "6h", "active"};
    assert_int_equal(entries.count, BV_LENGTH(expected));
    assert_string_equal(entries.keys[0], "model.diffusion.order");
    for (size_t i = 0; i < BV_LENGTH(expected); i++)
        assert_string_equal(entries.values[i], expected[i]);
}

static void a_section_inherits_only_what_was_given(void **state) {
    BvConfig *root = NULL;
    assert_ok(check(state, "model: {diffusion.order: 6, step: 1h}\nsources: [{step: 2h}]", &root));
    assert_ok(bv_config_suggest(root, "model.length", "5"));
    assert_ok(bv_config_inherit(bv_config_find(root, "sources.0"), bv_config_find(root, "model")));
    Settings child = read_section(root, "sources.0");
    assert_true(child.order == 6 && child.step == 2 * BV_HOUR && child.length == 0);
}

static void every_rank_gets_the_file_or_its_error(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvConfig *root = NULL;
    const char *path =
        bv_test_file(fixture, "a.yaml", "# 20\xb0N\r\nmodel.name: 'a #b' # \xe9\r\n");
    assert_ok(bv_config_load(&fixture->arena, &fixture->team, path, &root));
    assert_string_equal(read_section(root, "model").name, "a #b");
    path = bv_test_file(fixture, "b.yaml", "\nmodel.name: 'a #\xe9'\n");
    assert_error(bv_config_load(&fixture->arena, &fixture->team, path, &root), BV_ERROR_INPUT,
                 "b.yaml: line 2: not UTF-8");
}

BV_TEST_MAIN(BV_TEST(values_are_read_as_people_write_them),
             BV_TEST(mistakes_are_named_with_their_line),
             BV_TEST(set_reaches_list_items_by_number_and_name),
             BV_TEST(the_text_holds_the_defaults_that_applied),
             BV_TEST(a_section_inherits_only_what_was_given),
             BV_TEST(every_rank_gets_the_file_or_its_error))
