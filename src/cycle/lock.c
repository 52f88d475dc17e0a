/* For the locks of an open file description: unlike those of a process, they also keep two runs of
 * one process apart, and last when another descriptor of the file is closed. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT */
#endif
#include "cycle/lock.h"

#include "base/files.h"
#include "base/time.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <mntent.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    BEAT_SECONDS = 10,
    SILENCE_SECONDS = 120, /* NFS may show a file's times a minute late */
    ATTEMPTS = 20          /* 0.1 s apart: a writer that was just killed takes a moment to end */
};

static const char HEADING[] = "barovar lock, format 1\n";

typedef struct {
    const char *path;
    int descriptor;
    pthread_t heart;
    bool beating;
} Lock;

typedef struct {
    char text[HOST_NAME_MAX + 1];
} Host;

static Host this_host(void) {
    Host host = {""};
    (void)gethostname(host.text, sizeof host.text - 1);
    return host;
}

/* Lustre and NFS can be mounted to grant locks that only this host knows of. */
static bool has_local_locks(const char *path) {
    static const char *const signs[] = {"localflock", "nolock", "local_lock=all",
                                        "local_lock=posix"};
    char real[PATH_MAX];
    FILE *mounts = realpath(path, real) ? setmntent("/proc/self/mounts", "r") : NULL;
    if (!mounts)
        return false;
    bool local = false;
    size_t longest = 0;
    for (const struct mntent *mount = getmntent(mounts); mount; mount = getmntent(mounts)) {
        size_t length = strlen(mount->mnt_dir);
        if (length < longest || strncmp(real, mount->mnt_dir, length) != 0 ||
            (length > 1 && real[length] != '/'))
            continue;
        longest = length;
        local = false;
        for (size_t i = 0; i < BV_LENGTH(signs); i++)
            local = local || hasmntopt(mount, signs[i]);
    }
    endmntent(mounts);
    return local;
}

/* False if the file names nobody. */
static bool read_holder(int descriptor, BvLockHolder *holder) {
    ssize_t size = pread(descriptor, holder->text, sizeof holder->text - 1, sizeof HEADING - 1);
    holder->text[size > 0 ? size : 0] = '\0';
    holder->text[strcspn(holder->text, "\n")] = '\0';
    if (strncmp(holder->text, "process ", strlen("process ")) == 0)
        return true;
    *holder = (BvLockHolder){"another process"};
    return false;
}

/* The judgement without the kernel's help. */
static bool shows_life(int descriptor) {
    BvLockHolder holder;
    struct stat status;
    if (!read_holder(descriptor, &holder) || fstat(descriptor, &status) != 0 ||
        time(NULL) - status.st_mtime > SILENCE_SECONDS)
        return false;
    char *rest = NULL, here[sizeof(Host) + 8];
    long process = strtol(holder.text + strlen("process "), &rest, 10);
    (void)snprintf(here, sizeof here, " on %s,", this_host().text);
    return strncmp(rest, here, strlen(here)) != 0 || kill((pid_t)process, 0) == 0 || errno == EPERM;
}

bool bv_lock_is_live(const char *folder, BvLockHolder *holder) {
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/lock", folder);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    struct flock range = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
    bool answered = fcntl(descriptor, F_OFD_GETLK, &range) == 0;
    bool live = (answered && range.l_type != F_UNLCK) ||
                ((!answered || has_local_locks(path)) && shows_life(descriptor));
    if (live && holder)
        (void)read_holder(descriptor, holder);
    close(descriptor);
    return live;
}

static bool is_still_named(const Lock *lock) {
    struct stat opened, named;
    return fstat(lock->descriptor, &opened) == 0 && stat(lock->path, &named) == 0 &&
           opened.st_ino == named.st_ino;
}

/* A full disk may refuse the name. The kernel's lock holds without it. */
static void sign(const Lock *lock) {
    const char *job = getenv("SLURM_JOB_ID") ? getenv("SLURM_JOB_ID") : getenv("PBS_JOBID");
    if (ftruncate(lock->descriptor, 0) != 0)
        return;
    (void)dprintf(lock->descriptor, "%sprocess %ld on %s, %s%.80s%ssince %s\n", HEADING,
                  (long)getpid(), this_host().text, job ? "job " : "", job ? job : "",
                  job ? ", " : "", bv_time_text(time(NULL)).text);
    (void)fsync(lock->descriptor);
}

static void *beat(void *context) {
    const Lock *lock = context;
    for (;;) {
        (void)sleep(BEAT_SECONDS);
        (void)futimens(lock->descriptor, NULL);
    }
    return NULL;
}

static void release(void *context) {
    Lock *lock = context;
    if (lock->beating && pthread_cancel(lock->heart) == 0)
        (void)pthread_join(lock->heart, NULL);
    if (is_still_named(lock))
        (void)unlink(lock->path);
    close(lock->descriptor);
}

/* Empty, or beginning as a lock of any format does. */
static bool is_lock_file(int descriptor) {
    char start[sizeof "barovar lock"];
    ssize_t size = pread(descriptor, start, sizeof start - 1, 0);
    return size >= 0 && memcmp(start, HEADING, (size_t)size) == 0;
}

static bool acquire(const Lock *lock) {
    struct flock range = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    bool granted = fcntl(lock->descriptor, F_OFD_SETLK, &range) == 0;
    if (!granted && (errno == EAGAIN || errno == EACCES))
        return false;
    if ((!granted || has_local_locks(lock->path)) && shows_life(lock->descriptor))
        return false;
    /* The writer before may have removed the file since it was opened. */
    return is_still_named(lock);
}

static BvError *open_lock(Lock *lock, const char *folder) {
    lock->descriptor = open(lock->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    /* In a shared folder, the file may be another user's. */
    if (lock->descriptor < 0 && errno == EACCES) {
        BvLockHolder holder;
        BV_REQUIRE(!bv_lock_is_live(folder, &holder), BV_ERROR_INPUT, "%s: is being written by %s",
                   folder, holder.text);
        (void)unlink(lock->path);
        lock->descriptor = open(lock->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    }
    BV_REQUIRE(lock->descriptor >= 0, BV_ERROR_RUNTIME, "%s: cannot write: %s", lock->path,
               strerror(errno));
    if (is_lock_file(lock->descriptor))
        return NULL;
    close(lock->descriptor);
    return bv_error(BV_ERROR_INPUT,
                    "%s: barovar did not write this file, and would overwrite it; choose another "
                    "`output`",
                    lock->path);
}

BvError *bv_lock_take(BvArena *arena, const char *folder) {
    Lock *lock = NULL;
    BvLockHolder holder;
    BV_NEW(arena, lock, 1);
    BV_TRY(bv_arena_format(arena, &lock->path, "%s/lock", folder));
    BV_TRY(bv_folder_make(folder));
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        BV_TRY(open_lock(lock, folder));
        if (acquire(lock)) {
            sign(lock);
            lock->beating = pthread_create(&lock->heart, NULL, beat, lock) == 0;
            return bv_arena_defer(arena, release, lock);
        }
        (void)read_holder(lock->descriptor, &holder);
        close(lock->descriptor);
        (void)nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
    }
    return bv_error(BV_ERROR_INPUT,
                    "%s: is being written by %s; wait for that run, stop it with a file named STOP "
                    "in the folder, or choose another `output`",
                    folder, holder.text);
}
