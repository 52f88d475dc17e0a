"""Fields from users' NetCDF files, against analytic fields that any of their grids resolves.

A run reads height, u and v from a file each, so one run tries three layouts.
"""

import shutil
import subprocess

import netCDF4
import numpy as np
import pytest

from driver import barovar, configure, variables

TIME = "2022-01-01T00:00Z"
NAMES = ("height", "u", "v")


def analytic(latitudes, longitudes):
    """Height and a partly divergent wind on [lat, lon]: polynomials of x, y and z to degree 9."""
    lat, lon = np.meshgrid(np.radians(latitudes), np.radians(longitudes), indexing="ij")
    x, y, z = place = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0 * lon])
    north = np.cross(place, east, axis=0)
    wave = x + 1j * y
    stream_gradient = np.array([8 + 9 * y * z, 5 + 9 * x * z, -20 + 9 * x * y])
    potential_gradient = np.array([3 * (wave**4).real, -3 * (wave**4).imag, 1 + z])
    wind = np.cross(place, stream_gradient, axis=0) + potential_gradient
    height = 5700 - 500 * z**2 + 70 * y + 90 * x * z + 400 * z**3 * ((1 + 2j) * wave**6).real
    return {"height": height, "u": (wind * east).sum(0), "v": (wind * north).sum(0)}


def gaussian(rows):
    return np.degrees(np.arcsin(np.polynomial.legendre.leggauss(rows)[0]))


WITH_POLES = np.linspace(90, -90, 25)
EASTWARD = np.arange(48) * 7.5


def write(path, fields, lat=WITH_POLES, lon=EASTWARD, axes=None, order=None, kind="f8",
          file_format="NETCDF4", horizontal=("lat", "lon"), change=lambda values: values):
    """Writes `fields`, {variable: (quantity, factor, attributes)}, and returns the path.

    `axes` is {dimension: (values, index, attributes)}. The record at every axis's index has the
    analytic field times `factor`; all the others have 0.9 of that.
    """
    axes = axes or {}
    coordinates = {**{name: (axis[0], axis[2]) for name, axis in axes.items()},
                   horizontal[0]: (lat, {"units": "degrees_north"}),
                   horizontal[1]: (lon, {"units": "degrees_east"})}
    order = order or list(coordinates)
    with netCDF4.Dataset(path, "w", format=file_format) as dataset:
        for name, (values, attributes) in coordinates.items():
            dataset.createDimension(name, len(values))
            variable = dataset.createVariable(name, "f4" if name in horizontal else "f8", [name])
            variable.setncatts(attributes)
            variable[:] = values
        for name, (quantity, factor, attributes) in fields.items():
            field = factor * analytic(lat, lon)[quantity]
            values = np.ones([len(axis[0]) for axis in axes.values()] + [1, 1]) * 0.9 * field
            values[tuple(axis[1] for axis in axes.values())] = field
            variable = dataset.createVariable(name, kind, order)
            variable.setncatts(attributes)
            variable[:] = change(values).transpose([list(coordinates).index(d) for d in order])
    return path


PLAIN = {"height": ("height", 1, {"units": "m"}),
         "u": ("u", 1, {"units": "m s-1"}),
         "v": ("v", 1, {"units": "m/s"})}


def three_files(folder, *layouts):
    return [write(folder / f"{name}.nc", **{"fields": {name: PLAIN[name]}, **layout})
            for name, layout in zip(NAMES, layouts)]


def start(folder, files, name="run", ranks=1, status=0, model=None, **initial):
    """A one-hour forecast from `files`."""
    initial = {"files": [str(file) for file in files], "time": TIME, "balance": "none", **initial}
    config = configure(folder, name, model=model or {"truncation": 10},
                       initial={key: value for key, value in initial.items() if value is not None},
                       forecast={"length": "1h", "output_every": "1h"})
    return barovar("forecast", config, ranks=ranks, status=status)


def output(folder, name="run"):
    (path,) = (folder / name / "forecast").glob("*/*.nc")
    return path


def assert_analytic(folder, tolerances=(1e-9, 1e-9, 1e-9)):
    found = variables(output(folder))
    expected = analytic(found["lat"], found["lon"])
    for name, tolerance in zip(NAMES, tolerances):
        assert np.abs(found[name][0] - expected[name]).max() <= tolerance, name


GRIDS = {
    "regular": ({}, {"lat": np.arange(-87.5, 90, 5), "lon": np.arange(2.5, 360, 5)},
                {"lat": np.arange(82.5, -90, -7.5), "lon": np.arange(-180, 181, 10)}),
    "gaussian": ({"lat": gaussian(48), "lon": np.arange(96) * 3.75},
                 {"lat": gaussian(16)[::-1], "lon": np.arange(32) * 11.25},
                 {"lat": gaussian(13), "lon": np.arange(45) * 8 - 100}),
    "turned": ({"order": ["lon", "lat"], "lat": WITH_POLES[::-1], "lon": EASTWARD[::-1]},
               {"lon": np.roll(EASTWARD, 24), "horizontal": ("y", "x")},
               {"lon": EASTWARD - 720, "file_format": "NETCDF3_CLASSIC"}),
}


