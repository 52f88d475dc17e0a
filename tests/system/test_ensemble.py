"""An ensemble's files: what a cycle writes, and the members that it is given."""

import shutil

import netCDF4
import numpy as np
import pytest

from driver import barovar, configure, variables

FIRST, SECOND, LAST = (f"2022/20220101{hour:02}.nc" for hour in (6, 12, 18))
TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2022-01-01T00:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-02T00:00Z", "timeslot": "3h"},
    "analysis": {"method": "letkf"},
    "ensemble": {"members": 4, "model_error": 0.2,
                 "inflation": {"additive": 0.1, "relaxation_spread": 0.5}},
    "background_error": {"length_scale": "1500km"},
    "observations": [{"name": "scattered", "network": {"type": "random", "count": 20}}],
    "forecast": {"length": "6h"},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ensemble")
    assert "warning" not in barovar("cycle", configure(folder, **TWIN)).stderr
    return folder / "run"


def test_the_analysis_has_the_mean_and_spread_of_the_members(run):
    members, analysis = (variables(run / kind / LAST) for kind in ("ensemble", "analysis"))
    assert list(members["member"]) == [1, 2, 3, 4] and members["time"] == analysis["time"]
    for name in "height", "u", "v":
        assert np.allclose(members[name].mean(axis=1), analysis[name], rtol=0, atol=1e-9)
        for kind in name, f"{name}_background":
            spread = members[kind].astype(float).std(axis=1, ddof=1)
            assert np.allclose(spread, analysis[f"{kind}_spread"], rtol=1e-5, atol=1e-3)


def test_two_plus_two_cycles_on_other_ranks_give_the_bits_of_four(run, tmp_path):
    config = configure(tmp_path, **TWIN, archive={"ensemble": {"every": "1d"}})
    barovar("cycle", config, "--set", "cycle.last=2022-01-01T12:00Z", ranks=3)
    barovar("cycle", config)
    (kept,) = (tmp_path / "run/ensemble").glob("*/*")
    ours, theirs = variables(kept), variables(run / "ensemble/2022/2022010200.nc")
    assert all(np.array_equal(ours[name], theirs[name]) for name in theirs)


def test_given_members_come_back_and_count_in_the_identity(run, tmp_path):
    """Without observations or inflation, a member moves as a forecast from it does."""
    given = shutil.copy(run / "ensemble" / FIRST, tmp_path / "given.nc")
    plain = {"multiplicative": 1, "additive": 0, "relaxation": 0, "relaxation_spread": 0}
    config = configure(tmp_path, **{
        **TWIN, "ensemble": {"files": "given.nc", "inflation": plain}, "observations": [],
        "cycle": {"first": "2022-01-01T12:00Z", "last": "2022-01-01T12:00Z"}})
    barovar("cycle", config)
    barovar("forecast", configure(
        tmp_path, "one", model={"truncation": 10, "orography": "williamson5",
                                "equivalent_depth": "none"},
        initial={"files": "given.nc", "select": {"member": 3}}, forecast={"length": "6h"}))
    forecast = variables(tmp_path / "one/forecast" / FIRST)["height"]
    members = variables(tmp_path / "run/ensemble" / SECOND)["height"]
    assert np.allclose(forecast[0], variables(given)["height"][0, 2], rtol=0, atol=1e-8)
    assert np.allclose(forecast[-1], members[0, 2], rtol=0, atol=1e-7)
    with netCDF4.Dataset(given, "a") as dataset:
        dataset["height"][0, 1] += 1
    assert "ensemble.checksum was" in barovar("cycle", config, status=2).stderr


def test_calibration_takes_the_background_members(run, tmp_path):
    """The first third of the run is left out."""
    def estimate(name, **keys):
        path = tmp_path / f"{name}.nc"
        config = configure(tmp_path, name, **{**TWIN, "output": str(run)},
                           calibrate={"method": "ensemble", "file": str(path), "scale_to": "none",
                                      **keys})
        assert "12 samples of ensemble members" in barovar("calibrate", config).stdout
        return variables(path)

    own = estimate("own")
    named = estimate("named", files=str(run / "ensemble/*/*.nc"), first="2022-01-01T12:00Z",
                     variables={name: f"{name}_background" for name in ("height", "u", "v")})
    assert all(np.array_equal(own[name], named[name]) for name in own)
