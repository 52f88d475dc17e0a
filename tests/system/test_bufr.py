"""BUFR: messages encoded here in WMO's templates, real files, damage, and gzip."""

import csv
import gzip
import io
import math
import random
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

from driver import barovar, configure, table, variables

eccodes = pytest.importorskip("eccodes")

MISSING = eccodes.CODES_MISSING_DOUBLE
LAUNCH = {"#1#year": 2024, "#1#month": 2, "#1#day": 29, "#1#hour": 23, "#1#minute": 50}
PLACE = {"#1#latitude": 60.5, "#1#longitude": 179.9}
REPLICATIONS = {"short": "inputShortDelayedDescriptorReplicationFactor",
                "plain": "inputDelayedDescriptorReplicationFactor",
                "extended": "inputExtendedDelayedDescriptorReplicationFactor"}


def encode(category, descriptors, values, edition=4, subsets=1, compressed=0, **replications):
    handle = eccodes.codes_bufr_new_from_samples(f"BUFR{edition}")
    header = {"masterTablesVersionNumber": 35, "localTablesVersionNumber": 0,
              "dataCategory": category, "numberOfSubsets": subsets, "compressedData": compressed}
    for key, value in header.items():
        eccodes.codes_set(handle, key, value)
    for kind, counts in replications.items():
        eccodes.codes_set_array(handle, REPLICATIONS[kind], counts)
    eccodes.codes_set_array(handle, "unexpandedDescriptors", descriptors)
    for key, value in {**values, "pack": 1}.items():
        if isinstance(value, list):
            texts = isinstance(value[0], str)
            eccodes.codes_set_array(handle, key, value if texts else np.array(value, float))
        else:
            eccodes.codes_set(handle, key, value)
    message = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message


def airep(name="AB123", **options):
    """5574 m is 500 hPa in the standard atmosphere."""
    return encode(4, [311001], {"aircraftFlightNumber": name, **LAUNCH, **PLACE, "height": 5570,
                                "windDirection": 270, "windSpeed": 20}, **options)


@pytest.fixture(autouse=True, scope="module")
def built_with_eccodes(tmp_path_factory):
    path = tmp_path_factory.mktemp("bufr") / "stub"
    path.write_bytes(b"BUFR\0\0\x08\4")
    if "without ecCodes" in barovar("obs", path, status=2).stderr:
        pytest.skip("built without ecCodes")


def parse(text):
    return list(csv.DictReader(io.StringIO(text)))


def read(folder, content, *options, status=0):
    path = folder / "reports"
    path.write_bytes(content)
    result = barovar("obs", path, *options, status=status)
    return parse(result.stdout), result.stderr


def winds(rows):
    return [(u["station"], float(u["value"]), float(v["value"]))
            for u, v in zip(rows, rows[1:]) if u["variable"] == "u"]


@pytest.mark.parametrize("template", [309052, 309057])
def test_a_drifting_radiosonde_is_interpolated_in_log_pressure(tmp_path, template):
    message = encode(2, [template], {
        "blockNumber": 1, "stationNumber": 28, **LAUNCH, **PLACE, "#1#height": 20,
        **{f"#{rank}#{key}": value for key, values in {
            "timePeriod": [0, 900, 1300], "pressure": [100000, 54000, 46000, 50000],
            "nonCoordinateGeopotentialHeight": [20, 5000, 6200],
            "latitudeDisplacement": [0, 0.1, 0.3], "longitudeDisplacement": [0, 0.05, 0.25],
            "windDirection": [0, 270, 180], "windSpeed": [0, 10, 20],
        }.items() for rank, value in enumerate(values, 1)},
    }, extended=[3], plain=[1] if template == 309052 else [1] * 8)
    rows, _ = read(tmp_path, message)
    weight = math.log(540 / 500) / math.log(540 / 460)
    assert {row["variable"]: float(row["value"]) for row in rows} == pytest.approx(
        {"height": 5000 + 1200 * weight, "u": 10 * (1 - weight), "v": 20 * weight})
    for row in rows:
        assert (row["station"], row["time"]) == ("01028", "2024-03-01T00:08:12Z")
        assert float(row["lat"]) == pytest.approx(60.6 + 0.2 * weight)
        assert float(row["lon"]) % 360 == pytest.approx(179.95 + 0.2 * weight)

    for options, reason in [(["--level-gap", 50], "a gap of over 50 hPa around 500 hPa"),
                            (["--level", 450], "do not span 450 hPa")]:
        rows, messages = read(tmp_path, message, *options)
        assert not rows and messages.count(reason) == 2


