#include "base/shared_memory.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

typedef struct {
    void *address;
    size_t bytes;
} Mapping;

typedef struct {
    char text[80];
} Name;

static void unmap(void *resource) {
    const Mapping *mapping = resource;
    if (mapping->address)
        munmap(mapping->address, mapping->bytes);
}

/* Reserving the pages turns a full /dev/shm into a refusal here, not a bus error later. */
static void map(const Name *name, bool create, Mapping *mapping) {
    int descriptor = shm_open(name->text, create ? O_RDWR | O_CREAT | O_EXCL : O_RDWR, 0600);
    if (descriptor < 0)
        return;
    if (!create || posix_fallocate(descriptor, 0, (off_t)mapping->bytes) == 0) {
        void *address =
            mmap(NULL, mapping->bytes, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
        mapping->address = address == MAP_FAILED ? NULL : address;
    }
    close(descriptor);
}

static Name unique_name(void) {
    Name name;
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_REALTIME, &now);
    (void)snprintf(name.text, sizeof name.text, "/barovar.%ld.%lld.%ld", (long)getpid(),
                   (long long)now.tv_sec, now.tv_nsec);
    return name;
}

/* A rank on another machine does not find the name, and so all go without. */
BvError *bv_shared_memory_create(BvArena *arena, const BvTeam *team, size_t bytes, void **memory) {
    *memory = NULL;
    if (team->size == 1)
        return NULL;
    const char *setting = getenv("BAROVAR_SHARED_MEMORY");
    bool wanted = !setting || strcmp(setting, "0") != 0;
    Mapping *mapping = NULL;
    BV_NEW(arena, mapping, 1);
    BV_TRY(bv_arena_defer(arena, unmap, mapping));
    mapping->bytes = bytes;
    Name name = unique_name();
    if (wanted && team->rank == 0)
        map(&name, true, mapping);
    BV_TRY(bv_team_broadcast(team, &name, sizeof name));
    if (wanted && team->rank != 0)
        map(&name, false, mapping);
    int mapped = mapping->address != NULL;
    int code = MPI_Allreduce(MPI_IN_PLACE, &mapped, 1, MPI_INT, MPI_MIN, team->communicator);
    if (team->rank == 0)
        (void)shm_unlink(name.text);
    if (mapped) {
        *memory = mapping->address;
    } else {
        unmap(mapping);
        mapping->address = NULL;
    }
    return bv_mpi(code);
}

BvError *bv_shared_memory_fence(const BvTeam *team) {
    atomic_thread_fence(memory_order_release);
    BV_TRY(bv_mpi(MPI_Barrier(team->communicator)));
    atomic_thread_fence(memory_order_acquire);
    return NULL;
}
