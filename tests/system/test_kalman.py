"""The Kalman filter and the reduced-rank filter, in tiny twins on the sphere."""

import netCDF4
import numpy as np
import pytest

from driver import barovar, configure, table, variables

SOUNDER = {"name": "sounder", "network": {"count": 3, "variables": "radiance"},
           "bias": [{"variables": "radiance", "predictors": ["constant"]}]}
TINY = {"model": {"name": "shallow-water", "truncation": 6},
        "initial": {"case": "williamson6", "time": "2022-01-01T03:00Z", "perturbation": 1},
        "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-02T00:00Z", "timeslot": "3h"},
        "background_error": {"length_scale": "2000km"},
        "observations": [{"name": "anchor", "network": {"count": 4}}, SOUNDER],
        "forecast": {"length": "none"}, "verify": {"free_run": False}}
LAST = "analysis/2022/2022010200.nc"


def whole_and_split(folder, **keys):
    """Four cycles on one rank, against two, and two more on three ranks."""
    whole, split = (configure(folder, name, **TINY, **keys) for name in ("whole", "split"))
    barovar("cycle", whole)
    barovar("cycle", split, "--set", "cycle.last=2022-01-01T12:00Z")
    barovar("cycle", split, ranks=3)
    np.testing.assert_equal(variables(folder / "split" / LAST), variables(folder / "whole" / LAST))
    rows = table(folder / "whole/figures.csv")
    assert rows == table(folder / "split/figures.csv")
    return {row["name"]: float(row["value"]) for row in rows}


def test_the_filter_carries_its_covariance_and_files_its_errors(tmp_path):
    told = whole_and_split(tmp_path, analysis={"method": "ekf", "kalman": {"interval": "3h"}},
                           model_error={"wind_std": 0.1, "length_scale": "2000km"})
    fields = variables(tmp_path / "whole" / LAST)
    weights = np.polynomial.legendre.leggauss(len(fields["lat"]))[1] / 2
    for name in ("height_standard_error", "u_standard_error"):
        assert np.sqrt((fields[name][0] ** 2).mean(1) @ weights) == pytest.approx(told[name])
    with netCDF4.Dataset(tmp_path / "whole" / LAST) as dataset:
        assert "hessian_condition_number" not in dataset.ncattrs()
    last = table(tmp_path / "whole/cycles.csv")[-1]
    assert 2 * (float(last["jb"]) + float(last["jo_final"])) / int(last["used"]) == pytest.approx(
        told["innovation_ratio"], rel=0.1)


def test_the_subspace_is_carried_and_serves_coarse_loops(tmp_path):
    loops = [{"truncation": 5, "iterations": 8}, {"iterations": 4}]
    told = whole_and_split(tmp_path, analysis={"method": "reduced-rank", "outer_loops": loops,
                                               "reduced_rank": {"rank": 4}})
    assert told["subspace_rank"] == 4
    assert 0 < told["subspace_least_factor"] < 1


def test_a_large_state_is_refused_with_its_memory(tmp_path):
    config = configure(tmp_path, **TINY, analysis={"method": "ekf"})
    result = barovar("cycle", config, "--set", "model.truncation=63", status=2)
    assert "12288 numbers" in result.stderr and "6.75 GiB" in result.stderr
    assert not list(tmp_path.rglob("*.nc"))
