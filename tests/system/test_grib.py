"""Fields from GRIB files that ecCodes writes, against analytic fields, and from real twins."""

import os

import netCDF4
import numpy as np
import pytest

from driver import barovar, configure, table, variables
from test_fields import (EASTWARD, NAMES, PLAIN, TIME, WITH_POLES, analytic, assert_analytic,
                         assert_refused, gaussian, output, start, write)

eccodes = pytest.importorskip("eccodes")

GRAVITY, RADIUS = 9.80665, 6.37122e6
QUANTITIES = {"z": ("height", GRAVITY), "gh": ("height", 1), "u": ("u", 1), "v": ("v", 1)}
PACKING = (1e-3, 1e-4, 1e-4)


@pytest.fixture(autouse=True, scope="module")
def built_with_eccodes(tmp_path_factory):
    path = tmp_path_factory.mktemp("grib") / "stub"
    path.write_bytes(b"BUFR\0\0\x08\4")
    if "without ecCodes" in barovar("obs", path, status=2).stderr:
        pytest.skip("built without ecCodes")


def encode(sample, values, **keys):
    """One message at 500 hPa and TIME, unless `keys` say otherwise."""
    handle = eccodes.codes_grib_new_from_samples(sample)
    eccodes.codes_set(handle, "dataDate", 20220101)
    eccodes.codes_set(handle, "dataTime", 0)
    eccodes.codes_set(handle, "level", 500)
    for key, value in {"bitsPerValue": 24, **keys}.items():
        (eccodes.codes_set_array if key == "pl" else eccodes.codes_set)(handle, key, value)
    eccodes.codes_set_values(handle, np.ravel(values).astype(float))
    message = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message


def corners(lat, lon):
    return {"Nj": len(lat), "jScansPositively": int(lat[1] > lat[0]),
            "latitudeOfFirstGridPointInDegrees": float(lat[0]),
            "latitudeOfLastGridPointInDegrees": float(lat[-1]),
            "longitudeOfFirstGridPointInDegrees": float(lon[0]),
            "longitudeOfLastGridPointInDegrees": float(lon[-1])}


def regular(name, edition=2, lat=WITH_POLES, lon=EASTWARD, factor=1, change=lambda values: values,
            **keys):
    quantity, unit = QUANTITIES[name]
    values = change(factor * unit * analytic(lat, lon)[quantity])
    grid = "gg" if "N" in keys else "ll"
    return encode(f"regular_{grid}_pl_grib{edition}", values, **{
        **corners(lat, lon), "Ni": len(lon), "iScansNegatively": int(lon[1] < lon[0]),
        "shortName": name, **keys})


