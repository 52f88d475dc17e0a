#include "base/progress.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    BAR_WIDTH = 30
};

static const double REDRAW_SECONDS = 0.1;

struct BvProgress {
    BvTeam team;
    const char *label;
    size_t first, done, total;
    double started, drawn; /* s */
    bool on_terminal, visible;
};

static void wipe(void *resource) {
    BvProgress *progress = resource;
    if (progress->visible)
        (void)fputs("\r\033[K", stderr);
    progress->visible = false;
}

static int terminal_width(void) {
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

/* The cursor is left at the start of the line, so that a note writes over the bar. */
static void draw(BvProgress *progress, double now) {
    char bar[BAR_WIDTH + 1] = "", left[64] = "", line[256];
    for (size_t i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < BAR_WIDTH * progress->done / progress->total ? '#' : '.';
    if (progress->done > progress->first) {
        double pace = (now - progress->started) / (double)(progress->done - progress->first);
        long seconds = (long)(pace * (double)(progress->total - progress->done)) + 1;
        (void)snprintf(left, sizeof left, ", %ld:%02ld:%02ld left", seconds / 3600,
                       seconds / 60 % 60, seconds % 60);
    }
    (void)snprintf(line, sizeof line, "%.60s [%s] %zu/%zu%s", progress->label, bar, progress->done,
                   progress->total, left);
    (void)fprintf(stderr, "\r%.*s\033[K\r", terminal_width() - 1, line);
    progress->drawn = now;
    progress->visible = true;
}

BvError *bv_progress_create(BvArena *arena, const BvTeam *team, const char *label, size_t done,
                            size_t total, BvProgress **progress) {
    const char *terminal = getenv("TERM");
    BvProgress *made = NULL;
    BV_NEW(arena, made, 1);
    *made = (BvProgress){.team = *team,
                         .first = done,
                         .done = done,
                         .total = total,
                         .started = MPI_Wtime(),
                         .on_terminal = team->rank == 0 && !team->quiet && isatty(STDERR_FILENO) &&
                                        !(terminal && strcmp(terminal, "dumb") == 0)};
    *progress = made;
    BV_TRY(bv_arena_format(arena, &made->label, "%s", label));
    if (made->on_terminal && done < total)
        draw(made, made->started);
    return bv_arena_defer(arena, wipe, made);
}

void bv_progress_step(BvProgress *progress, const char *line) {
    bool finished = ++progress->done >= progress->total;
    if (line || finished)
        wipe(progress);
    if (line)
        bv_note(&progress->team, "%s", line);
    if (!progress->on_terminal || finished)
        return;
    double now = MPI_Wtime();
    if (!progress->visible || now - progress->drawn >= REDRAW_SECONDS)
        draw(progress, now);
}
