/* What the readers of observations share. */
#include "obs/formats/gzip.h"
#include "obs/formats/sounding.h"
#include "support/harness.h"

#include <zlib.h>

static void the_standard_atmosphere_has_its_published_heights(void **state) {
    (void)state;
    const double levels[][2] = {{1000, 111},  {850, 1457},  {500, 5574}, {300, 9164},
                                {200, 11784}, {100, 16180}, {10, 31055}, {1, 47820}};
    for (size_t i = 0; i < BV_LENGTH(levels); i++) {
        double height = bv_standard_height(levels[i][0]);
        assert_near(height, levels[i][1], 0.6);
        assert_near(bv_standard_pressure(height), levels[i][0], 1e-9);
    }
}

static size_t pack(unsigned char *text, size_t size, char *packed, size_t room) {
    z_stream stream = {.next_in = text,
                       .avail_in = (uInt)size,
                       .next_out = (Bytef *)packed,
                       .avail_out = (uInt)room};
    assert_int_equal(deflateInit2(&stream, 6, Z_DEFLATED, MAX_WBITS + 16, 8, 0), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    assert_int_equal(deflateEnd(&stream), Z_OK);
    return room - stream.avail_out;
}

static void gzip_is_whole_and_bounded_or_refused(void **state) {
    (void)state;
    static unsigned char text[1 << 17];
    for (size_t i = 0; i < sizeof text; i++)
        text[i] = (unsigned char)(i % 7);
    char packed[1024], *data = packed;
    size_t whole = pack(text, sizeof text, packed, sizeof packed), size = whole;
    BvArena arena = {0};
    assert_error(bv_gzip_unpack(&arena, sizeof text - 1, &data, &size), BV_ERROR_INPUT, "limit");
    for (size = 2; size < whole; size++)
        assert_error(bv_gzip_unpack(&arena, sizeof text, &data, &size), BV_ERROR_INPUT,
                     "truncated");
    assert_ok(bv_gzip_unpack(&arena, sizeof text, &data, &size));
    assert_int_equal(size, sizeof text);
    assert_memory_equal(data, text, size);
    bv_arena_release(&arena);
}

BV_TEST_MAIN(BV_TEST(the_standard_atmosphere_has_its_published_heights),
             BV_TEST(gzip_is_whole_and_bounded_or_refused))
