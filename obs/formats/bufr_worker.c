/* Some damaged messages make ecCodes crash or loop for ever. So it runs in a copy of this process,
 * which sends back what each message added to the table, and is replaced if it dies. */
#include "obs/formats/bufr.h"

#ifdef BAROVAR_ECCODES

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

/* The processor time that a message may take: many times what a sound one needs. */
enum {
    SECONDS_A_MESSAGE = 3,
    BYTES_A_SECOND = 20000
};

/* The state after a message. Its new rows and text follow. */
typedef struct {
    BvBufrPlace place;
    BvReadReport report;
    size_t rows, text_size;
} Progress;

static bool transfer(int descriptor, void *data, size_t size, bool sending) {
    for (size_t done = 0; done < size;) {
        char *rest = (char *)data + done;
        ssize_t moved =
            sending ? write(descriptor, rest, size - done) : read(descriptor, rest, size - done);
        if (moved == 0 || (moved < 0 && errno != EINTR))
            return false;
        done += moved > 0 ? (size_t)moved : 0;
    }
    return true;
}

/* Moves what the table gains between its present size and that of `other`, or the reverse. */
static bool transfer_rows(int descriptor, BvObservations *table, const Progress *other,
                          bool sending) {
    size_t row = sending ? other->rows : table->count;
    size_t rows = (sending ? table->count : other->rows) - row;
    size_t letter = sending ? other->text_size : table->text_size;
    size_t letters = (sending ? table->text_size : other->text_size) - letter;
    return (!rows ||
            transfer(descriptor, table->rows + row, rows * sizeof(BvObservation), sending)) &&
           (!letters || transfer(descriptor, table->text + letter, letters, sending));
}

static void leave(int number) {
    _exit(number);
}

/* Neither MPI's stack trace nor a core file is wanted of a crash here. */
static void die_quietly(void) {
    const int numbers[] = {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGPROF};
    for (size_t i = 0; i < BV_LENGTH(numbers); i++)
        (void)signal(numbers[i], leave);
    int sink = open("/dev/null", O_WRONLY);
    if (sink < 0)
        return;
    (void)dup2(sink, STDOUT_FILENO);
    (void)dup2(sink, STDERR_FILENO);
}

static _Noreturn void work(BvReading *reading, BvBufrPlace place, int descriptor) {
    die_quietly();
    BvBufrReader reader = {.reading = reading};
    BvObservations *table = reading->table;
    while (place.offset < reading->size) {
        Progress before = {.rows = table->count, .text_size = table->text_size};
        size_t seconds = SECONDS_A_MESSAGE + bv_bufr_length(reading, place) / BYTES_A_SECOND;
        (void)setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = (time_t)seconds}, NULL);
        bv_bufr_read_message(&reader, &place);
        Progress after = {place, *reading->report, table->count, table->text_size};
        if (!transfer(descriptor, &after, sizeof after, true) ||
            !transfer_rows(descriptor, table, &before, true))
            break;
    }
    _exit(0);
}

static BvError *receive(BvReading *reading, int descriptor, BvBufrPlace *place) {
    BvObservations *table = reading->table;
    Progress progress;
    while (transfer(descriptor, &progress, sizeof progress, false)) {
        BV_TRY(bv_arena_reserve(table->arena, &table->rows, &table->capacity, progress.rows,
                                sizeof(BvObservation)));
        BV_TRY(bv_arena_reserve(table->arena, &table->text, &table->text_capacity,
                                progress.text_size, 1));
        if (!transfer_rows(descriptor, table, &progress, false))
            break;
        table->count = progress.rows;
        table->text_size = progress.text_size;
        *reading->report = progress.report;
        *place = progress.place;
    }
    return NULL;
}

/* Advances `place` as far as one worker gets. */
static BvError *run_worker(BvReading *reading, BvBufrPlace *place, int *status) {
    int ends[2];
    BV_REQUIRE(pipe(ends) == 0, BV_ERROR_RUNTIME, "cannot make a pipe: %s", strerror(errno));
    pid_t worker = fork();
    if (worker == 0) {
        close(ends[0]);
        work(reading, *place, ends[1]);
    }
    BvError *error = NULL;
    if (worker < 0)
        error = bv_error(BV_ERROR_RUNTIME, "cannot start the decoder: %s", strerror(errno));
    close(ends[1]);
    if (!error)
        error = receive(reading, ends[0], place);
    close(ends[0]);
    while (worker > 0 && waitpid(worker, status, 0) < 0 && errno == EINTR)
        continue;
    return error;
}

BvError *bv_bufr_read_isolated(BvReading *reading, BvBufrPlace *place) {
    while (place->offset < reading->size) {
        size_t start = place->offset;
        int status = 0;
        BV_TRY(run_worker(reading, place, &status));
        bool endless = WIFEXITED(status) && WEXITSTATUS(status) == SIGPROF;
        /* An earlier message may have spoilt the heap, so only a fresh worker's crash convicts. */
        if (place->offset < reading->size && (endless || place->offset == start))
            bv_bufr_abandon(reading, place,
                            endless ? "ecCodes does not finish decoding it"
                                    : "ecCodes crashes on it");
    }
    return NULL;
}

#endif
