"""Nature runs, forecasts and scores, against numpy on the archived files."""

import csv
import io
from datetime import datetime

import numpy as np
import pytest

from driver import barovar, configure, table, variables

FIELDS = ["height", "u", "v", "vorticity", "divergence"]
HOUR = 3600
START = "2000-01-01T00:00:00Z"
SOURCES = [
    {"name": "sondes", "error": {"height": 7, "u": 3},
     "network": {"type": "stations", "count": 150}},
    {"name": "winds", "network": {"type": "random", "count": 10, "variables": ["u", "v"]}},
]
TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "climate", "time": START},
    "nature": {"head_start": "3d"},
    "cycle": {"first": "2000-01-01T06:00Z", "last": "2000-01-02T00:00Z"},
    "analysis": {"method": "3dvar", "outer_loops": [{"truncation": 10, "iterations": 5}]},
    "observations": SOURCES,
    "forecast": {"length": "12h", "every": "12h"},
}
# The analysis hour and the lead of what the twin scores.
ANALYSES = [(6, 0), (12, 0), (18, 0), (24, 0)]
FORECASTS = [(6, 6), (6, 12), (18, 6), (18, 12)]


def run(command, folder, name, *words, ranks=1, **changes):
    keys = {key: value for key, value in {**TWIN, **changes}.items() if value is not None}
    barovar(command, configure(folder, name, **keys), *words, ranks=ranks)
    return folder / name


def seconds(text):
    return datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp()


def records(folder):
    """The fields of all files under the folder, by the file's first time and the record's time."""
    found = {}
    for path in folder.glob("*/*.nc"):
        data = variables(path)
        for index, time in enumerate(data["time"]):
            found[data["time"][0], time] = {name: data[name][index] for name in FIELDS}
    return found


def errors(field, reference, region):
    sines, weights = np.polynomial.legendre.leggauss(len(field))
    latitudes = -np.degrees(np.arcsin(sines))
    weights = weights * {"global": 1, "nh": latitudes > 20, "sh": latitudes < -20,
                         "tropics": abs(latitudes) <= 20}[region]
    difference = field - reference
    return (np.sqrt(np.average((difference**2).mean(axis=1), weights=weights)),
            np.average(difference.mean(axis=1), weights=weights))


def check_scores(output, references, cases):
    """`cases` are the expected (analysis hour, lead), each of which must be scored once."""
    states = {**records(output / "analysis"), **records(output / "forecast")}
    rows = table(output / "scores.csv")
    keys = [((seconds(row["time"]) - seconds(START)) / HOUR, float(row["lead_hours"]),
             row["region"], row["variable"]) for row in rows]
    assert sorted(keys) == sorted((*case, region, name) for case in cases for name in FIELDS
                                  for region in ("global", "nh", "tropics", "sh"))
    for row in rows:
        time, name = seconds(row["time"]), row["variable"]
        valid = time + float(row["lead_hours"]) * HOUR
        reference = references[valid, valid][name]
        rmse, bias = errors(states[time, valid][name], reference, row["region"])
        persistence, _ = errors(states[time, time][name], reference, row["region"])
        assert [float(row[key]) for key in ("rmse", "bias", "persistence_rmse")] == pytest.approx(
            [rmse, bias, persistence], abs=1e-11 * abs(reference).max())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("verification")


@pytest.fixture(scope="module")
def twin(folder):
    return run("cycle", folder, "twin")


@pytest.fixture(scope="module")
def simulated(folder):
    return run("simulate", folder, "simulated", "--set", "cycle.last=2000-01-02T06:00Z")


def test_scores_against_nature(twin, simulated):
    check_scores(twin, records(simulated / "nature"), ANALYSES + FORECASTS)


def test_the_free_run_is_a_forecast_from_the_initial_state(folder, twin, simulated):
    nature = {"files": f"{simulated}/nature/%Y/%Y%m%d%H.nc"}
    free = run("forecast", folder, "free", forecast={"length": "30h"}, verify={"against": nature})
    check_scores(free, records(simulated / "nature"), [(0, lead) for lead in range(6, 31, 6)])

    def key(row):
        valid = seconds(row["time"]) + float(row["lead_hours"]) * HOUR
        return valid, row["region"], row["variable"]

    expected = {key(row): float(row["rmse"]) for row in table(free / "scores.csv")}
    for row in table(twin / "scores.csv"):
        assert float(row["free_rmse"]) == pytest.approx(expected[key(row)], rel=1e-8)


def test_forecasts_wait_for_their_analyses_across_a_resume(folder, twin):
    changes = {"verify": {"against": "analysis"}}
    run("cycle", folder, "own", "--set", "cycle.last=2000-01-01T12:00Z", **changes)
    own = run("cycle", folder, "own", **changes)
    check_scores(own, records(own / "analysis"), ANALYSES + FORECASTS[:3])
    # The truth, and so the analyses, must not depend on what is verified.
    np.testing.assert_equal(records(own / "analysis"), records(twin / "analysis"))


def test_files_that_arrive_later_are_scored_once(folder, simulated):
    arrived = folder / "arrived"
    arrived.mkdir()
    changes = {"verify": {"against": {"files": "arrived/%Y%m%d%H.nc"}},
               "analysis": {"method": "none"}}
    for last, hours in (("06", ["06"]), ("18", ["12", "18"])):
        for hour in hours:
            name = f"20000101{hour}.nc"
            (arrived / name).symlink_to(simulated / "nature/2000" / name)
        late = run("cycle", folder, "late", "--set", f"cycle.last=2000-01-01T{last}Z", **changes)
    check_scores(late, records(simulated / "nature"), ANALYSES[:3] + FORECASTS[:2])


