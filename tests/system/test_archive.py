"""The `archive` section: what is kept, how it is stored, and what other tools make of it."""

import ctypes
import os
import shutil
import struct
import subprocess

import numpy as np
import pytest
import xarray
import yaml

from driver import barovar, configure, table, variables

RUN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2021-12-31T00:00Z", "perturbation": 2},
    "cycle": {"first": "2021-12-31T06:00Z", "last": "2022-01-01T18:00Z", "timeslot": "1h"},
    "analysis": {"outer_loops": [{"truncation": 7, "iterations": 3}]},
    "background_error": {"length_scale": "1500km"},
    "observations": [{"name": "scattered", "network": {"count": 30}}],
    "forecast": {"length": "12h", "every": "6h"},
    "verify": {"against": "analysis"},
}
FULL = {"monthly": True, "trajectory": {"every": "1h"}}
TIMES = np.datetime64("2021-12-31T06", "ns") + np.arange(7) * np.timedelta64(6, "h")
FIELDS = ("height", "u", "v", "vorticity", "divergence")


def cycle(folder, archive, *words, name="run", ranks=1, **keys):
    barovar("cycle", configure(folder, name, **{**RUN, **keys}, archive=archive), *words,
            ranks=ranks)
    return folder / name


def files(output, kind):
    return sorted(output.glob(f"{kind}/*/*.nc"))


def series(output, kind):
    return xarray.concat([xarray.load_dataset(path) for path in files(output, kind)], "time")


def cdo(*words):
    return subprocess.run(["cdo", "-s", *map(str, words)], check=True, capture_output=True,
                          text=True).stdout.split()


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    return cycle(tmp_path_factory.mktemp("archive"), FULL)


def test_monthly_statistics_match_numpy(full):
    analyses, months = series(full, "analysis"), series(full, "monthly")
    assert [path.name for path in files(full, "monthly")] == ["202112.nc", "202201.nc"]
    assert months.samples.values.tolist() == [3, 4]
    bounds = [["2021-12-31T06", "2022-01-01T00"], ["2022-01-01T00", "2022-01-02T00"]]
    assert (months.time_bounds.values == np.array(bounds, "datetime64[ns]")).all()
    for name in FIELDS:
        for index, values in enumerate(np.split(analyses[name].values, [3])):
            for suffix, expected in (("", values.mean(0)), ("_variance", values.var(0))):
                error = months[name + suffix].values[index] - expected
                assert abs(error).max() < 1e-11 * abs(expected).max()
    assert months.u.cell_methods == "time: mean"
    assert months.u_variance.cell_methods == "time: variance"
    assert [months[f"{name}_variance"].units for name in ("height", "u", "vorticity")] == [
        "m2", "m2 s-2", "s-2"]


def test_scores_and_months_survive_a_restart_with_nothing_else_kept(full, tmp_path):
    archive = {"monthly": True, "analysis": "none", "forecast": "none", "feedback": "none"}
    output = cycle(tmp_path, archive, "--set", "cycle.last=2022-01-01T06:00Z")
    max((output / "checkpoint").glob("*.nc")).unlink()  # so the resume needs older forecasts
    cycle(tmp_path, archive, ranks=2)
    assert {path.parts[-3] for path in output.glob("*/*/*.nc")} == {"monthly"}
    assert len(list((output / "pending").iterdir())) == 4
    assert series(output, "monthly").equals(series(full, "monthly"))
    assert {float(row["lead_hours"]) for row in table(full / "scores.csv")} == {0, 6, 12}
    assert table(output / "scores.csv") == table(full / "scores.csv")


def test_a_thin_and_rounded_archive_has_the_same_scores(full, tmp_path):
    output = cycle(tmp_path, {
        "precision": "single", "bits": 12, "variables": ["height", "u"], "increments": False,
        "analysis": {"every": "12h"}, "forecast": {"every": "1d", "variables": "height"},
        "feedback": {"every": "1d"}, "monthly": True, "monthly_from": "2022-01-01T12:00Z"})
    assert table(output / "scores.csv") == table(full / "scores.csv")
    for kind in ("forecast", "feedback"):
        assert [path.stem for path in files(output, kind)] == ["2022010100"]
    assert set(FIELDS) & set(series(output, "forecast")) == {"height"}
    thin, exact = series(output, "analysis"), series(full, "analysis")
    assert set(thin) == {"height", "u"} and (thin.time == TIMES[1::2]).all()
    for name in thin:
        assert thin[name].dtype == np.float32
        assert not (thin[name].values.view(np.uint32) % 2**(23 - 12)).any()
        assert 2**-14 < abs(thin[name].values / exact[name].values[1::2] - 1).max() <= 2**-13
    month = series(output, "monthly")
    assert month.samples.values.tolist() == [2]
    np.testing.assert_allclose(month.height[0], exact.height[-2:].mean("time"), rtol=1e-14)


