#include "base/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

enum {
    LONGEST = 96
};

static bool same(char first, char second) {
    return tolower((unsigned char)first) == tolower((unsigned char)second);
}

static int least(int first, int second) {
    return first < second ? first : second;
}

int bv_spelling_distance(const char *first, const char *second) {
    int rows = (int)strnlen(first, LONGEST), columns = (int)strnlen(second, LONGEST);
    unsigned char cost[LONGEST + 1][LONGEST + 1] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            int best = i + j;
            if (i > 0 && j > 0)
                best = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                             cost[i - 1][j - 1] + !same(first[i - 1], second[j - 1]));
            if (i > 1 && j > 1 && same(first[i - 1], second[j - 2]) &&
                same(first[i - 2], second[j - 1]))
                best = least(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (unsigned char)best;
        }
    return cost[rows][columns];
}
