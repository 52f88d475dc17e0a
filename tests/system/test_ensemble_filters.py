"""The ensemble Kalman filters in a cycle: ranks, restarts, error models and refusals."""

import numpy as np
import pytest

from driver import barovar, configure, table, variables

TWIN = {
    "model": {"truncation": 7},
    "initial": {"case": "williamson6", "time": "2022-01-01T03:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-02T00:00Z", "timeslot": "3h"},
    "background_error": {"wind_std": 2, "length_scale": "1500km"},
    "observations": [
        {"name": "gross", "varqc": {"type": "huber"},
         "network": {"type": "random", "count": 15, "gross_errors": {"probability": 0.2}}},
        {"name": "series", "network": {"count": 5, "every": "3h"},
         "correlation": {"time_scale": "6h"}},
        {"name": "sounder", "network": {"type": "random", "count": 20, "variables": "radiance"},
         "bias": [{"variables": "radiance"}]}],
    "forecast": {"length": "none"},
}
ENSEMBLE = {"members": 8, "localisation": "4000km", "rotation": True}


def twin(folder, name, method, **changes):
    return configure(folder, name, **{**TWIN, "analysis": {"method": method},
                                      "ensemble": ENSEMBLE, **changes})


@pytest.mark.parametrize("method", ["enkf", "eakf"])
def test_ranks_and_a_restart_change_no_bit(tmp_path, method):
    """Between them the two run all the code of the four filters that is shared out or random."""
    barovar("cycle", twin(tmp_path, "whole", method))
    parts = twin(tmp_path, "parts", method)
    barovar("cycle", parts, "--set", "cycle.last=2022-01-01T12:00Z", ranks=3)
    barovar("cycle", parts)
    for kind in "analysis", "feedback":
        whole, resumed = (variables(tmp_path / name / kind / "2022/2022010200.nc")
                          for name in ("whole", "parts"))
        for name, values in whole.items():
            np.testing.assert_array_equal(values, resumed[name], name)
    for row in table(tmp_path / "whole/cycles.csv"):
        assert float(row["jb"]) > 0
        assert float(row["jo_final"]) < float(row["jo_initial"])


def test_without_observations_the_analysis_is_the_background(tmp_path):
    result = barovar("cycle", twin(tmp_path, "run", "etkf", observations=[]))
    assert "8 members correct only 7 of the model's 192 directions" in result.stderr
    assert "ensemble.localisation: has no effect" in result.stderr
    assert not variables(tmp_path / "run/analysis/2022/2022010200.nc")["u_increment"].any()


@pytest.mark.parametrize("ensemble, message", [
    ({"localisation": 1500}, "give a unit"),
    ({"weight_spacing": "2000km"}, "give at most 1500km")])
def test_senseless_lengths_are_refused(tmp_path, ensemble, message):
    result = barovar("cycle", twin(tmp_path, "run", "letkf", ensemble=ensemble), status=2)
    assert message in result.stderr
