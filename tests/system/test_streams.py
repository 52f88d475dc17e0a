"""Reanalysis streams, against an unbroken run and against each other."""

import shutil

import numpy as np
import pytest
from driver import barovar, configure, table, variables

KEYS = {
    "model": {"truncation": 10},
    "initial": {"case": "climate", "time": "2022-01-30T00:00Z"},
    "nature": {"head_start": "1d"},
    "cycle": {"first": "2022-01-30T06:00Z", "last": "2022-02-02T00:00Z"},
    "analysis": {"method": "3dvar", "outer_loops": [{"truncation": 10, "iterations": 5}]},
    "screening": {"background_check": "none"},
    "observations": [{"name": "net", "network": {"type": "random", "count": 60},
                      "error": {"height": 10, "u": 2, "v": 2}}],
    "forecast": {"length": "36h", "every": "18h", "output_every": "12h"},
    "verify": {"against": "analysis"},
    "archive": {"monthly": True},
}
STREAMS = {"count": 3, "overlap": "12h"}


def archive(output):
    return sorted(path.relative_to(output) for path in output.rglob("*.nc")
                  if path.relative_to(output).parts[0] not in ("streams", "checkpoint"))


def assert_same(output, other):
    assert archive(output) == archive(other)
    for name in archive(output):
        np.testing.assert_equal(variables(output / name), variables(other / name), str(name))
    for name in ("scores.csv", "jo.csv", "seams.csv"):
        assert (output / name).read_text() == (other / name).read_text()


@pytest.fixture(scope="module", name="runs")
def make_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("streams")
    barovar("cycle", configure(folder, "unbroken", **KEYS))
    result = barovar("cycle", configure(folder, "joined", streams=STREAMS, **KEYS))
    assert "seam" in result.stdout and "warning" not in result.stderr
    return folder / "unbroken", folder / "joined"


def test_the_archive_has_the_files_rows_and_observations_of_an_unbroken_run(runs):
    unbroken, joined = runs
    assert archive(joined) == archive(unbroken)
    assert not list(joined.glob("streams/*/analysis"))
    for name, width in (("cycles.csv", 3), ("jo.csv", 4), ("scores.csv", 4)):
        one, other = ([list(row.values())[:width] for row in table(run / name)] for run in runs)
        assert one == other
    one, other = (variables(run / "feedback/2022/2022020200.nc") for run in runs)
    observed = [name for name in one if name.startswith("ObsValue/")]
    assert observed
    for name in observed:
        np.testing.assert_array_equal(one[name], other[name])


def rms(difference):
    weights = np.polynomial.legendre.leggauss(difference.shape[0])[1] / 2
    return np.sqrt(weights @ (difference ** 2).mean(axis=1))


def test_a_forecast_across_a_seam_is_scored_against_the_archive(runs):
    joined = runs[1]
    row, = (row for row in table(joined / "scores.csv") if list(row.values())[:4]
            == ["2022-01-31T00:00:00Z", "24", "global", "height"])
    forecast = variables(joined / "forecast/2022/2022013100.nc")["height"][2]
    analysis = variables(joined / "analysis/2022/2022020100.nc")["height"][0]
    assert float(row["rmse"]) == pytest.approx(rms(forecast - analysis), rel=1e-4)


def assert_monthly_means(output):
    for month in ("202201", "202202"):
        heights = [variables(path)["height"][0] for path in output.glob(f"analysis/2022/{month}*")]
        mean = variables(output / f"monthly/2022/{month}.nc")["height"][0]
        np.testing.assert_allclose(mean, np.mean(heights, axis=0), rtol=1e-12)


def test_months_that_seams_cut_hold_the_archived_analyses_once(runs):
    assert_monthly_means(runs[1])


def test_an_array_a_broken_join_and_more_ranks_give_the_same_bits(runs, tmp_path):
    config, output = configure(tmp_path, streams=STREAMS, **KEYS), tmp_path / "run"
    barovar("cycle", config, "--stream", 2)
    name = "analysis/2022/2022013100.nc"
    spin_up = variables(output / "streams/2" / name)["height"][0]
    assert "seed" in barovar("cycle", config, "--stream=3", "--set=seed=5", status=2).stderr
    barovar("cycle", config, "--set=cycle.at_most=2", status=75)
    (output / "scores.csv").mkdir()
    barovar("cycle", config, ranks=3, status=1)
    (output / "scores.csv").rmdir()
    barovar("cycle", config)
    assert_same(output, runs[1])
    row = table(output / "seams.csv")[0]
    assert (row["time"], row["variable"]) == ("2022-01-31T06:00:00Z", "height")
    kept = variables(output / name)["height"][0]
    assert float(row["rms"]) == pytest.approx(rms(spin_up - kept), rel=1e-4)


def test_a_later_end_extends_the_last_stream(runs, tmp_path):
    output = shutil.copytree(runs[1], tmp_path / "run")
    config = configure(tmp_path, streams=STREAMS, **KEYS)
    result = barovar("cycle", config, "--set=cycle.last=2022-02-02T18:00Z")
    assert "warning" not in result.stderr
    assert len(table(output / "cycles.csv")) == 15
    assert_monthly_means(output)
    for name in ("seams.csv", "scores.csv"):
        assert (output / name).read_text().startswith((runs[1] / name).read_text())
    assert "streams.count" in barovar("cycle", config, "--set=streams.count=2", status=2).stderr
    barovar("cycle", configure(tmp_path, **KEYS), status=2)


def test_a_failed_group_does_not_hold_up_the_others(tmp_path):
    config, output = configure(tmp_path, streams=STREAMS, **KEYS), tmp_path / "run"
    (output / "streams/2").mkdir(parents=True)
    (output / "streams/2/analysis").write_text("in the way")
    assert "stream 2" in barovar("cycle", config, ranks=2, status=1).stderr
    assert len(table(output / "streams/3/cycles.csv")) == 6


def test_a_later_stream_starts_from_files_of_its_own_time_or_else_cold(runs, tmp_path):
    keys = {**KEYS, "cycle": {"last": "2022-02-02T00:00Z"}, "forecast": {"length": "none"},
            "streams": {"count": 2, "overlap": "6h"}}
    for name, files in (("own", "%Y/%Y%m%d%H.nc"), ("cold", "2022/2022013006.nc")):
        keys["initial"] = {"files": f"{runs[0]}/analysis/{files}", "time": "2022-01-30T06:00Z"}
        result = barovar("cycle", configure(tmp_path, name, **keys), "--stream", 2)
        assert ("starts cold" in result.stderr) == (name == "cold")
    own, cold = (table(tmp_path / name / "streams/2/cycles.csv")[0] for name in ("own", "cold"))
    assert own["jo_initial"] != cold["jo_initial"]


@pytest.mark.parametrize("words, message", [
    (["--stream", "0"], "from 1 to 3"), (["--stream", "x"], "expected a number"),
    (["--set=streams.count=13"], "12 cycles")])
def test_mistakes_leave_nothing(tmp_path, words, message):
    config = configure(tmp_path, streams=STREAMS, **KEYS)
    assert message in barovar("cycle", config, *words, status=2).stderr
    assert not (tmp_path / "run").exists()