def test_pilots_of_unequal_length_give_winds_but_no_heights(tmp_path):
    message = encode(2, [309051], {
        "blockNumber": [61, 61], "stationNumber": [52, 24], "year": [2024] * 2, "month": [1] * 2,
        "day": [1] * 2, "hour": [0] * 2, "latitude": [13, 17], "longitude": [2, 8],
        "geopotentialHeight": [3000, 5400, 5700, 5000, 6000], "windDirection": [90] * 3 + [360] * 2,
        "windSpeed": [1, 8, 8, 5, 5]}, subsets=2, extended=[3, 2], plain=[0, 0])
    rows, _ = read(tmp_path, message)
    assert len(rows) == 4 and winds(rows) == [("61052", -8, 0), ("61024", 0, -5)]


def test_compressed_aircraft_are_taken_within_the_tolerance(tmp_path):
    message = encode(4, [311010], {
        "aircraftRegistrationNumberOrOtherIdentification": ["EU0001", "EU0002", "EU0003", "EU0004"],
        **LAUNCH, **PLACE, "flightLevel": [5574, 6000, 9000, 5574], "windDirection": 180,
        "windSpeed": [10, 20, 30, MISSING]}, subsets=4, compressed=1, short=[0] * 6, plain=[0, 0])
    rows, messages = read(tmp_path, message)
    assert winds(rows) == [("EU0001", 0, 10), ("EU0002", 0, 20)]
    assert "taking 500 hPa" in messages and "1 winds more than 50 hPa from 500 hPa" in messages
    assert "1 reports with neither height nor wind" in messages
    assert winds(read(tmp_path, message, "--level-tolerance=0.1")[0]) == [("EU0001", 0, 10)]


def test_each_point_of_an_aircraft_profile_has_its_own_place(tmp_path):
    message = encode(4, [1008, 301011, 301013, 104003, 7010, 301021, 11001, 11084], {
        **LAUNCH, "flightLevel": [1000, 5500, 5700], "latitude": [1, 2, 3], "longitude": [4, 5, 6],
        "windDirection": [270] * 3, "windSpeed": [9, 18, 36]})
    rows, _ = read(tmp_path, message)
    assert [(row["lat"], row["lon"]) for row in rows[::2]] == [("2", "5"), ("3", "6")]
    assert [u for _, u, _ in winds(rows)] == pytest.approx([9.26, 18.52])  # from knots


def test_a_satellite_wind_is_the_final_vector(tmp_path):
    message = encode(5, [310077], {
        "#1#satelliteIdentifier": 270, **LAUNCH, "#1#latitude": [10, 20], "#1#longitude": [30, 40],
        "#1#pressure": [51000, 20000], "#1#windDirection": 270, "#1#windSpeed": [7, 9],
        "#2#pressure": 50000, "#2#latitude": 0, "#2#u": 99, "#2#v": 99,
    }, subsets=2, compressed=1, plain=[1] * 6)
    rows, _ = read(tmp_path, message)
    assert winds(rows) == [("SAT270", 7, 0)] and rows[0]["lat"] == "10"


def test_bulletins_editions_and_damage(tmp_path):
    unknown, newer = bytearray(airep()), bytearray(airep("NEW"))
    unknown[37:39] = b"\xff\xfe"  # the first descriptor
    newer[21] = 99  # the version of the master tables
    surface = encode(0, [1001], {})
    messages = [airep("OLD", edition=3), airep()[:-9], unknown, surface, newer, airep()[:40]]
    heading = b"\x01\r\r\n123\r\r\nIUAX01 EGRR 292350\r\r\n"
    rows, said = read(tmp_path, b"\r\r\n\x03".join(heading + message for message in messages))
    assert winds(rows) == [("OLD", 20, 0), ("NEW", 20, 0)]
    assert "3 damaged or unreadable" in said and "message 2 at byte" in said
    assert "1 reports of data category 0 (surface)" in said
    assert "message 1 at byte 0: truncated" in read(tmp_path, airep()[:40], status=2)[1]