def test_a_resumed_twin_on_other_ranks_has_the_same_scores(folder, twin):
    run("cycle", folder, "resumed", "--set", "cycle.last=2000-01-01T06:00Z", ranks=3)
    resumed = run("cycle", folder, "resumed")
    assert (resumed / "scores.csv").read_text() == (twin / "scores.csv").read_text()


def test_simulated_files_give_the_twins_analyses(folder, twin, simulated):
    sources = [{"name": name, "files": f"{simulated}/observations/{name}/%Y/%Y%m%d%H.nc"}
               for name in ("sondes", "winds")]
    again = run("cycle", folder, "again", observations=sources, nature=None,
                verify={"against": {"files": f"{simulated}/nature/*/*.nc"}})
    np.testing.assert_equal(records(again / "analysis"), records(twin / "analysis"))
    check_scores(again, records(simulated / "nature"), ANALYSES + FORECASTS)


def test_noise_has_the_stated_statistics(tmp_path):
    """Williamson's case 2 is steady and known in closed form, at any resolution."""
    source = {**SOURCES[0], "network": {"type": "random", "count": 500}}
    output = run("simulate", tmp_path, "steady", initial={"case": "williamson2"}, cycle=None,
                 nature={"head_start": "0s", "model": {"truncation": 21}}, observations=[source])
    assert variables(next(output.glob("nature/*/*.nc")))["height"].shape[1] == 32
    printed = barovar("obs", *output.glob("observations/sondes/*/*.nc")).stdout
    rows = list(csv.DictReader(io.StringIO(printed)))
    radius, rotation, gravity = 6.37122e6, 7.292e-5, 9.80616
    speed = 2 * np.pi * radius / (12 * 86400)
    for name, deviation in (("height", 7), ("u", 3), ("v", 2)):
        latitude, value, error = np.array(
            [[float(row[key]) for key in ("lat", "value", "error")]
             for row in rows if row["variable"] == name]).T
        sine, cosine = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
        truth = {"height": (2.94e4 - (radius * rotation + speed / 2) * speed * sine**2) / gravity,
                 "u": speed * cosine, "v": 0}[name]
        noise = (value - truth) / deviation
        assert len(noise) == 3000 and set(error) == {deviation}
        assert abs(noise.mean()) < 4 / np.sqrt(3000)
        assert abs(noise.std() - 1) < 4 / np.sqrt(2 * 3000)


def test_files_are_the_truth_at_the_times_they_hold(folder, simulated):
    files = [str(simulated / f"nature/2000/20000101{hour}.nc") for hour in ("06", "18")]
    output = run("cycle", folder, "files", nature={"files": files})
    counts = [int(row["used"]) + int(row["rejected"]) for row in table(output / "cycles.csv")]
    assert counts == [470, 0, 470, 0]
    check_scores(output, records(simulated / "nature"), [(6, 0), (18, 0), (6, 12)])


def test_a_perturbation_scales_and_spares_a_finer_truth(tmp_path):
    def first_error(multiple):
        output = run("cycle", tmp_path, f"times{multiple}", cycle={"window": "2min"},
                     initial={"case": "williamson2", "perturbation": multiple},
                     nature={"model": {"truncation": 21}, "initial": {"time": START}},
                     analysis={"method": "none"}, observations=None, forecast={"length": "none"})
        return float(table(output / "scores.csv")[0]["rmse"])

    once = first_error(1)
    assert once > 1
    assert first_error(2) == pytest.approx(2 * once, rel=1e-2)


def test_a_forecast_continues_from_its_own_output(tmp_path):
    keys = {"model": {"truncation": 21, "equivalent_depth": "none", "diffusion": "none"}}
    whole = configure(tmp_path, "whole", initial={"case": "galewsky"},
                      forecast={"length": "15h"}, **keys)
    printed = barovar("forecast", whole).stdout
    path = tmp_path / "whole/forecast/2000/2000010100.nc"
    first = variables(path)
    assert list(first["forecast_period"]) == [0, 6, 12, 15]
    summary = next(line.split() for line in printed.splitlines() if line.startswith("height"))
    assert [float(word) for word in summary[2:5]] == pytest.approx(
        [first["height"][-1].min(), first["height"][-1].max(), 10000], rel=1e-4)

    barovar("forecast", configure(tmp_path, "rest", forecast={"length": "9h"}, **keys,
                                  initial={"files": str(path), "time": "2000-01-01T06:00Z"}))
    second = variables(tmp_path / "rest/forecast/2000/2000010106.nc")
    for name in FIELDS:
        assert abs(second[name] - first[name][1:]).max() < 1e-10 * abs(first[name]).max()

    before = path.read_bytes()
    onto_itself = configure(tmp_path, "whole", forecast={"length": "15h"}, **keys,
                            initial={"files": str(path), "time": START})
    assert "would replace" in barovar("forecast", onto_itself, status=2).stderr
    assert path.read_bytes() == before


@pytest.mark.parametrize("command, changes, message", [
    ("forecast", {"output": "twin"}, "holds a cycle"),
    ("cycle", {"forecast": {"every": "9h"}}, "multiple of the window"),
    ("cycle", {"verify": {"against": {"files": "absent.nc"}}}, "absent.nc"),
    ("simulate", {"observations": [{**SOURCES[0], "name": "../up"}]}, "folder"),
    ("simulate", {"nature": {"files": "refused/nature/*/*.nc"}}, "would replace"),
    ("simulate", {"nature": {"initial": {"time": "2000-02-01T00:00Z"}}}, "would begin at"),
])
def test_bad_settings_are_refused(folder, twin, command, changes, message):
    path = configure(folder, "refused", **{**TWIN, **changes})
    assert message in barovar(command, path, status=2).stderr
    assert not (folder / "refused").exists()
