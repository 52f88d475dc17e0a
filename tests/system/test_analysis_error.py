"""Standard errors of the analysis and the Hessian's condition number, in tiny twins."""

import netCDF4
import numpy as np
import pytest

from driver import barovar, configure, table, variables

NAMES = [f"{field}_standard_error" for field in ("height", "u", "v")]
SOUNDER = {"name": "sounder", "network": {"count": 4, "variables": "radiance"},
           "bias": [{"variables": "radiance", "predictors": ["constant"]}]}
TINY = {"model": {"name": "shallow-water", "truncation": 10},
        "initial": {"case": "williamson6", "time": "2022-01-01T03:00Z", "perturbation": 1},
        "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-01T12:00Z"},
        "background_error": {"length_scale": "1500km"},
        "observations": [{"name": "anchor", "network": {"count": 4}}, SOUNDER],
        "forecast": {"length": "none"}, "verify": {"free_run": False}}
LOOPS = [{"truncation": 8, "iterations": 12}]
LAST = "analysis/2022/2022010112.nc"


def run(folder, name, *words, ranks=1, status=0, **analysis):
    config = configure(folder, name, **TINY, analysis={"outer_loops": LOOPS, **analysis})
    return barovar("cycle", config, *words, ranks=ranks, status=status)


def figures(output):
    """Of the last cycle."""
    return {row["name"]: float(row["value"]) for row in table(output / "figures.csv")}


def test_the_estimate_is_filed_and_changes_nothing_else(tmp_path):
    estimate = {"pairs": 5, "samples": 10}
    run(tmp_path, "plain")
    run(tmp_path, "whole", error_estimate=estimate)
    run(tmp_path, "split", "--set", "cycle.last=2022-01-01T06:00Z", error_estimate=estimate)
    run(tmp_path, "split", ranks=3, error_estimate=estimate)
    plain, whole, split = (variables(tmp_path / name / LAST)
                           for name in ("plain", "whole", "split"))
    assert set(whole) - set(plain) == set(NAMES)
    np.testing.assert_equal(split, whole)
    np.testing.assert_equal({name: whole[name] for name in plain}, plain)
    told = figures(tmp_path / "whole")
    assert told == figures(tmp_path / "split")
    with netCDF4.Dataset(tmp_path / "whole" / LAST) as dataset:
        assert dataset["u"].ancillary_variables == "u_standard_error"
        assert dataset["u_standard_error"].standard_name == "eastward_wind standard_error"
        assert dataset.hessian_condition_number == told["hessian_condition_number"] > 1
    weights = np.polynomial.legendre.leggauss(len(whole["lat"]))[1] / 2
    for name in NAMES:
        assert np.sqrt((whole[name][0] ** 2).mean(1) @ weights) == pytest.approx(told[name])

    barovar("forecast", configure(tmp_path, "next", model=TINY["model"], forecast={"length": "6h"},
                                  initial={"files": str(tmp_path / "whole" / LAST)}))
    forecast = variables(next((tmp_path / "next").rglob("*.nc")))
    np.testing.assert_allclose(forecast["u"][0], whole["u"][0], atol=1e-9)


def test_the_dual_form_has_no_directions_to_offer_and_says_so(tmp_path):
    run(tmp_path, "primal", method="fgat", error_estimate={"pairs": 5})
    result = run(tmp_path, "dual", method="3dpsas",
                 error_estimate={"pairs": 5, "from": "minimisation"})
    assert result.stderr.count("so `lanczos` is used") == 1
    assert figures(tmp_path / "dual") == pytest.approx(figures(tmp_path / "primal"), rel=1e-2)


def test_a_truncation_above_the_models_is_refused(tmp_path):
    result = run(tmp_path, "fine", status=2, error_estimate={"pairs": 5, "truncation": 11})
    assert "error_estimate.truncation" in result.stderr
