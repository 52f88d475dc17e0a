#include "cycle/stop.h"

#include "base/files.h"

#include <limits.h>
#include <math.h>
#include <signal.h>

/* The next cycle may be slower than any so far. */
static const double MARGIN = 1.25;

static const BvOption options[] = {
    {"wall_time", BV_OPTION_DURATION, offsetof(BvStop, wall_time),
     .meaning = "stop, with exit status 75, when the next cycle would end later than this after "
                "the command began",
     .positive = true, .none = true, .harmless = true},
    {"at_most", BV_OPTION_INTEGER, offsetof(BvStop, at_most),
     .meaning = "stop, with exit status 75, after this many cycles of one command", .minimum = 1,
     .maximum = INT_MAX, .none = true, .harmless = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_stop_declare(BvSchema *schema) {
    return bv_schema_add(schema, "cycle", &option_table);
}

/* A handler has no other way to speak. */
static volatile sig_atomic_t caught;

static void note_signal(int number) {
    caught = number;
}

/* SIGTERM may come twice, from the scheduler and from the launcher, so its handler stays. */
void bv_stop_catch_signal(int number) {
    struct sigaction action = {.sa_handler = note_signal,
                               .sa_flags = SA_RESTART | (number == SIGINT ? (int)SA_RESETHAND : 0)};
    sigemptyset(&action.sa_mask);
    (void)sigaction(number, &action, NULL);
}

void bv_stop_forget_signal(void) {
    caught = 0;
}

void bv_stop_catch_signals(void) {
    bv_stop_catch_signal(SIGTERM);
    bv_stop_catch_signal(SIGUSR1);
    bv_stop_catch_signal(SIGINT);
}

BvError *bv_stop_create(BvArena *arena, BvConfig *config, const char *output, BvStop *stop) {
    BvConfig *section = NULL;
    *stop = (BvStop){.began = MPI_Wtime()};
    BV_TRY(bv_arena_format(arena, &stop->file, "%s/STOP", output));
    BV_TRY(bv_config_section(config, "cycle", &section));
    return bv_config_read(section, &option_table, stop);
}

void bv_stop_count(BvStop *stop, double seconds) {
    stop->cycles++;
    stop->longest = fmax(stop->longest, seconds);
}

static BvError *check_signal(void) {
    int number = caught;
    const char *other = number == SIGINT ? "SIGINT" : "SIGUSR1";
    BV_REQUIRE(!number, BV_ERROR_STOPPED, "%s was received", number == SIGTERM ? "SIGTERM" : other);
    return NULL;
}

static BvError *check_limits(const BvStop *stop) {
    BV_REQUIRE(!bv_file_exists(stop->file), BV_ERROR_STOPPED, "%s exists; remove it to go on",
               stop->file);
    BV_REQUIRE(!stop->at_most || stop->cycles < stop->at_most, BV_ERROR_STOPPED,
               "cycle.at_most is %d", stop->at_most);
    double end = MPI_Wtime() - stop->began + MARGIN * stop->longest;
    BV_REQUIRE(!stop->wall_time || stop->cycles == 0 || end <= (double)stop->wall_time,
               BV_ERROR_STOPPED, "another cycle would not fit in the cycle.wall_time of %s",
               bv_duration_text(stop->wall_time).text);
    return NULL;
}

BvError *bv_stop_check(const BvStop *stop, const BvTeam *team) {
    BvError *reason = team->rank == 0 ? check_limits(stop) : NULL;
    return bv_team_agree(team, reason ? reason : check_signal());
}
