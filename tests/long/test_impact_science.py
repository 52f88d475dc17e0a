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


def estimate(folder, name, stated):
    source = {"name": "net", "error": stated,
              "network": {"type": "random", "count": 50, "noise": ERRORS}}
    barovar("cycle", configure(
        folder, name, model={"truncation": 21},
        initial={"case": "climate", "time": "2022-01-01T00:00Z", "perturbation": 1},
        cycle={"first": "2022-01-01T06:00Z", "last": "2022-01-03T00:00Z"},
        background_error={"wind_std": 1, "length_scale": "800km"},
        screening={"background_check": "none"}, observations=[source], forecast={"length": "none"}))
    rows = table(folder / name / "jo.csv")
    return {variable: float(np.sqrt(np.mean([float(row["desroziers_so"])**2 for row in rows
                                             if row["variable"] == variable])))
            for variable in ERRORS}


@pytest.mark.parametrize("factor", [0.5, 2])
def test_desroziers_recovers_a_misstated_error(tmp_path, factor):
    first = estimate(tmp_path, "first", {name: factor * error for name, error in ERRORS.items()})
    second = estimate(tmp_path, "second", first)
    print(factor, first, second)
    assert second == pytest.approx(ERRORS, rel=0.1)
