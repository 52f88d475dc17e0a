#include "base/netcdf_classic.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

/* The library does not tell where a variable's data begin, so the header is walked for that. */
typedef struct {
    const BvNetcdf *file;
    FILE *stream;
    int count_bytes, offset_bytes;
    bool ended;
} Header;

static uint64_t take(Header *header, int bytes) {
    uint64_t value = 0;
    for (int i = 0; i < bytes && !header->ended; i++) {
        int byte = fgetc(header->stream);
        header->ended = byte == EOF;
        value = value << 8 | (uint64_t)(byte & 255);
    }
    return header->ended ? 0 : value;
}

static uint64_t take_count(Header *header) {
    return take(header, header->count_bytes);
}

static uint64_t padded(uint64_t bytes) {
    return (bytes + 3) / 4 * 4;
}

static void skip(Header *header, uint64_t bytes) {
    header->ended |= fseeko(header->stream, (off_t)padded(bytes), SEEK_CUR) != 0;
}

static uint64_t take_list(Header *header) {
    skip(header, 4);
    return take_count(header);
}

static size_t take_type_size(Header *header) {
    size_t size = 0;
    header->ended |= nc_inq_type(header->file->id, (nc_type)take(header, 4), NULL, &size) != 0;
    return size;
}

static void skip_attributes(Header *header) {
    for (uint64_t left = take_list(header); left && !header->ended; left--) {
        skip(header, take_count(header));
        size_t size = take_type_size(header);
        skip(header, size * take_count(header));
    }
}

/* Where the data of the next variable end, or its first record if it has records. */
static uint64_t take_variable(Header *header, int unlimited, bool *has_records, uint64_t *bytes) {
    skip(header, take_count(header));
    *bytes = 1;
    for (uint64_t left = take_count(header); left && !header->ended; left--) {
        int dimension = (int)take_count(header);
        size_t length = 1;
        if (dimension == unlimited)
            *has_records = true;
        else
            header->ended |= nc_inq_dimlen(header->file->id, dimension, &length) != 0;
        *bytes *= length;
    }
    skip_attributes(header);
    *bytes *= take_type_size(header);
    skip(header, (uint64_t)header->count_bytes);
    return take(header, header->offset_bytes) + *bytes;
}

static uint64_t expected_size(Header *header, int unlimited, size_t records) {
    skip(header, (uint64_t)header->count_bytes);
    for (uint64_t left = take_list(header); left && !header->ended; left--) {
        skip(header, take_count(header));
        skip(header, (uint64_t)header->count_bytes);
    }
    skip_attributes(header);
    uint64_t ends[2] = {0}, stride = 0, padded_stride = 0;
    for (uint64_t left = take_list(header); left && !header->ended; left--) {
        bool has_records = false;
        uint64_t bytes = 0, end = take_variable(header, unlimited, &has_records, &bytes);
        ends[has_records] = end > ends[has_records] ? end : ends[has_records];
        if (has_records) { /* a lone record variable is not padded */
            stride = padded_stride ? padded_stride + padded(bytes) : bytes;
            padded_stride += padded(bytes);
        }
    }
    uint64_t last = records && ends[1] ? ends[1] + (records - 1) * stride : 0;
    return last > ends[0] ? last : ends[0];
}

static BvError *check(const BvNetcdf *file, FILE *stream) {
    char magic[4] = {0};
    struct stat status;
    if (fread(magic, 1, 4, stream) != 4 || memcmp(magic, "CDF", 3) != 0 ||
        fstat(fileno(stream), &status) != 0)
        return NULL;
    int unlimited = -1;
    size_t records = 0;
    BV_TRY(bv_netcdf(file, nc_inq_unlimdim(file->id, &unlimited)));
    if (unlimited >= 0)
        BV_TRY(bv_netcdf(file, nc_inq_dimlen(file->id, unlimited, &records)));
    Header header = {file, stream, magic[3] == 5 ? 8 : 4, magic[3] == 1 ? 4 : 8, false};
    uint64_t expected = expected_size(&header, unlimited, records);
    BV_REQUIRE(!header.ended, BV_ERROR_INPUT,
               "%s: truncated within its header; copy or download it again", file->path);
    BV_REQUIRE((uint64_t)status.st_size >= expected, BV_ERROR_INPUT,
               "%s: truncated to %ju of its %ju bytes; copy or download it again", file->path,
               (uintmax_t)status.st_size, (uintmax_t)expected);
    return NULL;
}

BvError *bv_netcdf_check_classic(const BvNetcdf *file) {
    FILE *stream = fopen(file->path, "rb");
    BV_REQUIRE(stream, BV_ERROR_INPUT, "%s: cannot open", file->path);
    BvError *error = check(file, stream);
    fclose(stream);
    return error;
}
