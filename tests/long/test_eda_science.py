"""The spread of config/eda.yaml against its error, and what its members teach B."""

import numpy as np
import pytest
import yaml

from driver import ROOT, barovar, configure, table, variables

KEYS = yaml.safe_load((ROOT / "config/eda.yaml").read_text())
del KEYS["output"]
SPIN_UP = 16  # cycles that are left out


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    path = configure(tmp_path_factory.mktemp("eda"), **KEYS)
    barovar("cycle", path)
    return path


def test_the_spread_is_near_the_error_of_the_control(config):
    run = config.parent / "run"
    files = [variables(path) for path in sorted(run.glob("ensemble/*/*.nc"))[SPIN_UP:]]
    weights = np.cos(np.radians(files[0]["lat"]))
    for name in ("height", "u", "v"):
        members = np.array([np.squeeze(file[name]) for file in files])
        spread = np.sqrt(np.average(members.var(axis=1, ddof=1).mean(axis=(0, 2)), weights=weights))
        errors = [float(row["rmse"]) for row in table(run / "scores.csv") if
                  (row["variable"], row["region"], float(row["lead_hours"])) == (name, "global", 0)]
        error = np.sqrt(np.mean(np.square(errors[SPIN_UP:])))
        print(f"{name}: spread {spread:.3f}, error {error:.3f}, ratio {spread / error:.2f}")
        assert 0.8 < spread / error < 1.2


def test_b_from_the_members_beats_the_default(config):
    """B is learnt with one seed, and tried on the other network and noise of another."""
    print(barovar("calibrate", config).stdout)
    variant = {"background_error.file": "run/background_error.nc"}
    keys = {key: value for key, value in KEYS.items() if key != "ensemble"}
    barovar("experiment", configure(config.parent, "trial", **{
        **keys, "seed": 2, "forecast": {"length": "none"},
        "analysis": {"outer_loops": KEYS["analysis"]["outer_loops"]},
        "initial": {**KEYS["initial"], "perturbation": 0},
        "screening": {"background_check": "none"},
        "cycle": {**KEYS["cycle"], "last": "2022-01-21T00:00Z"},
        "experiment": {"spin_up": "10d", "variants": {"calibrated": variant}}}))
    rows = [row for row in table(config.parent / "trial/scorecard.csv")
            if (row["variant"], row["baseline"], row["region"]) ==
            ("calibrated", "control", "global") and row["variable"] in ("height", "u", "v")]
    for row in rows:
        print(*(row[key] for key in ("variable", "baseline_rmse", "rmse", "low", "high")))
    assert len(rows) == 3 and all(float(row["high"]) < 0 for row in rows)