def reduced(name, edition, lengths, west=0, change=lambda values: values, **keys):
    quantity, unit = QUANTITIES[name]
    lat, lengths = gaussian(2 * len(lengths)), [*lengths, *lengths[::-1]]
    rows = [analytic([y], (np.ceil(west * n / 360) + np.arange(n)) * 360 / n)[quantity][0]
            for y, n in zip(lat[::-1], lengths)]
    edges = corners(lat[::-1], [west, west + 360 - 360 / max(lengths)])
    return encode(f"reduced_gg_pl_32_grib{edition}", change(unit * np.concatenate(rows)),
                  **{"N": len(lat) // 2, **edges, "pl": lengths, "shortName": name, **keys})


def spectral(name, edition, coefficients, truncation=63):
    values = np.array([coefficients.get((m, n), 0) for m in range(truncation + 1)
                       for n in range(m, truncation + 1)], dtype=complex)
    return encode(f"sh_pl_grib{edition}", values.view(float), shortName=name)


def save(folder, *messages, name="f.grib"):
    path = folder / name
    path.write_bytes(b"".join(messages))
    return path


def to_and_fro(values):
    values = values.copy()
    values[1::2] = values[1::2, ::-1]
    return values


OCTAHEDRAL = [20 + 4 * row for row in range(16)]
LAYOUTS = {
    "edition 1": lambda: (
        regular("z", 1), regular("u", 1, lat=WITH_POLES[::-1], lon=EASTWARD - 180),
        regular("v", 1, lon=EASTWARD[::-1], jPointsAreConsecutive=1, change=np.transpose)),
    "edition 2": lambda: (
        regular("gh", lon=np.roll(EASTWARD, 24), packingType="grid_ccsds"),
        regular("u", alternativeRowScanning=1, change=to_and_fro),
        regular("v", lat=np.arange(-87.5, 90, 5), lon=np.arange(0, 361, 10))),
    "gaussian": lambda: (
        regular("z", 1, lat=gaussian(32)[::-1], lon=np.arange(64) * 5.625, N=16),
        regular("u", 2, lat=gaussian(48), N=24), regular("v", 1, lat=gaussian(16), N=8)),
    "reduced": lambda: (
        reduced("z", 2, OCTAHEDRAL), reduced("u", 1, [18, 25, 36, 40, 45, 45, 48, 48]),
        reduced("v", 1, [18, 25, 27, 32, 36, 40, 45, 48], west=-180)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_global_grid_is_read_to_its_packing(tmp_path, layout):
    start(tmp_path, [save(tmp_path, *LAYOUTS[layout]())])
    assert_analytic(tmp_path, PACKING)


def test_harmonics_of_height_vorticity_and_divergence_on_any_rank_count(tmp_path):
    """P(0,1) = sqrt(3) sin(lat), and P(1,1) = sqrt(3/2) cos(lat)."""
    spin = 2 / RADIUS / np.sqrt(3)
    height = {(0, 0): 5500 * GRAVITY, (1, 1): (30 + 40j) * GRAVITY / np.sqrt(6), (11, 11): 50}
    path = save(tmp_path, spectral("z", 2, height), spectral("vo", 1, {(0, 1): 20 * spin}),
                spectral("d", 2, {(0, 1): -3 * spin}),
                *(spectral(unused, 2, {(0, 0): 99}) for unused in "uv"))
    start(tmp_path, [path])
    start(tmp_path, [path], "two", ranks=2)
    found, two = variables(output(tmp_path)), variables(output(tmp_path, "two"))
    lat, lon = np.meshgrid(np.radians(found["lat"]), np.radians(found["lon"]), indexing="ij")
    expected = (5500 + np.cos(lat) * (30 * np.cos(lon) - 40 * np.sin(lon)),
                20 * np.cos(lat), 3 * np.cos(lat))
    for name, values, tolerance in zip(NAMES, expected, PACKING):
        assert np.abs(found[name][0] - values).max() < tolerance, name
        assert np.array_equal(found[name], two[name])


def ensemble(edition):
    """Only member 2 at step 6 has the analytic field."""
    product = {"productDefinitionTemplateNumber": 1} if edition == 2 else {}
    return [regular(name, edition, factor=1 if (number, step) == (2, 6) else 0.9, **product,
                    number=number, dataDate=20211231, dataTime=2400 - 100 * step, step=step)
            for name in ("z", "u", "v") for number in (1, 2, 3) for step in (6, 12)]


@pytest.mark.parametrize("edition, member", [(1, "number"), (2, "member")])
def test_select_picks_a_step_and_a_member(tmp_path, edition, member):
    path = save(tmp_path, *ensemble(edition))
    assert_refused(tmp_path, [path], "several values of number (1, 2, 3)", select={"step": 6})
    start(tmp_path, [path], select={member: 2, "step": "6h"}, time=None)
    assert output(tmp_path).name == "2022010100.nc"
    assert_analytic(tmp_path, PACKING)


def sections(message):
    at = 16
    while at < len(message) - 4:
        size = int.from_bytes(message[at:at + 4], "big")
        yield message[at + 4], message[at:at + size]
        at += size


def joined(first, *others):
    """One message of edition 2 with the fields of all, which share the first's grid and bitmap."""
    body = first[16:-4] + b"".join(bytes([0, 0, 0, 6, 6, 254]) if number == 6 else section
                                   for other in others for number, section in sections(other)
                                   if number >= 4)
    return first[:8] + (len(body) + 20).to_bytes(8, "big") + body + b"7777"


def test_a_forecast_file_with_bulletin_headings_other_surfaces_and_joined_winds(tmp_path):
    others = [regular(name, factor=0.5, **keys) for name in ("gh", "u") for keys in (
        {"typeOfLevel": "tropopause"}, {"level": 850}, {"typeOfLevel": "hybrid", "level": 500})]
    wind = joined(regular("u", bitmapPresent=1), regular("v", bitmapPresent=1))
    start(tmp_path, level=500, files=[save(
        tmp_path, b"\x01\r\r\nHHXA50 ECMF GRIB\r\r\n", *others, bytes(77), wind, regular("gh"),
        name="gfs.f000")])
    assert_analytic(tmp_path, PACKING)


def test_a_long_message_of_edition_1(tmp_path):
    """Above 8 MB its length is coded otherwise."""
    filler = encode("regular_ll_pl_grib1", np.arange(4096 * 1400), shortName="t", Ni=4096, Nj=1400)
    assert len(filler) > 1 << 24
    start(tmp_path, [save(tmp_path, filler, *(regular(name, 1) for name in "zuv"))])
    assert_analytic(tmp_path, PACKING)


@pytest.mark.parametrize("time, zone", [("1950-03-01T06", "AAA-13"), ("2040-02-29T18", "BBB+9:30")])
def test_far_dates_in_any_time_zone(tmp_path, time, zone):
    valid = np.datetime64(time, "h")
    issued = (valid - 30).item()
    keys = {"dataDate": int(f"{issued:%Y%m%d}"), "dataTime": 100 * issued.hour, "step": 30}
    hours = (valid - np.datetime64("1900-01-01T00")).astype(int)
    axes = {"time": ([hours], 0, {"units": "hours since 1900-01-01 00:00:00.0"})}
    files = [save(tmp_path, regular("z", 1, **keys), regular("u", 2, **keys)),
             write(tmp_path / "v.nc", {"v": PLAIN["v"]}, axes=axes)]
    config = configure(tmp_path, model={"truncation": 10}, forecast={"length": "1h"},
                       initial={"files": list(map(str, files)), "balance": "none"})
    barovar("forecast", config, env={**os.environ, "TZ": zone})
    assert output(tmp_path).name == f"{valid.item():%Y%m%d%H}.nc"
    with netCDF4.Dataset(output(tmp_path)) as dataset:
        assert netCDF4.num2date(dataset["time"][0], dataset["time"].units) == valid.item()
    assert_analytic(tmp_path, PACKING)


def test_verifying_nature_and_orography_files(tmp_path):
    """One file serves for all, and a free run is scored against its analytic field."""
    def day(hour):
        return [regular(name, step=hour) for name in "zuv"]

    ground = [regular("z", 1, factor=0.01, typeOfLevel="surface", step=step) for step in (0, 6)]
    save(tmp_path, *day(0), *ground, *day(1), *day(2))
    files = {"files": "f.grib", "level": 500}
    for name, against in (("files", files), ("nature", "nature")):
        barovar("cycle", configure(
            tmp_path, name, model={"truncation": 10, "orography": "f.grib"},
            initial={**files, "time": TIME}, nature=files, analysis={"method": "none"},
            cycle={"first": "2022-01-01T01:00Z", "last": "2022-01-01T01:00Z", "window": "2h"},
            verify={"against": against}))
    found = variables(next((tmp_path / "files/analysis").glob("*/*.nc")))
    error = found["height"][0] - analytic(found["lat"], found["lon"])["height"]
    weights = np.polynomial.legendre.leggauss(len(found["lat"]))[1] / 2
    for name in ("files", "nature"):
        (row,) = [row for row in table(tmp_path / name / "scores.csv") if
                  (row["region"], row["variable"], row["lead_hours"]) == ("global", "height", "0")]
        assert float(row["rmse"]) == pytest.approx(np.sqrt(weights @ (error**2).mean(1)), rel=1e-3)


@pytest.mark.parametrize("names, absent", [("z", "wind"), ("uv", "height")])
def test_a_truth_is_completed_by_balance_as_the_initial_state_is(tmp_path, names, absent):
    save(tmp_path, *(regular(name, dataTime=minute) for name in names for minute in (0, 1, 2)))
    files = {"files": "f.grib", "level": 500}
    log = barovar("cycle", configure(
        tmp_path, model={"name": "barotropic", "truncation": 10, "time_step": "1min"},
        initial={**files, "time": TIME}, nature=files, analysis={"method": "none"},
        cycle={"first": "2022-01-01T00:01Z", "last": "2022-01-01T00:01Z", "window": "2min",
               "timeslot": "1min"}, verify={"against": "nature"})).stderr
    assert log.count(f"the nature files have no {absent}") == 1
    scores = [row for row in table(tmp_path / "run/scores.csv") if row["variable"] == "height"]
    assert scores and all(float(row["rmse"]) < 1 for row in scores)


def holed(values):
    values.flat[30] = 9999
    return values


def damaged(message, at, byte):
    return message[:at] + bytes([byte]) + message[at + 1:]


REFUSALS = {
    "regional": (lambda: regular("z", lon=np.arange(-20, 41, 5)), "is regional, not global"),
    "projected": (lambda: encode("polar_stereographic_pl_grib2", np.zeros(496), shortName="gh"),
                  "is regional, not global"),
    "holed": (lambda: regular("z", 1, change=holed, bitmapPresent=1),
              "1 of 1200 values are missing, the first at latitude 90, longitude 225"),
    "holed reduced": (lambda: reduced("z", 2, OCTAHEDRAL, change=holed, bitmapPresent=1),
                      "1 of 1600 values are missing"),
    "spectral wind": (lambda: spectral("u", 1, {(0, 0): 1}) + spectral("v", 1, {(0, 0): 1}),
                      "wind component in spherical harmonics"),
    "not aloft": (lambda: regular("gh", typeOfLevel="tropopause"), "variables (gh_tropopause)"),
    "cut short": (lambda: regular("u") + regular("v")[:-9], "message 2: the file is truncated"),
    "damaged": (lambda: damaged(regular("z"), 20, 9), "message 1: is damaged"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, case):
    make, cause = REFUSALS[case]
    assert_refused(tmp_path, [save(tmp_path, make())], cause)


def twin_difference(folder, files, truncation):
    heights = []
    for name, path in zip("ab", files):
        log = start(folder, [path], name, model={"truncation": truncation}, level=500, time=None)
        assert "no wind: it comes from linear balance" in log.stderr
        heights.append(variables(output(folder, name))["height"][0])
    assert output(folder, "a").name == output(folder, "b").name
    return GRAVITY * (heights[0] - heights[1])


def test_era5_as_grib_and_as_netcdf_agree_to_their_packing(tmp_path, data):
    files = [data / f"fields/oldcds_zt_20070101.{suffix}" for suffix in ("grib", "nc")]
    with netCDF4.Dataset(files[1]) as dataset:
        step = dataset["z"].scale_factor
    difference = twin_difference(tmp_path, files, 63)
    assert np.abs(difference).max() < step / 2


def test_spectral_and_gaussian_twins_agree_to_their_packing(tmp_path, data):
    files = [data / f"fields/ecmwf_z500_{grid}_2015042412.grib" for grid in ("F48", "T63")]
    with open(files[0], "rb") as stream:
        handle = eccodes.codes_grib_new_from_file(stream)
    step = 2.0**eccodes.codes_get(handle, "binaryScaleFactor")
    eccodes.codes_release(handle)
    difference = twin_difference(tmp_path, files, 63)
    assert np.sqrt((difference**2).mean()) < step / 2
