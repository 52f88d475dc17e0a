"""Innovation statistics in `calibrate` and the report, and adaptive tuning."""

import numpy as np
import pytest

from driver import barovar, configure, table, variables
from innovations import calibrate, known_run

NAME = "=sondes, A/1"


def twin(folder, name, last="2022-01-02T00Z", wind_std=2, errors=(25, 5, 5), **keys):
    source = {"name": NAME, "error": dict(zip(("height", "u", "v"), errors)),
              "network": {"count": 60, "noise": {"height": 10, "u": 2, "v": 2}}}
    return configure(folder, name, **{
        "model": {"name": "barotropic", "truncation": 10},
        "initial": {"case": "williamson6", "time": "2022-01-01T00Z", "perturbation": 1},
        "cycle": {"first": "2022-01-01T06Z", "last": last},
        "analysis": {"method": "3dvar", "outer_loops": [{"iterations": 60}], "tolerance": 1e-10},
        "background_error": {"wind_std": wind_std, "length_scale": "1000km"},
        "screening": {"background_check": 1.5}, "observations": [source],
        "forecast": {"length": "none"}, "tuning": {"adapt": "both"}, **keys})


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuned")
    barovar("cycle", twin(folder, "run"))
    return folder / "run"


def test_calibrate_and_the_report_find_known_errors_alike(tmp_path):
    path = known_run(tmp_path, 300, 12, 700)
    printed, fits, _ = calibrate(path, tmp_path / "run", "calibrate.innovations.spin_up=none")
    assert "=known, <b>" in printed
    for variable, expected in ("height", [8, 6, 700]), ("wind", [3, 2, 700]):
        fit = fits["'=known, <b>", variable]
        for column, error, value in zip(("sb", "so", "length_km"),
                                        ("sb_error", "so_error", "length_error_km"), expected):
            assert abs(float(fit[column]) - value) < 4 * float(fit[error]) < 0.5 * value
    barovar("report", tmp_path / "run")
    for name in "innovation_fits.csv", "innovation_covariances.csv":
        assert table(tmp_path / "run/report" / name) == [
            {"run": "run", **row} for row in table(tmp_path / "run/calibration" / name)]


def test_a_small_run_gets_no_numbers_and_a_missing_one_an_error(tuned):
    path = tuned.with_suffix(".yaml")
    printed, fits, lags = calibrate(path, tuned)
    assert {(row["status"], row["sb"], row["so"]) for row in fits.values()} == {
        ("too few pairs", "", "")}
    assert {(row["verdict"], row["low"]) for row in lags.values()} == {("too few cycles", "")}
    assert "no estimate: too few pairs" in printed
    assert "run `barovar cycle` first" in barovar(
        "calibrate", path, "--set=calibrate.method=hollingsworth-lonnberg",
        f"--set=output={tuned}/absent", status=2).stderr


def test_tuning_has_the_same_bits_after_a_restart_on_three_ranks(tuned, tmp_path):
    barovar("cycle", twin(tmp_path, "run", last="2022-01-01T12Z"))
    barovar("cycle", twin(tmp_path, "run"), ranks=3)
    assert (tmp_path / "run/tuning.csv").read_bytes() == (tuned / "tuning.csv").read_bytes()


def test_factors_act_as_configured_errors_would(tuned, tmp_path):
    factors = {row["variable"]: float(row["factor"]) for row in table(tuned / "tuning.csv")
               if row["time"].startswith("2022-01-02T00")}
    assert all(abs(factor - 1) > 0.05 for factor in factors.values())
    barovar("cycle", twin(
        tmp_path, "fixed", wind_std=2 * factors[""], tuning={"adapt": "none"},
        errors=(25 * factors["height"], 5 * factors["u"], 5 * factors["v"]),
        branch={"from": str(tuned), "at": "2022-01-01T18Z"}))
    assert int(table(tuned / "cycles.csv")[-1]["rejected"]) > 0
    expected, found = (variables(run / "feedback/2022/2022010200.nc")
                       for run in (tmp_path / "fixed", tuned))
    for group in "oman", "ObsError", "BackgroundError", "EffectiveQC0":
        name = f"{group}/geopotentialHeight"
        np.testing.assert_allclose(found[name], expected[name], atol=1e-5)


def test_a_branch_takes_the_factors_within_its_own_limit(tuned, tmp_path):
    barovar("cycle", twin(tmp_path, "run", last="2022-01-02T06Z", branch={"from": str(tuned)},
                          tuning={"adapt": "observations", "limit": 1.5}))
    left = [float(row["next_factor"]) for row in table(tuned / "tuning.csv")[-3:]]
    rows = table(tmp_path / "run/tuning.csv")
    assert [float(row["factor"]) for row in rows] == list(np.clip(left, 1 / 1.5, 1.5))
    assert any(row["limited"] == "1" for row in rows)


def test_an_impact_that_needs_an_earlier_b_is_refused(tmp_path):
    path = twin(tmp_path, "run", impact={"fsoi": True}, verify={"against": "analysis"})
    assert "tuning.adapt" in barovar("cycle", path, status=2).stderr