def test_compression_loses_nothing_and_may_change_on_a_resume(full, tmp_path):
    cycle(tmp_path, {}, "--set", "cycle.last=2021-12-31T06:00Z")
    output = cycle(tmp_path, {"compression": 4}, "--set", "cycle.last=2021-12-31T12:00Z")
    assert xarray.load_dataset(files(output, "analysis")[1]).height.encoding["complevel"] == 4
    assert series(output, "analysis").equals(series(full, "analysis").isel(time=[0, 1]))


def test_the_trajectory_of_4dvar_is_one_model_run_through_the_analysis(full, tmp_path):
    hourly = series(full, "trajectory")
    assert (hourly.time == TIMES[0] + np.arange(-2, 40) * np.timedelta64(1, "h")).all()
    assert hourly.height.sel(time=TIMES).equals(series(full, "analysis").height)
    barovar("forecast", configure(
        tmp_path, model=model_of(full),
        initial={"files": str(files(full, "trajectory")[0]), "time": "2021-12-31T04:00Z",
                 "balance": "none"}, forecast={"length": "5h", "output_every": "1h"}))
    increment = abs(series(full, "analysis").u_increment[0]).max()
    assert abs(series(tmp_path / "run", "forecast").u - hourly.u[:6]).max() < 1e-6 * increment


def model_of(output):
    return yaml.safe_load((output / "config.yaml").read_text())["model"]


def test_the_trajectory_of_3dvar_passes_through_its_analysis(tmp_path):
    output = cycle(tmp_path, {"trajectory": {"every": "2h", "variables": "u"}},
                   "--set", "analysis.method=3dvar", "--set", "cycle.last=2021-12-31T12:00Z")
    records = series(output, "trajectory")
    assert set(records) == {"u"} and records.time.size == 6
    assert records.u.sel(time=TIMES[:2]).equals(series(output, "analysis").u)


@pytest.mark.skipif(not shutil.which("cdo"), reason="needs CDO")
def test_cdo_and_xarray_read_the_same_time_series(full, tmp_path):
    for kind in ("analysis", "trajectory", "monthly"):
        joined = tmp_path / f"{kind}.nc"
        cdo("mergetime", *files(full, kind), joined)
        expected = series(full, kind)
        assert (np.array(cdo("showtimestamp", joined), "datetime64[ns]") == expected.time).all()
        assert (variables(joined)["height"] == expected.height.values).all()
    cdo("monvar", tmp_path / "analysis.nc", tmp_path / "variance.nc")
    np.testing.assert_allclose(variables(tmp_path / "variance.nc")["v"],
                               series(full, "monthly").v_variance, rtol=1e-6)


@pytest.mark.parametrize("archive, message", [
    ({"variables": ["hieght"]}, "`hieght` is not one of"),
    ({"variables": []}, "empty"),
    ({"analysis": {"every": "9h"}}, "multiple"),
    ({"trajectory": {"every": "4h"}}, "divide the window"),
])
def test_mistakes_are_refused_before_anything_is_written(tmp_path, archive, message):
    result = barovar("cycle", configure(tmp_path, **RUN, archive=archive), status=2)
    assert message in result.stderr and not (tmp_path / "run").exists()


def count_opens(path, action):
    """Closes are watched too, because inotify merges equal events that follow each other."""
    opened, closed = 0x20, 0x10
    libc = ctypes.CDLL(None)
    with os.fdopen(libc.inotify_init1(os.O_NONBLOCK), "rb", buffering=0) as events:
        assert libc.inotify_add_watch(events.fileno(), bytes(path), opened | closed) >= 0
        action()
        return sum(event[1] == opened for event in struct.iter_unpack("iIII", events.read()))


@pytest.mark.parametrize("pattern", ["2022.csv", "%Y.csv"])
def test_a_year_long_file_is_opened_no_more_for_more_cycles(tmp_path, pattern):
    path = tmp_path / "2022.csv"
    times = np.datetime64("2022-01-01T00:00:00") + np.arange(8760) * np.timedelta64(1, "h")
    path.write_text("time,lat,lon,variable,value,error\n"
                    + "".join(f"{time}Z,45,{i % 360},v,0,5\n" for i, time in enumerate(times)))

    def run(name, last):
        cycle(tmp_path, {"analysis": "none", "feedback": "none"}, name=name,
              initial={"case": "williamson2"}, analysis={"method": "none"},
              cycle={"first": "2022-06-01T00:00Z", "last": last}, forecast={"length": "none"},
              observations=[{"name": "year", "files": pattern}])

    once = count_opens(path, lambda: run("one", "2022-06-01T00:00Z"))
    assert 0 < once == count_opens(path, lambda: run("nine", "2022-06-03T00:00Z"))
    assert [row["passive"] for row in table(tmp_path / "nine/cycles.csv")] == ["6"] * 9
