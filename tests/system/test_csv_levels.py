"""CSV tables with a pressure column, and the keys of a source that settle ambiguities."""

import csv
import io
import math
import random

import pytest

from driver import barovar, configure

AT = "2020-01-01T00:00Z,10,20"


def read(folder, header, lines):
    path = folder / "a.csv"
    path.write_text("\n".join([f"station,time,lat,lon,{header}", *lines, ""]))
    rows = csv.DictReader(io.StringIO(barovar("obs", path, "--level", 500).stdout))
    return sorted((row["station"], row["variable"], float(row["value"])) for row in rows)


def test_levels_in_any_order_are_soundings(tmp_path):
    lines = [f"{station},{AT},{rest}" for station, rest in [
        ("between", "540,height,5000"), ("between", "470,height,6000"),
        ("between", "510,height,-9999"), ("exact", "500,u,3"), ("exact", "520,u,9"),
        ("exact", "480,u,9"), ("lone", "530,u,4"), ("lone", "530,v,5"),
        ("lone", "530,height,5100"), ("far", "600,u,1"), ("gap", "700,u,1"), ("gap", "300,u,1")]]
    random.Random(1).shuffle(lines)
    height = 5000 + 1000 * math.log(540 / 500) / math.log(540 / 470)
    assert read(tmp_path, "pressure,variable,value", lines) == [
        ("between", "height", pytest.approx(height)), ("exact", "u", 3), ("lone", "u", 4),
        ("lone", "v", 5)]


def test_a_wind_counts_once(tmp_path):
    assert read(tmp_path, "u,v,wind_speed", [f"A,{AT},3,4,5"]) == [("A", "u", 3), ("A", "v", 4)]


def test_the_keys_of_a_source_settle_what_the_file_leaves_open(tmp_path):
    (tmp_path / "a.csv").write_bytes(
        "station;time;lat;lon;height\nKöln;03/04/2020 00:00;50;7;5,500\n".encode("cp1252"))
    source = {"files": "a.csv", "error": {"height": 10}, "encoding": "windows-1252",
              "date_order": "dmy", "decimal": "point"}
    barovar("cycle", configure(
        tmp_path, model={"truncation": 10}, initial={"case": "williamson2"},
        observations=[source], analysis={"method": "none"},
        cycle={"first": "2020-04-03T00:00Z", "last": "2020-04-03T00:00Z"}))
    feedback = barovar("obs", next((tmp_path / "run/feedback").glob("*/*"))).stdout
    [row] = csv.DictReader(io.StringIO(feedback))
    assert (row["station"], row["time"], row["value"]) == ("Köln", "2020-04-03T00:00:00Z", "5500")
