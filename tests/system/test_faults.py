"""Faults in the handling of observations that users of other systems have reported."""

import csv
import io
import os
import random
import re

import netCDF4
import numpy as np
import pytest

from driver import barovar, configure, table, variables

NOON = "2008-12-08T12:00:00Z"
HEADER = "time,lat,lon,variable,value,error,station\n"


def prepare(folder, rows, day="2008-12-08", last="12", source=None, **keys):
    """A small run whose only source is `rows`, which may be None for no file."""
    folder.mkdir(exist_ok=True)
    if rows is not None:
        (folder / "obs.csv").write_text(HEADER + "".join(f"{row}\n" for row in rows))
    return configure(folder, **{
        "model": {"truncation": 10},
        "initial": {"case": "williamson2", "time": f"{day}T09:00Z"},
        "cycle": {"first": f"{day}T12:00Z", "last": f"{day}T{last}:00Z", "timeslot": "3h"},
        "analysis": {"outer_loops": [{"truncation": 7, "iterations": 4}]},
        "background_error": {"length_scale": "1500km", "wind_std": 10},
        "observations": [{"files": "obs.csv", **(source or {})}],
        "forecast": {"length": "6h"}, **keys})


def feedback(folder):
    text = barovar("obs", *sorted(folder.glob("run/feedback/*/*.nc"))).stdout
    return list(csv.DictReader(io.StringIO(text)))


def fates(folder):
    return {row["station"]: row["status"] for row in feedback(folder)}


def analysis(folder):
    return variables(min(folder.glob("run/analysis/*/*.nc")))


def used(folder):
    return [int(row["used"]) for row in table(folder / "run/cycles.csv")]


def test_an_observation_on_the_edge_of_a_window_is_used_once(tmp_path):
    times = ["09:00:00", "09:00:01", "15:00:00", "15:00:01", "21:00:00", "21:00:01"]
    rows = [f"2008-12-08T{time}Z,10,20,v,1,2,{time}" for time in times]
    barovar("cycle", prepare(tmp_path, rows, last="18"))
    assert [row["station"] for row in feedback(tmp_path)] == times[1:5]
    assert used(tmp_path) == [2, 2]


@pytest.mark.parametrize("rows", [None, [], [f"{NOON},91,0,v,1,2,A", f"{NOON},0,0,v,200,2,B"]],
                         ids=["no file", "no rows", "all rejected"])
def test_without_observations_the_analysis_is_the_background(tmp_path, rows):
    result = barovar("cycle", prepare(tmp_path, rows))
    assert "warning" in result.stderr
    assert not analysis(tmp_path)["height_increment"].any()
    (cycle,) = table(tmp_path / "run/cycles.csv")
    assert [float(cycle[key]) for key in ("used", "jb", "jo_initial", "jo_final")] == [0] * 4
    assert int(cycle["rejected"]) == len(rows or [])


def test_a_missing_file_stops_the_run_on_request(tmp_path):
    result = barovar("cycle", prepare(tmp_path, None, source={"missing": "stop"}), status=2)
    assert "obs.csv" in result.stderr and not list(tmp_path.glob("run/analysis/*/*"))


def test_fewer_observations_than_ranks(tmp_path):
    barovar("cycle", prepare(tmp_path, [f"{NOON},10,20,v,3,2,A"]), ranks=3)
    (row,) = feedback(tmp_path)
    assert used(tmp_path) == [1] and float(row["background"]) + 1 < float(row["analysis"]) < 3


def test_impossible_numbers_are_rejected_with_their_reason(tmp_path):
    cases = [(f"{NOON},{latitude},0,v,1,2", "bad_position") for latitude in (91, "NaN", 3.4e38)]
    cases += [(f"{NOON},0,0,v,1,{error}", "bad_error") for error in (0, -1, 1e10)]
    cases += [(f"{time},0,0,v,1,2", "bad_time") for time in ("-9999", "9.96921e36")]
    cases += [(f"{NOON},0,0,v,-9999,2", "bad_value"), (f"{NOON},0,0,v,1,2", "used")]
    barovar("cycle", prepare(tmp_path, [f"{row},S{i}" for i, (row, _) in enumerate(cases)]))
    assert fates(tmp_path) == {f"S{i}": fate for i, (_, fate) in enumerate(cases)}
    assert used(tmp_path) == [1]
    assert sum(int(row["used"]) for row in table(tmp_path / "run/jo.csv")) == 1


def test_longitudes_a_turn_apart_are_one_place(tmp_path):
    for name, (west, greenwich) in {"a": (-10, 0), "b": (350, 360)}.items():
        rows = [f"{NOON},40,{west},v,3,2,A", f"{NOON},-20,{greenwich},v,-3,2,B"]
        barovar("cycle", prepare(tmp_path / name, rows))
    ours, theirs = (analysis(tmp_path / name)["v_increment"] for name in "ab")
    assert abs(ours).max() > 1 and np.array_equal(ours, theirs)


