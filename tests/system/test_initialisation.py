"""The digital filter, normal-mode initialisation and the incremental update in a cycle."""

import numpy as np
import pytest

from driver import barovar, configure, table, variables

TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2022-01-01T09:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T12:00Z", "last": "2022-01-02T06:00Z", "timeslot": "2h"},
    "analysis": {"digital_filter": True, "outer_loops": [{"truncation": 7, "iterations": 3}]},
    "balance": {"normal_modes": True, "iau": True, "noise": True},
    "background_error": {"length_scale": "1500km"},
    "observations": [{"name": "scattered", "network": {"type": "random", "count": 20}}],
    "forecast": {"length": "6h", "every": "6h", "output_every": "6h"},
}


def figures(folder, name):
    return np.array([float(row["value"]) for row in table(folder / "figures.csv")
                     if row["name"] == name])


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("balance")
    assert "warning" not in barovar("cycle", configure(folder, **TWIN)).stderr
    return folder / "run"


def test_two_plus_two_cycles_on_other_ranks_give_the_bits_of_four(unbroken, tmp_path):
    barovar("cycle", configure(tmp_path, **TWIN), "--set", "cycle.last=2022-01-01T18:00Z", ranks=3)
    barovar("cycle", tmp_path / "run/config.yaml", "--set", "cycle.last=2022-01-02T06:00Z")
    assert (tmp_path / "run/figures.csv").read_bytes() == (unbroken / "figures.csv").read_bytes()
    last = "analysis/2022/2022010206.nc"
    assert np.array_equal(variables(tmp_path / "run" / last)["u"], variables(unbroken / last)["u"])
    assert len(figures(unbroken, "jc")) == 4 and all(figures(unbroken, "jc") > 0)


def test_a_forecast_starts_at_the_analysis_and_meets_the_next_background(unbroken):
    forecast = variables(unbroken / "forecast/2022/2022010112.nc")["height"]
    first, second = (variables(unbroken / f"analysis/2022/20220101{hour}.nc") for hour in (12, 18))
    assert np.array_equal(forecast[0], first["height"][0])
    background = second["height"][0] - second["height_increment"][0]
    assert np.abs(forecast[1] - background).max() < 1e-3


def test_an_increment_at_the_centre_gets_the_noise_of_the_background(tmp_path):
    keys = {"analysis": {"method": "fgat"},
            "balance": {"normal_modes": True, "noise": True, "iterations": 10}}
    barovar("cycle", configure(tmp_path, **{**TWIN, **keys}))
    output = tmp_path / "run"
    assert np.abs(variables(output / "analysis/2022/2022010112.nc")["u_increment"]).max() > 0.1
    assert figures(output, "noise_analysis") == pytest.approx(
        figures(output, "noise_background"), rel=1e-3)


@pytest.mark.parametrize("setting, cause", [
    ("model.name=barotropic", "needs gravity modes"),
    ("cycle.timeslot=3h", "less than half the filter's cutoff"),
    ("impact.dfs=true", "after the gain")])
def test_what_cannot_work_is_refused(tmp_path, setting, cause):
    assert cause in barovar("cycle", configure(tmp_path, **TWIN), "--set", setting, status=2).stderr
    assert not (tmp_path / "run").exists()
