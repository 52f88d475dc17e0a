#include "obs/formats/gzip.h"

#include <limits.h>
#define ZLIB_CONST
#include <zlib.h>

enum {
    CHUNK = 1 << 16,
    GZIP_ONLY = 16 /* added to zlib's window bits */
};

bool bv_gzip_recognises(const char *data, size_t size) {
    return size >= 2 && data[0] == '\x1f' && data[1] == '\x8b';
}

static void end_stream(void *stream) {
    (void)inflateEnd(stream);
}

/* Measures the content, and stores it if there is an `output`, with room for `limit` + 1 bytes. */
static BvError *inflate_members(z_stream *stream, const char *data, size_t size, char *output,
                                size_t limit, size_t *length) {
    Bytef discarded[CHUNK];
    size_t used = 0;
    for (*length = 0; used < size;) {
        size_t room = limit + 1 - *length;
        uInt offered = size - used < UINT_MAX ? (uInt)(size - used) : UINT_MAX;
        uInt space = room < CHUNK ? (uInt)room : CHUNK;
        stream->next_in = (const Bytef *)data + used;
        stream->avail_in = offered;
        stream->next_out = output ? (Bytef *)output + *length : discarded;
        stream->avail_out = space;
        int status = inflate(stream, Z_NO_FLUSH);
        used += offered - stream->avail_in;
        *length += space - stream->avail_out;
        BV_REQUIRE(status == Z_OK || status == Z_STREAM_END, BV_ERROR_INPUT,
                   "the gzip data are damaged before byte %zu: %s", used,
                   stream->msg ? stream->msg : zError(status));
        BV_REQUIRE(*length <= limit, BV_ERROR_INPUT,
                   "unpacks to more than the limit of %zu bytes; split it", limit);
        if (status != Z_STREAM_END)
            continue;
        (void)inflateReset(stream);
        while (used < size && !data[used]) /* tape archives pad with zeros */
            used++;
        if (used == size)
            return NULL;
    }
    return bv_error(BV_ERROR_INPUT, "the gzip data are truncated: cut short at byte %zu", size);
}

BvError *bv_gzip_unpack(BvArena *arena, size_t limit, char **data, size_t *size) {
    z_stream *stream = NULL;
    BV_NEW(arena, stream, 1);
    BV_REQUIRE(inflateInit2(stream, MAX_WBITS + GZIP_ONLY) == Z_OK, BV_ERROR_RUNTIME,
               "cannot start zlib");
    BV_TRY(bv_arena_defer(arena, end_stream, stream));
    /* The length in a member's trailer is modulo 4 GiB and not to be trusted, so a first pass
     * measures. */
    size_t length = 0;
    BV_TRY(inflate_members(stream, *data, *size, NULL, limit, &length));
    char *content = NULL;
    BV_NEW(arena, content, length + 1);
    BV_TRY(inflate_members(stream, *data, *size, content, length, &length));
    *data = content;
    *size = length;
    return NULL;
}
