"""`barovar calibrate` against sums over the grids of its input, and the file that it writes."""

import csv
import shutil

import netCDF4
import numpy as np
import pytest

from driver import barovar, configure, table, variables

KEYS = {"model": {"truncation": 10},
        "initial": {"case": "williamson6", "time": "2022-01-01T00:00Z"},
        "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-02T12:00Z"},
        "analysis": {"method": "3dvar", "outer_loops": [{"truncation": 10, "iterations": 5}]},
        "nature": {"model": {"diffusion": {"e_folding": "2h"}}, "initial": {"perturbation": 3}},
        "observations": [{"name": "net", "network": {"type": "random", "count": 40},
                          "error": {"height": 3, "u": 0.5, "v": 0.5}}],
        "forecast": {"length": "12h", "every": "6h"}}
PLAIN = "maps: none, first: 2022-01-01"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The configuration of a finished cycle, which ignores its section `calibrate`."""
    config = configure(tmp_path_factory.mktemp("calibrate"), **KEYS, calibrate={"maps": "zonal"})
    assert "calibrate." not in barovar("cycle", config).stderr
    return config


def calibrate(run, path, keys, *more, **options):
    result = barovar("calibrate", run, "--set", f"calibrate={{file: {path}, {keys}}}", *more,
                     **options)
    assert "no effect" not in result.stderr
    return result


def archived(run, kind, name):
    return np.array([variables(path)[name]
                     for path in sorted(run.parent.glob(f"run/{kind}/*/*.nc"))])


def mean_square(samples):
    """The sum over samples, on a Gaussian grid."""
    weights = np.polynomial.legendre.leggauss(samples.shape[-2])[1] / 2
    return ((samples ** 2).mean(axis=-1) @ weights).sum()


def variance(samples):
    return mean_square(samples - samples.mean(axis=0)) / (len(samples) - 1)


def assert_vorticity(path, expected):
    assert variables(path)["vorticity_variance"].sum() == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.fixture(scope="module")
def lagged(run):
    path = run.parent / "lagged.nc"
    return path, calibrate(run, path, f"short_lead: 6h, {PLAIN}")


def test_lagged_forecasts_are_scaled_to_the_innovations(run, lagged):
    path, result = lagged
    assert "B from 5 samples of lagged forecasts, 12h minus 6h" in result.stdout
    assert "only 4 independent samples" in result.stderr
    factor = float(result.stdout.split("Scaled by ")[1].split()[0])
    forecasts, found = archived(run, "forecast", "vorticity"), variables(path)
    assert found["vorticity_variance"].sum() == pytest.approx(
        factor ** 2 * variance(forecasts[:-1, 2] - forecasts[1:, 1]) / 2, rel=2e-3, abs=0)
    # Without maps a variance is linear in sin^2(lat).
    lines = {name: np.polyfit(np.sin(np.radians(found["lat"])) ** 2, found[key][:, 0] ** 2, 1)
             for name, key in (("height", "height_std"), ("u", "wind_std"), ("v", "wind_std"))}
    excess = explained = 0
    feedback = barovar("obs", *run.parent.glob("run/feedback/*/*.nc")).stdout
    for row in csv.DictReader(feedback.splitlines()):
        if row["status"] == "used":
            error, sine = float(row["error"]), np.sin(np.radians(float(row["lat"])))
            excess += ((float(row["value"]) - float(row["background"])) / error) ** 2 - 1
            explained += np.polyval(lines[row["variable"]], sine ** 2) / error ** 2
    assert explained == pytest.approx(excess, rel=1e-6)


def test_a_long_run_in_files(run, tmp_path):
    calibrate(run, tmp_path / "b.nc", f"method: quick, lag: 12h, scale_to: none, amplitude: 3, "
              f"files: '{run.parent}/run/analysis/*/*.nc', {PLAIN}")
    states = archived(run, "analysis", "vorticity")[:, 0]
    assert_vorticity(tmp_path / "b.nc", 9 * variance(states[2:] - states[:-2]) / 2)


def test_model_error_from_increments_keeps_their_mean(run, tmp_path):
    calibrate(run, tmp_path / "q.nc",
              f"target: model-error, method: increments, interval: 3h, {PLAIN}")
    increments = archived(run, "analysis", "vorticity_increment")[:, 0]
    assert_vorticity(tmp_path / "q.nc", mean_square(increments) / len(increments) / 4)


def write_members(path, run, members, hours):
    """Members are the run's analyses, which `members` numbers as [time][member]."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w") as dataset:
        axes = {"time": (hours, "hours since 2022-01-01"), "member": (range(len(members[0])), "1"),
                "lat": (archived(run, "analysis", "lat")[0], "degrees_north"),
                "lon": (archived(run, "analysis", "lon")[0], "degrees_east")}
        for name, (values, units) in axes.items():
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", (name,)).units = units
            dataset[name][:] = values
        for name, units in (("height", "m"), ("u", "m/s"), ("v", "m/s")):
            dataset.createVariable(name, "f8", tuple(axes)).units = units
            dataset[name][:] = archived(run, "analysis", name)[:, 0][np.array(members)]