@pytest.mark.parametrize("grids", GRIDS)
def test_any_global_grid_is_read_to_round_off(tmp_path, grids):
    start(tmp_path, three_files(tmp_path, *GRIDS[grids]))
    assert_analytic(tmp_path)


def test_units_names_and_packing(tmp_path):
    packed = {"units": "m**2 s**-2", "scale_factor": -0.25, "add_offset": 54000.0}
    knots = {"units": "knots", "standard_name": "eastward_wind"}
    start(tmp_path, variables={"v": "mine"}, files=three_files(
        tmp_path, {"fields": {"z": ("height", 9.80665, packed)}, "kind": "i2"},
        {"fields": {"u10": ("v", 1, knots), "zonal": ("u", 3600 / 1852, knots)}},
        {"fields": {"v": PLAIN["u"], "mine": ("v", 3.6, {"units": "km/h"})}}))
    assert_analytic(tmp_path, (0.25 / 9.80665, 1e-9, 1e-9))


def test_level_time_and_select_pick_one_record_in_any_axis_order(tmp_path):
    since_1800 = {"units": "hours since 1800-1-1 00:00:0.0", "calendar": "gregorian"}
    with_zone = {"units": "days since 2021-12-31 01:00:00 +01:00",
                 "calendar": "proleptic_gregorian"}
    start(tmp_path, level=500, select={"member": 7}, files=three_files(
        tmp_path,
        {"axes": {"time": ([1945992, 1946016, 1946040], 1, since_1800),
                  "level": ([850, 500], 1, {"units": "millibar"})}},
        {"axes": {"t": ([1, 0.5], 0, with_zone), "plev": ([2e4, 5e4, 7e4], 1, {"units": "Pa"}),
                  "member": ([3, 7], 1, {})}, "order": ["lon", "plev", "lat", "member", "t"]},
        {"axes": {"member": ([7, 8], 0, {})}}))
    assert_analytic(tmp_path)


def test_the_blank_one_of_two_era5_versions_is_passed_over(tmp_path):
    def blank_final(values):
        values[0] = np.nan
        return values

    start(tmp_path, [write(tmp_path / "f.nc", PLAIN, axes={"expver": ([1, 5], 1, {})},
                           change=blank_final)])
    assert_analytic(tmp_path)


def test_a_bare_date_is_a_time(tmp_path):
    path = write(tmp_path / "f.nc", PLAIN, axes={"month": ([0, 1], 1, {})})
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.createVariable("date", "i8", ["month"])[:] = [20211201, 20220101]
        for name in NAMES:
            dataset[name].coordinates = "date"
    start(tmp_path, [path])
    assert_analytic(tmp_path)


@pytest.mark.parametrize("files", ["day*.nc", "day%Y%m%d.nc"])
def test_a_series_of_files_is_searched_for_the_time(tmp_path, files):
    for day, factor in ((1, 0.9), (2, 1), (3, 0.9)):
        write(tmp_path / f"day2022010{day}.nc", PLAIN, change=lambda values: factor * values,
              axes={"time": ([day - 1], 0, {"units": "days since 2022-01-01"})})
    start(tmp_path, [files], time="2022-01-02T00:00Z")
    assert_analytic(tmp_path)


def test_the_only_time_dates_the_run_and_foreign_divergence_is_dropped(tmp_path):
    axes = {"time": ([6], 0, {"units": "hours since 1950-03-01"})}
    start(tmp_path, [write(tmp_path / "f.nc", PLAIN, axes=axes)], time=None, balance=None)
    assert output(tmp_path).name == "1950030106.nc"
    found = variables(output(tmp_path))
    assert not found["divergence"][0].any() and found["vorticity"][0].any()


def test_scales_beyond_the_truncation_are_dropped_and_not_aliased(tmp_path):
    lat, lon = np.linspace(90, -90, 91), np.arange(180) * 2
    zonal = np.polynomial.legendre.Legendre.basis(32)(np.sin(np.radians(lat)))
    sectoral = np.outer(np.cos(np.radians(lat))**32, np.cos(32 * np.radians(lon)))
    noise = {"lat": lat, "lon": lon, "change": lambda h: h + 100 * (zonal[:, None] + sectoral)}
    start(tmp_path, three_files(tmp_path, noise, {}, {}))
    assert_analytic(tmp_path)