def test_random_damage_loses_only_its_own_message(tmp_path):
    generator, good, other, content = random.Random(1), airep("GOOD"), airep("BAD"), b""
    for _ in range(300):
        bad = bytearray(other)
        bad[generator.randrange(8, len(bad))] = generator.randrange(256)
        content += bad + good
    rows, _ = read(tmp_path, content)
    assert winds(rows).count(("GOOD", 20, 0)) == 300


def test_a_crash_or_stall_of_the_decoder_loses_only_its_message(tmp_path, monkeypatch):
    library = tmp_path / "faulty.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library,
                    Path(__file__).with_name("faulty_eccodes.c"), "-ldl"], check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    monkeypatch.setenv("ASAN_OPTIONS", "verify_asan_link_order=0:detect_leaks=0")
    for name, cause in (("CRASH", "crashes on it"), ("STALL", "does not finish")):
        rows, said = read(tmp_path, airep("A") + airep(name) + airep("B"))
        assert winds(rows) == [("A", 20, 0), ("B", 20, 0)]
        assert "message 2 at byte" in said and cause in said


def test_gzip_members_and_faults(tmp_path):
    content = airep("A") + airep("B")
    packed = gzip.compress(content[:50]) + gzip.compress(content[50:])
    assert winds(read(tmp_path, packed + bytes(100))[0]) == [("A", 20, 0), ("B", 20, 0)]
    assert "reports: the gzip data are truncated" in read(tmp_path, packed[:-5], status=2)[1]
    assert "incorrect data check" in read(tmp_path, packed[:-8] + bytes(8), status=2)[1]


def test_real_radiosondes_are_those_of_their_table(data):
    result = barovar("obs", data / "observations/temp_2008120812.bufr", "--level", 500)
    rows = parse(result.stdout)
    expected = [(row, column)
                for row in table(data / "observations/temp_500hPa_2008120812.csv")
                for column in ("height_m", "u_ms", "v_ms") if row[column]]
    assert len(rows) == len(expected) == 415 + 2 * 412
    for row, (known, column) in zip(rows, expected):
        assert (row["station"], row["time"]) == (known["station"], known["time"])
        assert (float(row["lat"]), float(row["lon"])) == (float(known["lat"]), float(known["lon"]))
        assert row["variable"] == column.split("_")[0]
        rounding = 0.0501 if column == "height_m" else 0.00501
        assert float(row["value"]) == pytest.approx(float(known[column]), abs=rounding)


def test_real_radiosondes_give_the_analysis_of_their_table(data, tmp_path):
    keys = yaml.safe_load(barovar("init", "radiosondes").stdout)
    keys["initial"]["files"] = str(data / "fields/eraint_uvz.nc")
    keys["model"]["truncation"] = 21
    keys["analysis"].update(outer_loops=[{"truncation": 21, "iterations": 300}], tolerance=1e-7)
    keys.pop("output")
    fields = []
    for name in ("temp_500hPa_2008120812.csv", "temp_2008120812.bufr"):
        keys["observations"][0]["files"] = str(data / "observations" / name)
        result = barovar("cycle", configure(tmp_path, f"run{len(fields)}", **keys))
        fields.append(variables(tmp_path / f"run{len(fields)}/analysis/2008/2008120812.nc"))
    assert result.stderr.count("1239 observations taken; skipped: ") == 1
    # The table is rounded to 0.1 m and 0.01 m/s, and 0.1 m in 500 km balances another 0.02 m/s.
    for name, rounding in [("height", 0.1), ("u", 0.03), ("v", 0.03)]:
        assert np.abs(fields[0][name] - fields[1][name]).max() < rounding


def test_real_satellite_winds(data):
    result = barovar("obs", data / "observations/amv2_87.bufr")
    assert len(winds(parse(result.stdout))) == 22
    assert "893 winds more than 50 hPa from 500 hPa" in result.stderr
