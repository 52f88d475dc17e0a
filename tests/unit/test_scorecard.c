/* Scorecards of small tables whose means are known. */
#include "support/harness.h"

#include "base/files.h"
#include "verify/scorecard.h"

#include <stdlib.h>
#include <string.h>

/* The error on day d of January is d + offset. The last row is half written. */
static void write_scores(BvFixture *fixture, const char *name, int days, int offset) {
    const char *text = BV_SCORES_HEADER "\n";
    for (int day = days; day >= 1; day--)
        assert_ok(bv_arena_format(&fixture->arena, &text,
                                  "%s2022-01-%02dT00:00:00Z,24,global,height,%d,1,50,80,,\n", text,
                                  day, day + offset));
    assert_ok(bv_arena_format(&fixture->arena, &text, "%s2022-01-31T00:00:00Z,24,gl", text));
    bv_test_file(fixture, name, text);
}

static void an_unfinished_experiment_is_paired_by_time(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvScorecard card;
    bv_test_file(fixture, "variants.csv",
                 "name,folder,changes\ncontrol,a,\n\"'=1,2\",b,seed=2\nshort,c,\nunbegun,d,\n");
    write_scores(fixture, "a/scores.csv", 30, 0);
    write_scores(fixture, "b/scores.csv", 20, 3);
    write_scores(fixture, "c/scores.csv", 8, 3);
    assert_ok(bv_scorecard_read(&fixture->arena, fixture->folder, BV_SPIN_UP_DEFAULT, &card));
    assert_int_equal(card.spin_up, 5 * BV_DAY);
    assert_int_equal(card.count, 3);
    assert_near(card.rows[0].rmse, 18, 1e-12);
    assert_int_equal(card.rows[2].difference.verdict, BV_VERDICT_TOO_FEW);
    assert_string_equal(card.variants[1].name, "=1,2");

    const char *path = bv_test_path(fixture, "scorecard.csv");
    char *text = NULL;
    size_t size = 0;
    assert_ok(bv_scorecard_write(&card, path));
    assert_ok(bv_file_read(&fixture->arena, path, 1 << 20, &text, &size));
    assert_non_null(
        strstr(text, "\n\"'=1,2\",control,height,global,24,15,16,1,,50,80,,13,3,3,3,worse,"));

    FILE *stream = open_memstream(&text, &size);
    bv_scorecard_print(&card, stream);
    assert_int_equal(fclose(stream), 0);
    assert_ok(bv_arena_defer(&fixture->arena, free, text));
    assert_non_null(strstr(text, "+23.1%*"));
    assert_non_null(strstr(text, "+42.9%?"));
    assert_non_null(strstr(text, "unbegun\n  no scores"));
}

static void a_run_is_compared_with_its_free_run_and_persistence(void **state) {
    BvFixture *fixture = bv_fixture(state);
    BvScorecard card;
    write_scores(fixture, "scores.csv", 11, 0);
    assert_ok(bv_scorecard_read(&fixture->arena, fixture->folder, 0, &card));
    assert_int_equal(card.count, 3);
    assert_near(card.rows[1].difference.mean, 6 - 80, 1e-12);
    assert_near(card.rows[2].difference.mean, 6 - 50, 1e-12);
    assert_ok(bv_scorecard_read(&fixture->arena, fixture->folder, 20 * BV_DAY, &card));
    assert_int_equal(card.count, 0);
}

BV_TEST_MAIN(BV_TEST(an_unfinished_experiment_is_paired_by_time),
             BV_TEST(a_run_is_compared_with_its_free_run_and_persistence))
