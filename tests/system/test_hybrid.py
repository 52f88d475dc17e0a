"""The hybrid and ensemble-variational methods on the sphere."""

import numpy as np
import pytest

from driver import barovar, configure, table, variables

LAST = "analysis/2022/2022010200.nc"
TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2022-01-01T00:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-02T00:00Z", "timeslot": "2h"},
    "background_error": {"length_scale": "1500km"},
    "ensemble": {"members": 7, "localisation": "4000km"},
    "observations": [{"name": "scattered", "network": {"type": "random", "count": 20}}],
    "forecast": {"length": "none"},
}
LOOPS = [{"truncation": 7, "iterations": 4}, {"truncation": 10, "iterations": 4}]


def twin(folder, method, name="run", **hybrid):
    analysis = {"method": method, "outer_loops": LOOPS, "hybrid": hybrid}
    return configure(folder, name, **TWIN, analysis=analysis)


def same_analyses(first, second):
    first, second = variables(first / LAST), variables(second / LAST)
    return all(np.array_equal(first[name], second[name]) for name in ("height", "u", "v"))


def test_with_no_ensemble_weight_the_hybrid_is_4dvar(tmp_path):
    barovar("cycle", twin(tmp_path, "hybrid", ensemble_weight=0))
    barovar("cycle", twin(tmp_path, "4dvar", "static"))
    assert same_analyses(tmp_path / "run", tmp_path / "static")


@pytest.mark.parametrize("method, update", [("hybrid", "letkf"), ("4denvar", "eda")])
def test_two_plus_two_cycles_on_other_ranks_give_the_bits_of_four(tmp_path, method, update):
    config = twin(tmp_path, method, update=update)
    whole, parts = tmp_path / "whole", tmp_path / "run"
    assert "warning" not in barovar("cycle", config, "--set", f"output={whole}").stderr
    barovar("cycle", config, "--set", "cycle.last=2022-01-01T12:00Z", ranks=3)
    barovar("cycle", config)
    assert same_analyses(whole, parts)
    shares = [float(row["value"]) for row in table(parts / "figures.csv")
              if row["name"] == "jb_ensemble"]
    for share, row in zip(shares, table(parts / "cycles.csv"), strict=True):
        assert 0 < share < float(row["jb"]) and float(row["jo_final"]) < float(row["jo_initial"])


def test_the_ensemble_alone_passes_the_checks_at_both_resolutions(tmp_path):
    rows = barovar("check", twin(tmp_path, "4denvar", ensemble_weight=1)).stdout
    assert rows.count("localised ensemble") == 2


def test_a_b_of_no_weight_is_refused(tmp_path):
    config = twin(tmp_path, "3denvar", ensemble_weight=0, static_weight=0)
    assert "both 0" in barovar("cycle", config, status=2).stderr
