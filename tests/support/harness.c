#include "support/harness.h"

#include "base/files.h"
#include "base/petsc.h"
#include "cli/process.h"

#include <petscsys.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* One rank's failure must end the others, which may be waiting for it. */
__attribute__((noreturn)) static void fail_at(const char *file, int line) {
    int size = 1;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    if (size > 1) {
        print_error("%s:%d: failed\n", file, line);
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
    _fail(file, line);
    abort();
}

void bv_test_ok(BvError *error, const char *file, int line) {
    if (!error)
        return;
    print_error("unexpected error: %s\n", bv_error_message(error));
    bv_error_free(error);
    fail_at(file, line);
}

void bv_test_error(BvError *error, BvErrorKind kind, const char *text, const char *file, int line) {
    bool matches = error && bv_error_kind(error) == kind && strstr(bv_error_message(error), text);
    if (!matches)
        print_error("expected an error of kind %d with \"%s\", but got: %s\n", kind, text,
                    error ? bv_error_message(error) : "success");
    bv_error_free(error);
    if (!matches)
        fail_at(file, line);
}

void bv_test_between(double value, double low, double high, const char *name, const char *file,
                     int line) {
    if (value >= low && value <= high)
        return;
    print_error("%s is %.17g, outside [%.17g, %.17g]\n", name, value, low, high);
    fail_at(file, line);
}

BvFixture *bv_fixture(void **state) {
    return *state;
}

double *bv_test_vector(BvFixture *fixture, size_t size) {
    double *vector = bv_arena_allocate(&fixture->arena, size, sizeof(double));
    if (!vector)
        fail_at(__FILE__, __LINE__);
    return vector;
}

const char *bv_test_path(BvFixture *fixture, const char *name) {
    const char *path = NULL;
    assert_ok(bv_arena_format(&fixture->arena, &path, "%s/%s", fixture->folder, name));
    return path;
}

const char *bv_test_file(BvFixture *fixture, const char *name, const char *text) {
    const char *path = bv_test_path(fixture, name);
    assert_ok(bv_team_agree(
        &fixture->team, fixture->team.rank == 0 ? bv_file_write(path, text, strlen(text)) : NULL));
    return path;
}

const char *bv_test_data(BvFixture *fixture, const char *name) {
    const char *folder = getenv("BAROVAR_TEST_DATA");
    const char *path = NULL;
    assert_ok(
        bv_arena_format(&fixture->arena, &path, "%s/%s", folder ? folder : "../shared/data", name));
    if (!bv_file_exists(path))
        skip();
    return path;
}

int bv_test_setup(void **state) {
    BvFixture *fixture = calloc(1, sizeof *fixture);
    if (!fixture)
        return -1;
    *state = fixture;
    fixture->team = bv_team(MPI_COMM_WORLD);
    fixture->alone = bv_team(MPI_COMM_SELF);

    const BvTeam *team = &fixture->team;
    if (team->rank == 0)
        assert_ok(bv_folder_temporary(&fixture->arena, &fixture->folder));
    assert_ok(bv_team_broadcast_text(team, &fixture->arena, &fixture->folder));
    return 0;
}

int bv_test_teardown(void **state) {
    BvFixture *fixture = *state;
    MPI_Barrier(MPI_COMM_WORLD);
    bv_arena_release(&fixture->arena);
    free(fixture);
    return 0;
}

/* Open MPI leaks as it starts and as it ends, so leaks are sought only in between. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#define LEAK_SANITIZER(action) __lsan_##action()

/* Its process manager leaks in a thread of its own. */
const char *__lsan_default_suppressions(void) {
    return "leak:libpmix.so";
}
#else
#define LEAK_SANITIZER(action) (void)0
#endif

void bv_test_excuse_leaks(bool excused) {
    if (excused) {
        LEAK_SANITIZER(disable);
        return;
    }
    LEAK_SANITIZER(enable);
}

int bv_test_main(int argc, char **argv, const struct CMUnitTest *tests, size_t count) {
    bv_process_prepare();
    LEAK_SANITIZER(disable);
    if (PetscInitializeNoArguments() || bv_slepc_start())
        return 1;
    LEAK_SANITIZER(enable);
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    int failures = _cmocka_run_group_tests(argv[0], tests, count, NULL, NULL);
    LEAK_SANITIZER(do_leak_check);
    return PetscFinalize() || failures;
}