def test_members_are_grouped_by_time_across_files(run, tmp_path):
    write_members(tmp_path / "a.nc", run, [[0, 1], [3, 4]], [0, 6])
    write_members(tmp_path / "b.nc", run, [[2], [5]], [0, 6])
    write_members(tmp_path / "c.nc", run, [[0]], [12])
    result = calibrate(run, tmp_path / "out/b.nc",
                       f"method: ensemble, files: '{tmp_path}/*.nc', scale_to: none, {PLAIN}")
    assert "6 samples" in result.stdout
    states = archived(run, "analysis", "vorticity")[:, 0]
    assert_vorticity(tmp_path / "out/b.nc", (variance(states[:3]) + variance(states[3:])) / 2)


def test_a_runs_own_ensemble_is_the_default_with_the_same_bits_on_three_ranks(run, tmp_path):
    write_members(tmp_path / "ensemble/2022/2022010106.nc", run, [[0, 1, 2, 3]], [6])
    for ranks in (1, 3):
        result = calibrate(run, tmp_path / f"{ranks}.nc", f"run: {tmp_path}", ranks=ranks)
        assert "4 samples of ensemble members" in result.stdout
    np.testing.assert_equal(variables(tmp_path / "1.nc"), variables(tmp_path / "3.nc"))


def test_the_files_content_counts_in_a_runs_identity(lagged, tmp_path):
    path = shutil.copy(lagged[0], tmp_path / "b.nc")
    config = configure(tmp_path, **{
        **KEYS, "model": {"name": "barotropic", "truncation": 12}, "cycle": {},
        "background_error": {"file": "b.nc", "scale": 2}})
    assert "ends at T10" in barovar("cycle", config).stderr
    found = variables(path)
    degree = np.arange(1, 11)
    wind = (found["vorticity_variance"][1:] * 6.37122e6 ** 2 / (degree * (degree + 1))).sum() / 2
    row = next(row for row in table(tmp_path / "run/jo.csv") if row["variable"] == "u")
    assert float(row["assumed_sb"]) == pytest.approx(2 * wind ** 0.5, rel=1e-5)
    with netCDF4.Dataset(path, "a") as dataset:
        dataset["balance"][3] = 0.5
    assert "background_error.checksum was" in barovar("cycle", config, status=2).stderr


def test_foreign_and_damaged_files_are_refused(run, lagged, tmp_path):
    content = bytearray(lagged[0].read_bytes())
    content[content.index(variables(lagged[0])["balance"].tobytes()) + 16] ^= 1
    (tmp_path / "b.nc").write_bytes(content)
    for path, message in ((tmp_path / "b.nc", "balance is damaged"),
                          (next(run.parent.glob("run/analysis/*/*.nc")), "holds no covariance")):
        config = configure(tmp_path, **KEYS, background_error={"file": str(path)})
        assert message in barovar("cycle", config, status=2).stderr
