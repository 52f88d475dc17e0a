"""Weak-constraint 4D-Var on the sphere, and long windows."""

import numpy as np

from driver import barovar, configure, table, variables

LAST = "analysis/2022/2022010312.nc"
LOOPS = [{"truncation": 7, "iterations": 3}, {"truncation": 10, "iterations": 3}]
TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2022-01-01T00:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-02T00:00Z", "last": "2022-01-03T12:00Z", "window": "12h",
              "timeslot": "3h"},
    "background_error": {"length_scale": "1500km"},
    "observations": [{"name": "scattered", "network": {"type": "random", "count": 20}}],
    "forecast": {"length": "12h", "every": "12h"},
}


def twin(folder, name="run", loops=LOOPS, keys=None, **weak):
    analysis = {"method": "4dvar-weak", "outer_loops": loops, "tolerance": 1e-8,
                "weak_constraint": weak}
    return configure(folder, name, **{**TWIN, "analysis": analysis, **(keys or {})})


def carrying(folder):
    return twin(folder, formulation="state", interval="6h", carry=0.8, in_forecasts=True,
                keys={"model_error": {"wind_std": 0.5, "length_scale": "2000km"},
                      "archive": {"trajectory": {"every": "3h"}}})


def test_two_plus_two_cycles_on_other_ranks_give_the_bits_of_four(tmp_path):
    config, whole, parts = carrying(tmp_path), tmp_path / "whole", tmp_path / "run"
    assert "warning" not in barovar("cycle", config, "--set", f"output={whole}").stderr
    barovar("cycle", config, "--set", "cycle.last=2022-01-02T12:00Z", ranks=3)
    barovar("cycle", parts / "config.yaml", "--set", "cycle.last=2022-01-03T12:00Z")
    for name in "height", "u_model_error":
        assert np.array_equal(variables(whole / LAST)[name], variables(parts / LAST)[name])
    assert (whole / "figures.csv").read_bytes() == (parts / "figures.csv").read_bytes()
    for figure, row in zip(table(whole / "figures.csv"), table(whole / "cycles.csv"), strict=True):
        assert figure["name"] == "jq" and 0 < float(figure["value"]) < float(row["jb"])


def test_both_formulations_reach_one_analysis(tmp_path):
    """One outer loop tells them apart, since the model is not linear."""
    def analysis(formulation, count):
        name = f"{formulation}{count}"
        barovar("cycle", twin(tmp_path, name, [{"iterations": 40}] * count,
                              {"cycle": {**TWIN["cycle"], "last": "2022-01-02T00:00Z"}},
                              formulation=formulation, interval="3h", scale=1))
        return variables(tmp_path / name / "analysis/2022/2022010200.nc")["height_increment"]

    forcing = analysis("forcing", 6)
    early, late = (np.abs(analysis("state", count) - forcing).max() / np.abs(forcing).max()
                   for count in (1, 6))
    print(early, late)
    assert early > 1e-4 and late < 1e-8


def test_a_window_of_a_day_goes_through_the_whole_cycle(tmp_path):
    """Only the model error, if it goes on, keeps the forecast on the analysed trajectory."""
    cycle = {"first": "2022-01-01T12:00Z", "last": "2022-01-03T12:00Z", "window": "24h",
             "timeslot": "3h"}
    config = twin(tmp_path, in_forecasts=True,
                  keys={"cycle": cycle, "forecast": {"length": "24h"},
                        "archive": {"trajectory": {"every": "6h"}}})
    barovar("cycle", config)
    run = tmp_path / "run"
    assert all(float(row["jo_final"]) < float(row["jo_initial"])
               for row in table(run / "cycles.csv"))
    assert {row["lead_hours"] for row in table(run / "scores.csv")} == {"0", "6", "12", "18", "24"}
    assert np.abs(variables(run / LAST)["height_model_error"]).max() > 0.01
    forecast, trajectory = (variables(run / LAST.replace("analysis", kind))["height"]
                            for kind in ("forecast", "trajectory"))
    assert np.abs(forecast[:3] - trajectory[1:]).max() < 1e-6
    barovar("report", run)
    assert [row["name"] for row in table(run / "report/figures.csv")] == ["jq"] * 3


def test_check_covers_the_model_error(tmp_path):
    output = barovar("check", carrying(tmp_path)).stdout
    assert output.count("model error") == 2


def test_impact_is_refused(tmp_path):
    result = barovar("cycle", twin(tmp_path, keys={"impact": {"dfs": True}}), status=2)
    assert "impact" in result.stderr and not (tmp_path / "run").exists()
