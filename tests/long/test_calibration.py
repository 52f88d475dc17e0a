"""What a calibrated B is worth in the twin of config/calibrate.yaml, and the slower sources."""

import numpy as np
import pytest
import yaml

from driver import ROOT, barovar, configure, table, variables

KEYS = yaml.safe_load((ROOT / "config/calibrate.yaml").read_text())
del KEYS["output"]
SPIN_UP = 40  # cycles that are left out


def test_a_calibrated_b_fits_the_innovations_and_beats_the_default(tmp_path):
    """B is learnt with one seed, and tried on the other network and noise of another."""
    config = configure(tmp_path, **KEYS)
    barovar("cycle", config)
    print(barovar("calibrate", config).stdout)
    variant = {"background_error.file": "run/background_error.nc"}
    barovar("experiment", configure(tmp_path, "trial", **{
        **KEYS, "seed": 2, "forecast": {"length": "none"},
        "experiment": {"spin_up": "10d", "variants": {"calibrated": variant}}}))
    ratios = {path.parent.name: np.mean([float(row["cost_ratio"]) for row in table(path)[SPIN_UP:]])
              for path in tmp_path.glob("trial/**/cycles.csv")}
    print("2J/p", ratios)
    rows = [row for row in table(tmp_path / "trial/scorecard.csv")
            if (row["variant"], row["baseline"], row["region"]) ==
            ("calibrated", "control", "global") and row["variable"] in ("height", "u", "v")]
    for row in rows:
        print(*(row[key] for key in ("variable", "baseline_rmse", "rmse", "low", "high")))
    assert 0.9 < ratios["calibrated"] < 1.1
    assert len(rows) == 3 and all(float(row["high"]) < 0 for row in rows)


def test_the_commands_own_free_run_is_the_forecast_of_the_same_state(tmp_path):
    config = configure(tmp_path, model={"truncation": 10}, initial={"case": "williamson5"},
                       forecast={"length": "3d"})
    barovar("forecast", config)
    result = barovar("calibrate", config, "--set", "calibrate.samples=4")
    assert "no feedback to scale them to" in result.stderr
    barovar("calibrate", config, "--set", f"calibrate={{method: quick, first: 2000-01-03, "
            f"files: '{tmp_path}/run/forecast/*/*.nc', file: {tmp_path}/files.nc}}")
    own, read = variables(tmp_path / "run/background_error.nc"), variables(tmp_path / "files.nc")
    for name in ("vorticity_variance", "balance", "height_std"):
        np.testing.assert_allclose(own[name], read[name], rtol=1e-6)


def test_model_error_grows_with_the_diffusion_that_the_model_lacks(tmp_path):
    """Over a short time the error is proportional to the rate that the model lacks."""
    config = configure(
        tmp_path, model={"name": "barotropic", "truncation": 10, "diffusion": "none"},
        initial={"case": "williamson2", "perturbation": 0},
        nature={"model": {"diffusion": {"order": 4, "e_folding": "1d"}},
                "initial": {"perturbation": 0.01}},
        forecast={"length": "none"},
        calibrate={"target": "model-error", "maps": "none", "samples": 2, "lag": "1h"})
    variances = []
    for e_folding in ("20d", "40d"):
        barovar("calibrate", config, "--set", f"nature.model.diffusion.e_folding={e_folding}")
        variances.append(variables(tmp_path / "run/model_error.nc")["vorticity_variance"][10])
    assert variances[0] / variances[1] == pytest.approx(4, rel=0.02)


def test_grib_members(tmp_path, monkeypatch):
    """Members that are multiples of one state have its square times the multiples' variance."""
    monkeypatch.syspath_prepend(ROOT / "tests/system")
    from test_grib import regular
    config = configure(tmp_path, model={"truncation": 10}, initial={"case": "williamson2"},
                       calibrate={"method": "ensemble", "files": "*.grib", "maps": "none"})
    variances = []
    for factors in ((1, 1.01, 1.05), (1, 1.02)):
        (tmp_path / "members.grib").write_bytes(b"".join(
            regular(name, 1, factor=factor, number=member)
            for member, factor in enumerate(factors) for name in ("z", "u", "v")))
        assert f"{len(factors)} samples" in barovar("calibrate", config).stdout
        found = variables(tmp_path / "run/background_error.nc")["vorticity_variance"].sum()
        variances.append(found / np.var(factors, ddof=1))
    assert variances[0] == pytest.approx(variances[1], rel=1e-3, abs=0)


def test_a_cycle_with_calibrated_b_and_q_keeps_its_bits_across_ranks_and_restarts(tmp_path):
    keys = {"model": {"truncation": 10}, "initial": {"case": "williamson5"},
            "nature": {"model": {"truncation": 15}}, "observations": KEYS["observations"],
            "forecast": {"length": "none"}, "cycle": {"last": "2000-01-02T00:00Z"}}
    config = configure(tmp_path, **keys, calibrate={"samples": 8})
    barovar("calibrate", config)
    barovar("calibrate", config, "--set", "calibrate.target=model-error")
    keys.update(background_error={"file": "run/background_error.nc"},
                model_error={"file": "run/model_error.nc"},
                analysis={"method": "4dvar-weak",
                          "outer_loops": [{"truncation": 8, "iterations": 4}]})
    whole, parts = (configure(tmp_path, name, **keys) for name in ("whole", "parts"))
    barovar("check", whole)
    barovar("cycle", whole)
    barovar("cycle", parts, "--set", "cycle.last=2000-01-01T12:00Z", ranks=3)
    barovar("cycle", parts)
    np.testing.assert_equal(*(variables(tmp_path / name / "analysis/2000/2000010200.nc")
                              for name in ("whole", "parts")))
