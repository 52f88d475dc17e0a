"""Cressman, nudging and OI in a cycle: bias correction, warnings, tuning and restarts."""

import numpy as np
import pytest

from driver import barovar, configure, table, variables

TWIN = {
    "model": {"truncation": 7},
    "initial": {"case": "williamson6", "time": "2022-01-01T03:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-02T00:00Z", "timeslot": "3h"},
    "background_error": {"wind_std": 2, "length_scale": "1500km"},
    "observations": [
        {"name": "series", "network": {"count": 30, "every": "3h"},
         "correlation": {"time_scale": "6h"}, "varqc": {"type": "huber"}},
        {"name": "altimeter", "network": {"type": "random", "count": 10, "variables": "height"},
         "bias": [{"variables": "height"}]},
        {"name": "sounder", "network": {"type": "random", "count": 10, "variables": "radiance"}}],
    "forecast": {"length": "none"},
}


@pytest.mark.parametrize("method", ["cressman", "nudging", "oi"])
def test_a_cycle_draws_to_the_observations_and_says_what_it_leaves(tmp_path, method):
    result = barovar("cycle", configure(tmp_path, **TWIN, analysis={"method": method}))
    assert result.stderr.count("radiance stay passive") == (method != "oi")
    assert result.stderr.count("cannot weigh correlated errors") == (method != "oi")
    cycles = table(tmp_path / "run/cycles.csv")
    assert len(cycles) == 4
    assert all(float(row["jo_final"]) < float(row["jo_initial"]) for row in cycles)
    assert all(float(row["jb"]) > 0 for row in cycles)
    assert len({row["coefficient"] for row in table(tmp_path / "run/bias.csv")}) >= 4


def test_the_climatology_and_the_tuning_survive_a_restart(tmp_path):
    keys = {**TWIN, "screening": {"background_check": "none"}, "tuning": {"adapt": "background"},
            "analysis": {"method": "oi",
                         "oi": {"background": "climatology", "climatology_length": "2d"}}}
    result = barovar("cycle", configure(tmp_path, "whole", **keys))
    assert "do not apply the static B" not in result.stderr
    parts = configure(tmp_path, "parts", **keys)
    barovar("cycle", parts, "--set", "cycle.last=2022-01-01T12:00Z")
    barovar("cycle", parts)

    def fields(name, time):
        return variables(tmp_path / name / f"analysis/2022/{time}.nc")

    first, last = fields("whole", 2022010106), fields("whole", 2022010200)
    assert np.array_equal(last["height"], fields("parts", 2022010200)["height"])
    assert np.abs(first["u"] - last["u"]).max() > 1
    np.testing.assert_allclose(first["u"] - first["u_increment"], last["u"] - last["u_increment"],
                               atol=1e-4)
