#include "base/geometry.h"

#include "base/constants.h"

#include <math.h>

static double dot(BvPoint a, BvPoint b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static BvPoint combine(double p, BvPoint a, double q, BvPoint b) {
    return (BvPoint){p * a.x + q * b.x, p * a.y + q * b.y, p * a.z + q * b.z};
}

double bv_east_of_greenwich(double longitude) {
    double east = longitude - 360 * floor(longitude / 360);
    return east == 360 ? 0 : east;
}

BvPoint bv_point(double latitude, double longitude) {
    if (fabs(latitude) == 90)
        return (BvPoint){0, 0, latitude / 90};
    double north = latitude * BV_DEGREE, east = bv_east_of_greenwich(longitude) * BV_DEGREE;
    return (BvPoint){cos(north) * cos(east), cos(north) * sin(east), sin(north)};
}

void bv_point_place(BvPoint point, double *latitude, double *longitude) {
    *latitude = atan2(point.z, hypot(point.x, point.y)) / BV_DEGREE;
    *longitude = bv_east_of_greenwich(atan2(point.y, point.x) / BV_DEGREE);
}

double bv_great_circle_distance(BvPoint a, BvPoint b) {
    BvPoint sum = combine(1, a, 1, b);
    return 2 * BV_EARTH_RADIUS * atan2(sqrt(bv_chord_squared(a, b)), sqrt(dot(sum, sum)));
}

BvFrame bv_frame(double latitude, double longitude) {
    BvPoint up = bv_point(latitude, longitude), meridian = bv_point(0, longitude);
    return (BvFrame){up,
                     {-meridian.y, meridian.x, 0},
                     {-up.z * meridian.x, -up.z * meridian.y, dot(up, meridian)}};
}

void bv_carry_wind(const BvFrame *from, const BvFrame *to, double wind[2]) {
    double nearness = 1 + dot(from->up, to->up);
    if (nearness < 1e-12)
        return;
    BvPoint vector = combine(wind[0], from->east, wind[1], from->north);
    vector = combine(1, vector, -dot(vector, to->up) / nearness, combine(1, from->up, 1, to->up));
    wind[0] = dot(vector, to->east);
    wind[1] = dot(vector, to->north);
}

bool bv_box_holds(const BvBox *box, double latitude, double longitude) {
    /* Degrees: -10.1 and 349.9 are one edge, though they round differently. */
    const double slack = 1e-10;
    if (!(latitude >= box->south && latitude <= box->north))
        return false;
    if (fabs(latitude) == 90 || fabs(box->east - box->west) >= 360 - slack)
        return true;
    return bv_east_of_greenwich(longitude - box->west + slack) <=
           bv_east_of_greenwich(box->east - box->west + slack) + slack;
}

/* The zonal partition of Leopardi (2006): two caps, and between them collars of equal width, whose
 * edges are then moved so that each holds a whole number of cells. */
typedef struct {
    double cells, collars;
    double cap, width; /* radians */
} Partition;

/* The cells north of a collar. Collar -1 is the northern cap. */
static double cells_before(const Partition *partition, double collar) {
    if (collar < 0)
        return 0;
    if (collar >= partition->collars)
        return partition->cells - (collar == partition->collars);
    return round(partition->cells * pow(sin((partition->cap + collar * partition->width) / 2), 2));
}

int64_t bv_equal_area_cell(double size, double latitude, double longitude, BvPoint *centre) {
    Partition p = {.cells = fmax(3, round(4 * BV_PI * pow(BV_EARTH_RADIUS / size, 2)))};
    p.cap = 2 * asin(sqrt(1 / p.cells));
    p.collars = fmax(1, round((BV_PI - 2 * p.cap) / sqrt(4 * BV_PI / p.cells)));
    p.width = (BV_PI - 2 * p.cap) / p.collars;

    double colatitude = (90 - latitude) * BV_DEGREE;
    double area = p.cells * pow(sin(colatitude / 2), 2); /* north of the place, in cells */
    if (area < 1 || area >= p.cells - 1) {
        *centre = (BvPoint){0, 0, area < 1 ? 1 : -1};
        return area < 1 ? 0 : (int64_t)p.cells - 1;
    }
    double collar = floor((colatitude - p.cap) / p.width);
    while (area < cells_before(&p, collar))
        collar--;
    while (area >= cells_before(&p, collar + 1))
        collar++;
    double first = cells_before(&p, collar), count = cells_before(&p, collar + 1) - first;
    double column = fmin(count - 1, floor(bv_east_of_greenwich(longitude) / 360 * count));
    *centre =
        bv_point(asin(1 - (2 * first + count) / p.cells) / BV_DEGREE, 360 * (column + 0.5) / count);
    return (int64_t)(first + column);
}
