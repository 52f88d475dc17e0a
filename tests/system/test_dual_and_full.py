"""PSAS and full 4D-Var with bias correction, VarQC, correlated errors, impact and the checks."""

import re

import numpy as np
import pytest

from driver import barovar, configure, table, variables

TWIN = {
    "model": {"truncation": 7},
    "initial": {"case": "williamson6", "time": "2022-01-01T03:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T06:00Z", "timeslot": "3h"},
    "background_error": {"wind_std": 1, "length_scale": "1500km"},
    "screening": {"background_check": "none"},
    "observations": [
        {"name": "gross", "varqc": {"type": "huber"},
         "network": {"type": "random", "count": 15, "gross_errors": {"probability": 0.2}}},
        {"name": "series", "network": {"count": 5, "every": "3h"},
         "correlation": {"time_scale": "6h"}},
        {"name": "sounder", "network": {"type": "random", "count": 20, "variables": "radiance"},
         "bias": [{"variables": "radiance"}]}],
    "forecast": {"length": "none"},
}
LOOPS = {"tolerance": 1e-4,
         "outer_loops": [{"truncation": 5, "iterations": 8}] + [{"iterations": 200}] * 6}
CONVERGED = {"4dvar": LOOPS, "4dpsas": {**LOOPS, "precondition": True},
             "4dvar-full": {**LOOPS, "tolerance": 1e-9, "iterations": 400}}
IDLE = {"4dvar": set(), "4dpsas": {"precondition"}, "4dvar-full": {"outer_loops"}}


def test_all_forms_find_one_analysis_and_one_impact(tmp_path):
    def outcome(method):
        result = barovar("cycle", configure(
            tmp_path, method, **TWIN, analysis={"method": method, **CONVERGED[method]},
            impact={"dfs": True, "probes": 1, "tolerance": 1e-8}))
        assert set(re.findall(r"analysis\.(\w+).*no effect", result.stderr)) == IDLE[method]
        fields = variables(tmp_path / method / "analysis/2022/2022010106.nc")
        feedback = variables(tmp_path / method / "feedback/2022/2022010106.nc")
        assert any(((0 < values) & (values < 0.5)).any()
                   for name, values in feedback.items() if name.startswith("QCWeight/"))
        total, = table(tmp_path / method / "impact_total.csv")
        return fields["u_increment"], float(total["dfs"])

    expected, dfs = outcome("4dvar")
    for method in "4dpsas", "4dvar-full":
        increment, own_dfs = outcome(method)
        distance = np.linalg.norm(increment - expected) / np.linalg.norm(expected)
        print(method, distance)
        assert distance < 1e-7
        assert own_dfs == pytest.approx(dfs, rel=1e-4)


@pytest.mark.parametrize("method", ["3dpsas", "4dvar-full"])
def test_check_passes(tmp_path, method):
    result = barovar("check", configure(tmp_path, **TWIN, analysis={"method": method}))
    assert "checks passed" in result.stderr


def test_a_poor_background_does_not_blow_up_the_first_line_search(tmp_path):
    keys = {**TWIN, "background_error": {"wind_std": 10, "length_scale": "1500km"},
            "observations": [{"name": "dense", "network": {"type": "random", "count": 100}}]}
    result = barovar("cycle", configure(
        tmp_path, **keys, analysis={"method": "4dvar-full", "iterations": 3}))
    assert "warning" not in result.stderr
    row, = table(tmp_path / "run/cycles.csv")
    assert float(row["jb"]) + float(row["jo_final"]) < float(row["jo_initial"])
