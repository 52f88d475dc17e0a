"""FSOI against the actual change of error, and the recovery of a misstated observation error."""

import numpy as np
import pytest

from driver import ROOT, barovar, configure, table

ERRORS = {"height": 10, "u": 2, "v": 2}


def test_summed_fsoi_is_within_15_percent_of_the_change(tmp_path):
    settings = ["model.truncation=31", "nature.model.truncation=42", "forecast.length=none",
                "analysis.outer_loops=[{truncation: 21, iterations: 25},"
                " {truncation: 31, iterations: 15}]", "cycle.last=2022-01-04T00:00Z",
                "impact.fsoi=true", f"output={tmp_path / 'run'}"]
    barovar("cycle", ROOT / "config/demo.yaml",
            *(word for setting in settings for word in ("--set", setting)))
    rows = table(tmp_path / "run/impact_total.csv")
    ratios = np.array([float(row["fsoi"]) / float(row["actual"]) for row in rows])
    print("FSOI over the actual change:", ratios)
    assert len(rows) == 12 and abs(ratios - 1).max() < 0.15


def estimate(folder, name, stated, wind_std):
    """The observation errors and the wind_std that a run with the stated ones suggests."""
    source = {"name": "net", "error": stated,
              "network": {"type": "random", "count": 50, "noise": ERRORS}}
    barovar("cycle", configure(
        folder, name, model={"truncation": 21},
        initial={"case": "climate", "time": "2022-01-01T00:00Z", "perturbation": 1},
        cycle={"first": "2022-01-01T06:00Z", "last": "2022-01-03T00:00Z"},
        background_error={"wind_std": wind_std, "length_scale": "800km"},
        screening={"background_check": "none"}, observations=[source], forecast={"length": "none"}))
    rows = table(folder / name / "jo.csv")

    def variance(column, *variables):
        return np.mean([float(row[column])**2 for row in rows if row["variable"] in variables])

    background = variance("omb_rms", "u", "v") - variance("desroziers_so", "u", "v")
    return ({variable: float(variance("desroziers_so", variable)**0.5) for variable in ERRORS},
            float(background**0.5))


@pytest.mark.parametrize("factor", [0.5, 2])
def test_desroziers_recovers_a_misstated_error(tmp_path, factor):
    errors, wind_std = {name: factor * error for name, error in ERRORS.items()}, 1
    for turn in range(15):
        stated = errors
        errors, wind_std = estimate(tmp_path, f"run{turn}", errors, wind_std)
        print(factor, errors, wind_std)
        if errors == pytest.approx(stated, rel=0.01):
            break
    assert errors == pytest.approx(ERRORS, rel=0.1)