def test_a_box_from_350_to_10_is_20_degrees_wide(tmp_path):
    inside, outside = [350, -10, -5, 0, 360, 10], [349, -11, 11, 180]
    rows = [f"{NOON},0,{longitude},v,1,2,at{longitude}" for longitude in inside + outside]
    box = {"south": -5, "north": 5, "west": 350, "east": 10}
    barovar("cycle", prepare(tmp_path, rows, screening={"blacklist": [{"box": box}]}))
    assert fates(tmp_path) == {**{f"at{longitude}": "blacklisted" for longitude in inside},
                               **{f"at{longitude}": "used" for longitude in outside}}


@pytest.mark.parametrize("pole", [90, -90])
def test_a_wind_at_or_beside_a_pole_rotates_with_longitude(tmp_path, pole):
    """One vector, which blows towards 90 E, is reported from several meridians."""
    def wind(longitude, name):
        angle = np.radians(longitude)
        return np.cos(angle) if name == "u" else -np.sign(pole) * np.sin(angle)

    rows = [f"{NOON},{latitude},{longitude},{name},{5 * wind(longitude, name)},2,"
            for latitude in (pole, pole * 0.999) for longitude in (0, 90, 215) for name in "uv"]
    barovar("cycle", prepare(tmp_path, rows))
    found = feedback(tmp_path)
    assert len(found) == 12
    for row in found:
        expected = 5 * wind(float(row["lon"]), row["variable"])
        assert float(row["analysis"]) == pytest.approx(expected, abs=0.25)


def test_one_station_at_two_precisions_is_a_duplicate(tmp_path):
    rows = [f"{NOON},45.12,7.65,v,1.2,2,A", f"{NOON},45.1234,7.6543,v,1.23,2,A"]
    barovar("cycle", prepare(tmp_path, rows))
    assert sorted(row["status"] for row in feedback(tmp_path)) == ["duplicate", "used"]


def test_a_shuffled_file_and_another_rank_count_change_nothing(tmp_path):
    """Places on a lattice make ties, which the order of the file must not break."""
    draw = random.Random(1)
    rows = [f"{NOON},{draw.randrange(-90, 91, 6)},{draw.randrange(0, 90, 6)},v,"
            f"{draw.choice([-1, 0, 1, 1, 2, 25])},2,S{draw.randrange(3)}" for _ in range(600)]
    rows += [row.replace(",v,", ",u,") for row in rows]
    screening = {"thinning": "700km", "superobs": "1000km", "buddy_check": 2,
                 "buddy_radius": "3000km"}
    for name, ranks in ("a", 1), ("b", 3):
        draw.shuffle(rows)
        barovar("cycle", prepare(tmp_path / name, rows, screening=screening), ranks=ranks)
    ours = feedback(tmp_path / "a")
    assert {"used", "duplicate", "thinned", "superobbed", "buddy_check"} <= {
        row["status"] for row in ours}
    assert ours == feedback(tmp_path / "b")
    assert np.array_equal(analysis(tmp_path / "a")["height"], analysis(tmp_path / "b")["height"])

    again = {"files": str(min(tmp_path.glob("a/run/feedback/*/*.nc")))}
    barovar("cycle", prepare(tmp_path / "c", None, source=again, screening=screening))
    assert feedback(tmp_path / "c") == ours, "feedback as a source counts a report twice"


def test_the_adjoint_of_the_change_of_resolution_on_three_ranks(tmp_path):
    result = barovar("check", prepare(tmp_path, [f"{NOON},10,20,v,3,2,A"]), ranks=3)
    assert re.search(r"change of resolution.*\b(ok|pass)", result.stdout), result.stdout


def test_a_tiny_error_on_a_huge_departure_is_rejected_or_named(tmp_path):
    rows = [f"{NOON},10,20,v,200,1e-6,WILD"]
    barovar("cycle", prepare(tmp_path / "a", rows))
    assert fates(tmp_path / "a") == {"WILD": "background_check"}
    result = barovar("cycle", prepare(tmp_path / "b", rows, screening={"background_check": "none"}))
    assert re.search("warning: .*'WILD'.*dominate", result.stderr)


@pytest.mark.parametrize("day, zone", [("1950-01-01", "EST5EDT"), ("2040-02-29", "NPT-5:45")])
def test_far_dates_in_a_time_zone_that_is_not_utc(tmp_path, day, zone):
    rows = [f"{day} 14:30,10,20,v,1,2,A", f"{day}T16:00+02:00,20,20,v,1,2,B"]
    barovar("cycle", prepare(tmp_path, rows, day=day), env={**os.environ, "TZ": zone})
    assert [(row["time"], row["status"]) for row in feedback(tmp_path)] == [
        (f"{day}T14:00:00Z", "used"), (f"{day}T14:30:00Z", "used")]
    assert (tmp_path / f"run/analysis/{day[:4]}/{day.replace('-', '')}12.nc").exists()
    assert analysis(tmp_path)["time"] == np.datetime64(f"{day}T12", "s").astype(int)


def test_a_noleap_calendar_is_refused_by_name(tmp_path):
    prepare(tmp_path, [f"{NOON},10,20,v,3,2,A"])
    barovar("obs", tmp_path / "obs.csv", "-o", tmp_path / "obs.nc")
    with netCDF4.Dataset(tmp_path / "obs.nc", "a") as file:
        file["MetaData/dateTime"].calendar = "noleap"
    assert "noleap" in barovar("obs", tmp_path / "obs.nc", status=2).stderr
