#include "base/shared_memory.h"

#include <fcntl.h>
#include <sched.h>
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

/* How many fences a rank has reached. One for each rank comes before the caller's memory, on a pair
 * of cache lines of its own, since processors fetch lines in pairs. */
typedef struct {
    _Alignas(128) atomic_ulong count;
    int patience; /* the spins before a yield: none if ranks outnumber cores */
} Arrival;

_Static_assert(ATOMIC_LONG_LOCK_FREE == 2, "only lock-free atomics work between processes");

enum {
    SPINS = 256 /* some microseconds */
};

static void relax(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#endif
}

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
    mapping->bytes = (size_t)team->size * sizeof(Arrival) + bytes;
    Name name = unique_name();
    if (wanted && team->rank == 0)
        map(&name, true, mapping);
    BV_TRY(bv_team_broadcast(team, &name, sizeof name));
    if (wanted && team->rank != 0)
        map(&name, false, mapping);
    if (mapping->address)
        ((Arrival *)mapping->address)[team->rank].patience =
            team->size <= sysconf(_SC_NPROCESSORS_ONLN) ? SPINS : 0;
    int mapped = mapping->address != NULL;
    int code = MPI_Allreduce(MPI_IN_PLACE, &mapped, 1, MPI_INT, MPI_MIN, team->communicator);
    if (team->rank == 0)
        (void)shm_unlink(name.text);
    if (mapped && mapping->address) {
        *memory = (Arrival *)mapping->address + team->size;
    } else {
        unmap(mapping);
        mapping->address = NULL;
    }
    return bv_mpi(code);
}

/* A rank that waits long lets MPI finish its earlier sends, and gives its core to any other. */
static BvError *wait_for(const BvTeam *team, const Arrival *arrival, unsigned long count) {
    for (int spins = 0; atomic_load_explicit(&arrival->count, memory_order_acquire) < count;) {
        if (spins++ < arrival->patience) {
            relax();
            continue;
        }
        int found = 0;
        BV_TRY(bv_mpi(MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, team->communicator, &found,
                                 MPI_STATUS_IGNORE)));
        (void)sched_yield();
        spins = 0;
    }
    return NULL;
}

BvError *bv_shared_memory_fence(const BvTeam *team, void *memory) {
    Arrival *arrivals = (Arrival *)memory - team->size;
    atomic_ulong *own = &arrivals[team->rank].count;
    unsigned long count = atomic_load_explicit(own, memory_order_relaxed) + 1;
    atomic_store_explicit(own, count, memory_order_release);
    for (int rank = 0; rank < team->size; rank++)
        BV_TRY(wait_for(team, &arrivals[rank], count));
    return NULL;
}
