"""Simulated networks: geometry against independent formulas, and noise that no variant changes."""

import csv
import io
from datetime import datetime

import numpy as np
import pytest

from driver import barovar, configure

RADIUS = 6371220
START = "2022-01-01T00:00Z"
TYPES = ["radiosondes", "aircraft", "geostationary", "polar", "lidar", "drifters"]
ROUGH = {"correlation": {"time_scale": "3h"}, "gross_errors": {}}
HEADER = "time,lat,lon,variable,value,station,azimuth\n"


def simulate(folder, sources, name="run", status=0, ranks=1, **keys):
    """Observes 03 to 15 UTC of a steady flow."""
    keys = {"model": {"truncation": 10}, "initial": {"case": "williamson2", "time": START},
            "nature": {"head_start": "0s", "model": {"truncation": 10}},
            "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-01T12:00Z"}, **keys}
    return barovar("simulate", configure(folder, name, observations=sources, **keys),
                   status=status, ranks=ranks)


def source(kind, **keys):
    return {"name": kind, "network": {"type": kind, **keys}}


def listed(run, name="*"):
    paths = sorted(run.glob(f"observations/{name}/*/*.nc"))
    return list(csv.DictReader(io.StringIO(barovar("obs", *paths).stdout)))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def seconds(rows):
    return np.array([datetime.fromisoformat(row["time"]).timestamp() for row in rows])


def point(latitude, longitude):
    lat, lon = np.radians(latitude), np.radians(longitude)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


def points(rows):
    return point(column(rows, "lat"), column(rows, "lon"))


def angle(a, b):
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, -1))


def track(rows, station):
    rows = [row for row in rows if row["station"] == station and row["variable"] != "v"]
    return sorted(rows, key=lambda row: row["time"])


def values(rows):
    return {tuple(row[key] for key in ("time", "lat", "lon", "station", "variable")): row["value"]
            for row in rows}


@pytest.fixture(scope="module")
def defaults(tmp_path_factory):
    folder = tmp_path_factory.mktemp("defaults")
    simulate(folder, [source(kind) for kind in TYPES])
    return {kind: listed(folder / "run", kind) for kind in TYPES}


@pytest.fixture(scope="module")
def control(tmp_path_factory):
    folder = tmp_path_factory.mktemp("control")
    simulate(folder, [source(kind, **ROUGH) for kind in TYPES])
    return values(listed(folder / "run"))


def test_radiosondes_are_synoptic_and_dense_on_northern_land(defaults):
    rows = defaults["radiosondes"]
    assert {row["time"] for row in rows} == {"2022-01-01T12:00:00Z"} and len(rows) == 1800
    assert 0.7 < np.mean(column(rows, "lat") > 20) < 0.85
    europe, pacific = (np.sum(angle(points(rows), point(*centre)) < 0.2)
                       for centre in ((50, 15), (30, -160)))
    assert europe > 20 * max(pacific, 1)


# Suomi NPP flies at 824 km, and Aeolus flew at 320 km.
@pytest.mark.parametrize("kind, station, minutes, inclination, hour",
                         [("polar", "P03", 101.4, 98.7, 13.5), ("lidar", "LIDAR", 90.9, 96.7, 18)])
def test_orbits(defaults, kind, station, minutes, inclination, hour):
    rows = track(defaults[kind], station)
    time, place = seconds(rows), points(rows)
    height = place[:, 2]
    rising = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    part = height[rising] / (height[rising] - height[rising + 1])
    crossings = time[rising] + part * np.diff(time)[rising]
    assert np.diff(crossings) / 60 == pytest.approx(minutes, abs=0.1)
    longitude = np.interp(crossings, time, np.unwrap(column(rows, "lon"), period=360))
    assert (crossings / 3600 + longitude / 15) % 24 == pytest.approx(hour, abs=0.002)
    beside_sun = point(column(rows, "lat"), column(rows, "lon") + time % 86400 / 240)
    normal = np.cross(beside_sun[:-1], beside_sun[1:])
    assert np.degrees(angle(normal, np.array([0, 0, 1]))) == pytest.approx(inclination, abs=0.06)


def test_scan_spans_the_swath(defaults):
    left, nadir, right = (track(defaults["polar"], name) for name in ("P01", "P03", "P05"))
    assert RADIUS * angle(points(left), points(right)) == pytest.approx(2200e3, rel=1e-4)
    assert RADIUS * angle(points(left), points(nadir)) == pytest.approx(1100e3, rel=1e-4)
    assert [set(column(rows, "scan_position")) for rows in (left, nadir, right)] == [{-1}, {0}, {1}]


def test_lidar_looks_to_the_right_of_its_track(defaults):
    rows = track(defaults["lidar"], "LIDAR")
    lat, step = np.radians(column(rows, "lat")), np.radians(np.diff(column(rows, "lon")))
    heading = np.arctan2(np.sin(step) * np.cos(lat[1:]), np.cos(lat[:-1]) * np.sin(lat[1:])
                         - np.sin(lat[:-1]) * np.cos(lat[1:]) * np.cos(step))
    # The Earth turns beneath the orbit, which skews the track by up to 3.7 degrees.
    assert (column(rows, "azimuth")[:-1] - np.degrees(heading)) % 360 == pytest.approx(90, abs=4)


def test_discs_are_filled_evenly_to_their_radius(defaults):
    rows = track(defaults["geostationary"], "G75W")
    distance = np.degrees(angle(points(rows), point(0, -75)))
    assert 54 < distance.max() <= 55
    half_the_area = np.degrees(np.arccos((1 + np.cos(np.radians(55))) / 2))
    assert np.mean(distance < half_the_area) == pytest.approx(0.5, abs=3 * 0.5 / len(rows)**0.5)