def test_height_alone_gives_the_geostrophic_wind(tmp_path):
    speed, radius, rotation, gravity = 30, 6.37122e6, 7.292e-5, 9.80616
    slope = radius * rotation * speed / gravity * np.sin(np.radians(WITH_POLES))[:, None]**2
    path = write(tmp_path / "h.nc", {"gh": PLAIN["height"]}, change=lambda h: 0 * h + 6000 - slope)
    assert "no wind" in start(tmp_path, [path], model={"truncation": 42}).stderr
    found = variables(output(tmp_path))
    error = found["u"][0, :, 0] - speed * np.cos(np.radians(found["lat"]))
    assert np.abs(error[np.abs(found["lat"]) > 30]).max() < 0.2


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """A folder whose run started from a user's file."""
    folder = tmp_path_factory.mktemp("own")
    start(folder, [write(folder / "f.nc", PLAIN)])
    return folder


def test_three_ranks_read_the_same_bits(own):
    start(own, ["f.nc"], "three", ranks=3)
    one, three = variables(output(own)), variables(output(own, "three"))
    assert all(np.array_equal(one[name], three[name]) for name in one)


def test_own_output_starts_another_run_with_no_loss(own):
    start(own, [output(own)], "next", time="2022-01-01T01:00Z", balance=None)
    first, second = variables(output(own)), variables(output(own, "next"))
    for name in (*NAMES, "vorticity", "divergence"):
        assert np.abs(second[name][0] - first[name][1]).max() < 1e-13 * np.abs(first[name]).max()


def test_xarray_opens_the_output(own):
    with pytest.importorskip("xarray").open_dataset(output(own)) as dataset:
        assert dataset.height.dims == ("time", "lat", "lon")
        assert dataset.u.standard_name == "eastward_wind"
        assert dataset.time.values[1] == np.datetime64("2022-01-01T01:00")
        assert "truncation: 10" in dataset.barovar_configuration


@pytest.mark.skipif(not shutil.which("cdo"), reason="needs CDO")
def test_cdo_sees_a_gaussian_grid_and_the_times(own):
    text = subprocess.run(["cdo", "-s", "sinfo", output(own)], capture_output=True, text=True,
                          check=True).stdout
    assert "gaussian" in text and "2022-01-01 01:00:00" in text


def holed(values):
    values[..., 2, 3] = np.nan
    return values


def days(values, **attributes):
    return {"axes": {"time": (values, 0, {"units": "days since 2022-01-01", **attributes})}}


LEVELS = {"axes": {"level": ([850, 700], 0, {"units": "hPa"})}}
REFUSALS = {
    "regional": ({"lon": np.arange(-20, 41, 5)}, {}, "longitudes span only -20 to 40"),
    "hemisphere": ({"lat": WITH_POLES[:13]}, {}, "latitudes span only 0 to 90"),
    "stretched": ({"lat": 90 * np.sin(np.radians(WITH_POLES))}, {}, "neither evenly spaced"),
    "holed": ({"change": holed}, {}, "first at latitude 75, longitude 22.5"),
    "calendar": (days([0], calendar="noleap"), {}, "noleap"),
    "absent time": (days([1, 2]), {}, "it has 2022-01-02T00:00:00Z, 2022-01-03T00:00:00Z"),
    "absent level": (LEVELS, {"level": 500}, "has no level 500 hPa; it has 850, 700 hPa"),
    "which level": (LEVELS, {}, "choose one with `level`"),
    "which month": ({"axes": {"month": ([1, 7], 0, {})}}, {}, "select: {month: 1}"),
    "mistyped select": (LEVELS, {"select": {"moth": 1}}, "has no such coordinate; it has level"),
    "units": ({"fields": {"hgt": ("height", 1, {"units": "K"})}}, {}, "'K', are neither"),
    "no units": ({"fields": {"z": ("height", 1, {})}}, {}, "height or geopotential"),
    "half a wind": ({"fields": {"u": PLAIN["u"]}}, {}, "no v to go with u"),
    "no field": ({"fields": {"sst": PLAIN["u"]}}, {}, "among the variables (sst)"),
}


def assert_refused(folder, files, cause, **keys):
    message = start(folder, files, status=2, **keys).stderr
    assert message.count(cause) == 1 and files[0].name in message, message
    assert not list(folder.glob("run/**/*.nc"))


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, case):
    layout, keys, cause = REFUSALS[case]
    assert_refused(tmp_path, [write(tmp_path / "bad.nc", **{"fields": PLAIN, **layout})], cause,
                   **keys)


@pytest.mark.parametrize("file_format, ranks", [("NETCDF3_64BIT_OFFSET", 1), ("NETCDF4", 2)])
def test_a_file_cut_short_is_refused(tmp_path, file_format, ranks):
    path = write(tmp_path / "cut.nc", PLAIN, file_format=file_format)
    path.write_bytes(path.read_bytes()[:-100])
    assert_refused(tmp_path, [path], "truncated", ranks=ranks)


def test_two_files_that_disagree_are_refused(tmp_path):
    files = [write(tmp_path / "a.nc", PLAIN),
             write(tmp_path / "b.nc", PLAIN, change=lambda values: values + 1)]
    assert_refused(tmp_path, files, "both fit, and differ")
