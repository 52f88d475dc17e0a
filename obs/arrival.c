/* For leases. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT */
#endif
#include "obs/arrival.h"

#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <time.h>
#include <unistd.h>

static const BvOption options[] = {
    {"wait.cut_off", BV_OPTION_DURATION, offsetof(BvArrival, cut_off),
     .meaning = "wait for a window's files until the clock is this far past the analysis time",
     .maximum = 3660.0 * BV_DAY, .harmless = true},
    {"wait.longest", BV_OPTION_DURATION, offsetof(BvArrival, longest),
     .meaning = "wait for a window's files no longer than this", .maximum = 3660.0 * BV_DAY,
     .harmless = true},
    {"wait.files", BV_OPTION_INTEGER, offsetof(BvArrival, files), "1",
     .meaning = "the wait ends early once each pattern has so many whole files for the window; "
                "none: never",
     .minimum = 1, .maximum = INT_MAX, .none = true, .harmless = true},
    {"wait.settle", BV_OPTION_DURATION, offsetof(BvArrival, settle), "10s",
     .meaning = "a file is whole once it has not changed for this long", .maximum = BV_DAY,
     .harmless = true},
    {"wait.marker", BV_OPTION_TEXT, offsetof(BvArrival, marker),
     .meaning = "instead, a file is whole once another exists with this added to its name",
     .harmless = true},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_arrival_declare(BvSchema *schema, const char *path) {
    return bv_schema_add(schema, path, &option_table);
}

BvError *bv_arrival_read(BvConfig *source, BvArrival *arrival) {
    *arrival = (BvArrival){
        .waits = bv_config_count(bv_config_find(source, "wait")) > 0, .cut_off = -1, .longest = -1};
    if (!arrival->waits)
        return NULL;
    BV_TRY(bv_config_read(source, &option_table, arrival));
    if (arrival->cut_off < 0 && arrival->longest < 0)
        return bv_config_error(source, "wait", "needs `cut_off`, `longest` or both");
    if (arrival->marker && !*arrival->marker)
        return bv_config_error(source, "wait.marker", "is empty; give an ending such as .done");
    return NULL;
}

static double seconds(struct timespec time) {
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static double now(void) {
    struct timespec time = {0};
    (void)clock_gettime(CLOCK_REALTIME, &time);
    return seconds(time);
}

double bv_arrival_time_left(const BvArrival *arrival, const BvWindow *window, double waited) {
    double left = arrival->longest < 0 ? INFINITY : (double)arrival->longest - waited;
    return arrival->cut_off < 0 ? left
                                : fmin(left, (double)(window->centre + arrival->cut_off) - now());
}

/* Linux refuses a read lease on a file that is open for writing, which gives away a writer that has
 * stalled. Only the owner of a local file can ask; NFS may refuse whoever writes. */
static bool has_writer(const char *path) {
    struct statfs system;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    bool telling = fstatfs(descriptor, &system) == 0 &&
                   (system.f_type == EXT4_SUPER_MAGIC || system.f_type == XFS_SUPER_MAGIC ||
                    system.f_type == BTRFS_SUPER_MAGIC || system.f_type == TMPFS_MAGIC ||
                    system.f_type == OVERLAYFS_SUPER_MAGIC);
    /* A writer that comes during the lease raises a signal. This one is ignored by default. */
    bool written = telling && fcntl(descriptor, F_SETSIG, SIGURG) == 0 &&
                   fcntl(descriptor, F_SETLEASE, F_RDLCK) != 0 && errno == EAGAIN;
    close(descriptor);
    return written;
}

bool bv_arrival_is_whole(const BvArrival *arrival, const char *path) {
    if (!arrival->waits)
        return true;
    if (arrival->marker) {
        char marker[PATH_MAX];
        (void)snprintf(marker, sizeof marker, "%s%s", path, arrival->marker);
        return bv_file_exists(marker);
    }
    struct stat status;
    if (stat(path, &status) != 0 || status.st_size == 0)
        return false;
    /* A copy may keep a modification time that lies in the future. */
    double changed = fmin(seconds(status.st_mtim), seconds(status.st_ctim));
    return now() - changed >= (double)arrival->settle && !has_writer(path);
}

bool bv_arrival_is_marker(const BvArrival *arrival, const char *path) {
    size_t length = strlen(path), ending = arrival->marker ? strlen(arrival->marker) : 0;
    return ending > 0 && length >= ending && strcmp(path + length - ending, arrival->marker) == 0;
}