def test_aircraft_keep_to_the_great_circle_at_their_speed(tmp_path):
    simulate(tmp_path, [source("aircraft", routes="HND-LAX", count=1, every="10min")])
    place = points(track(listed(tmp_path / "run"), "A0001"))
    tokyo, angeles = point(35.6, 139.8), point(33.9, -118.4)
    assert angle(tokyo, place) + angle(place, angeles) == pytest.approx(angle(tokyo, angeles))
    speed = RADIUS * angle(place[:-1], place[1:]) / 600
    assert 1 <= np.sum(abs(speed - 240) > 0.01) <= 2  # the turns


def test_drifters_go_east_at_their_speed(defaults):
    tracks = [track(defaults["drifters"], f"D{i:04}") for i in range(1, 101)]
    place = np.array([points(rows) for rows in tracks])
    assert RADIUS * angle(place[:, :-1], place[:, 1:]) / 10800 == pytest.approx(5, rel=0.01)
    assert np.mean(np.cross(place[:, 0], place[:, 1])[:, 2] > 0) > 0.9


def test_replay_moves_and_repeats_a_file(tmp_path):
    (tmp_path / "real.csv").write_text(
        HEADER + "2008-12-08T01:10Z,50,10,height,1,a,\n" * 2
        + "2008-12-08T01:10Z,50,10,los_wind,1,a,30\n2008-12-08T02:00Z,95,0,height,1,b,\n")
    keys = {"files": "real.csv", "first_day": "2022-01-01", "shift": "3h"}
    simulate(tmp_path, [source("replay", **keys, noise={"height": 0}),
                        {**source("replay", **keys, repeat="5h", variables="u"), "name": "more"}])
    height, wind = sorted(listed(tmp_path / "run", "replay"), key=lambda row: row["variable"])
    assert (wind["time"], wind["station"], wind["azimuth"]) == ("2022-01-01T04:10:00Z", "a", "30")
    speed = 2 * np.pi * RADIUS / (12 * 86400)  # Williamson et al. (1992), case 2
    dip = (RADIUS * 7.292e-5 * speed + speed**2 / 2) * np.sin(np.radians(50))**2
    assert float(height["value"]) == pytest.approx((2.94e4 - dip) / 9.80616, abs=2)
    assert [(row["time"][11:16], row["variable"]) for row in listed(tmp_path / "run", "more")] == [
        ("04:10", "u"), ("09:10", "u"), ("14:10", "u")]


def test_noise_survives_other_windows_models_orders_and_ranks(tmp_path, control):
    sources = [{**source(kind, **ROUGH), "error": {"u": 4, "los_wind": 1}} for kind in TYPES[::-1]]
    for item in sources:
        item["network"]["noise"] = {"u": 2, "los_wind": 2}
    simulate(tmp_path, sources, ranks=2, model={"truncation": 15},
             cycle={"window": "4h", "first": "2022-01-01T05:00Z", "last": "2022-01-01T13:00Z"})
    rows = listed(tmp_path / "run")
    assert values(rows) == control
    assert {row["error"] for row in rows if row["variable"] == "u"} == {"4"}


def test_outages_leave_the_other_reports_as_they_were(tmp_path, control):
    outages = [{"from": "2022-01-01T04:00Z", "to": "2022-01-01T04:59Z", "repeat": "6h"},
               {"stations": "P0[12]"}]
    simulate(tmp_path, [source("polar", **ROUGH, outages=outages),
                        source("aircraft", **ROUGH, dropouts={"probability": 0.3}),
                        source("drifters", **ROUGH, dropouts={"probability": 0.5, "length": "9d"})],
             screening={"blacklist": [{"box": {"north": 0}}]})
    polar, aircraft, drifters = (values(listed(tmp_path / "run", name))
                                 for name in ("polar", "aircraft", "drifters"))
    assert {**polar, **aircraft, **drifters}.items() <= control.items()
    assert set(polar) == {key for key in control if key[3] in ("P03", "P04", "P05")
                          and key[0][11:13] not in ("04", "10")}
    assert len(aircraft) / 2880 == pytest.approx(0.7, abs=0.04)
    alive = {key[3] for key in drifters}
    assert 35 < len(alive) < 65 and len(drifters) > 3.8 * len(alive)


def test_noise_has_its_size_and_is_correlated_across_windows(tmp_path):
    keys = {"count": 1000, "every": "1h", "correlation": {"time_scale": "2h", "share": 0.9}}
    found = []
    for size in (0, 3):
        simulate(tmp_path, [source("drifters", **keys, noise={"height": size})], f"noise{size}")
        rows = sorted(listed(tmp_path / f"noise{size}"), key=lambda r: (r["time"], r["station"]))
        found.append(column(rows, "value").reshape(12, 1000))
    noise = found[1] - found[0]
    assert noise.std() == pytest.approx(3, rel=0.04)
    assert np.diag(np.corrcoef(noise), 1) == pytest.approx(0.9 * np.exp(-0.5), abs=0.08)


@pytest.mark.parametrize("item, message", [
    (source("aircraft", routes="LHR-XYZ"), "'LHR-XYZ' is not two known airports"),
    (source("geostationary", longitudes="75W"), "'75W' is not a number"),
    (source("polar", altitude=824), "altitude"),
    (source("lidar", outages=[{"from": "2022-01-02", "to": START}]), "is before `from`"),
    (source("replay"), "needs the `files`"),
    (source("replay", files="absent.csv"), "absent.csv is missing")])
def test_mistakes_are_named(tmp_path, item, message):
    assert message in simulate(tmp_path, [item], status=2).stderr
