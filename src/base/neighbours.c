#include "base/neighbours.h"

#include "base/constants.h"

#include <math.h>

enum {
    LEAF_SIZE = 12
};

typedef struct {
    double at[3];
    size_t index;
} Item;

/* Node n has the children 2n and 2n + 1, which share its items half and half. */
typedef struct {
    double low[3], high[3];
    size_t begin, end;
    size_t least_index; /* lets a search pass over a crowd of equally near points */
} Node;

struct BvPlaceIndex {
    Item *items;
    Node *nodes;
};

static bool item_precedes(const Item *a, const Item *b, int axis) {
    return a->at[axis] != b->at[axis] ? a->at[axis] < b->at[axis] : a->index < b->index;
}

/* Hoare's selection. Pivots are scattered, so that sorted or gridded places are no worst case. */
static void select_item(Item *items, ptrdiff_t count, ptrdiff_t rank, int axis) {
    uint64_t state = (uint64_t)count;
    for (ptrdiff_t low = 0, high = count - 1; low < high;) {
        state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
        Item pivot = items[low + (ptrdiff_t)(state >> 33) % (high - low + 1)];
        ptrdiff_t i = low, j = high;
        while (i <= j) {
            while (item_precedes(&items[i], &pivot, axis))
                i++;
            while (item_precedes(&pivot, &items[j], axis))
                j--;
            if (i <= j) {
                Item moved = items[i];
                items[i++] = items[j];
                items[j--] = moved;
            }
        }
        low = j < rank ? i : low;
        high = rank < i ? j : high;
    }
}

static Node enclose(const Item *items, size_t begin, size_t end) {
    Node node = {{1, 1, 1}, {-1, -1, -1}, begin, end, SIZE_MAX};
    for (const Item *item = items + begin; item < items + end; item++) {
        for (int k = 0; k < 3; k++) {
            node.low[k] = item->at[k] < node.low[k] ? item->at[k] : node.low[k];
            node.high[k] = item->at[k] > node.high[k] ? item->at[k] : node.high[k];
        }
        node.least_index = item->index < node.least_index ? item->index : node.least_index;
    }
    return node;
}

static void build(BvPlaceIndex *index, size_t number, size_t begin, size_t end) {
    Node node = index->nodes[number] = enclose(index->items, begin, end);
    if (end - begin <= LEAF_SIZE)
        return;
    int widest = 0;
    for (int k = 1; k < 3; k++)
        if (node.high[k] - node.low[k] > node.high[widest] - node.low[widest])
            widest = k;
    size_t half = (end - begin) / 2;
    select_item(index->items + begin, (ptrdiff_t)(end - begin), (ptrdiff_t)half, widest);
    build(index, 2 * number, begin, begin + half);
    build(index, 2 * number + 1, begin + half, end);
}

BvError *bv_place_index_create(BvArena *arena, const BvPoint *points, size_t count,
                               BvPlaceIndex **index) {
    size_t leaves = 1;
    while (leaves * LEAF_SIZE < count)
        leaves *= 2;
    BV_NEW(arena, *index, 1);
    BV_NEW(arena, (*index)->items, count);
    BV_NEW(arena, (*index)->nodes, 2 * leaves);
    for (size_t i = 0; i < count; i++)
        (*index)->items[i] = (Item){{points[i].x, points[i].y, points[i].z}, i};
    build(*index, 1, 0, count);
    return NULL;
}

/* Until a search ends, distances are squared chords, and `heap` has the farthest on top. */
typedef struct {
    const BvPlaceIndex *index;
    BvPoint centre;
    BvNeighbour bound; /* only what precedes it is wanted */
    BvNeighbour *heap;
    size_t count, limit;
} Search;

static bool precedes(BvNeighbour a, BvNeighbour b) {
    return a.distance != b.distance ? a.distance < b.distance : a.index < b.index;
}

static void replace_top(BvNeighbour *heap, size_t count, BvNeighbour entry) {
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && precedes(heap[child], heap[child + 1]);
        if (!precedes(entry, heap[child]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = entry;
}

static void admit(Search *search, BvNeighbour entry) {
    BvNeighbour *heap = search->heap;
    if (search->count == search->limit) {
        replace_top(heap, search->count, entry);
    } else {
        size_t at = search->count++;
        for (; at > 0 && precedes(heap[(at - 1) / 2], entry); at = (at - 1) / 2)
            heap[at] = heap[(at - 1) / 2];
        heap[at] = entry;
    }
    if (search->count == search->limit)
        search->bound = heap[0];
}

static double clamp(double value, double low, double high) {
    double raised = value > low ? value : low;
    return raised < high ? raised : high;
}

/* No point of the node precedes this. */
static BvNeighbour best_case(const Search *search, size_t number) {
    const Node *node = &search->index->nodes[number];
    BvPoint nearest = {clamp(search->centre.x, node->low[0], node->high[0]),
                       clamp(search->centre.y, node->low[1], node->high[1]),
                       clamp(search->centre.z, node->low[2], node->high[2])};
    return (BvNeighbour){node->least_index, bv_chord_squared(search->centre, nearest)};
}

static void visit(Search *search, size_t number) {
    const Node *node = &search->index->nodes[number];
    if (node->end - node->begin <= LEAF_SIZE) {
        for (size_t i = node->begin; i < node->end; i++) {
            const Item *item = &search->index->items[i];
            BvPoint point = {item->at[0], item->at[1], item->at[2]};
            BvNeighbour entry = {item->index, bv_chord_squared(search->centre, point)};
            if (precedes(entry, search->bound))
                admit(search, entry);
        }
        return;
    }
    const BvNeighbour best[] = {best_case(search, 2 * number), best_case(search, 2 * number + 1)};
    size_t nearer = precedes(best[1], best[0]);
    if (precedes(best[nearer], search->bound))
        visit(search, 2 * number + nearer);
    if (precedes(best[1 - nearer], search->bound))
        visit(search, 2 * number + 1 - nearer);
}

size_t bv_place_index_nearest(const BvPlaceIndex *index, BvPoint centre, double radius,
                              size_t limit, BvNeighbour *found) {
    double angle = radius / BV_EARTH_RADIUS, chord = angle < BV_PI ? 2 * sin(angle / 2) : INFINITY;
    Search search = {index, centre, {SIZE_MAX, chord * chord}, found, 0, limit};
    if (limit > 0)
        visit(&search, 1);
    for (size_t left = search.count; left > 0; left--) {
        BvNeighbour farthest = found[0];
        replace_top(found, left - 1, found[left - 1]);
        farthest.distance = 2 * BV_EARTH_RADIUS * asin(fmin(1, sqrt(farthest.distance) / 2));
        found[left - 1] = farthest;
    }
    return search.count;
}
