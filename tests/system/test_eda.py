"""An ensemble of data assimilations in the cycle."""

import numpy as np
import pytest

from driver import barovar, configure, table, variables

TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2022-01-01T03:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-02T00:00Z", "timeslot": "3h"},
    "analysis": {"method": "eda", "outer_loops": [{"iterations": 12}],
                 "eda": {"outer_loops": [{"truncation": 7, "iterations": 6}]}},
    "ensemble": {"members": 4},
    "background_error": {"length_scale": "1500km"},
    "screening": {"background_check": "none"},
    "observations": [
        {"name": "scattered", "network": {"type": "random", "count": 40}},
        {"name": "biased",
         "bias": [{"variables": "height", "predictors": ["constant"], "adaptation": "1h"}],
         "error": {"height": 5},
         "network": {"type": "random", "count": 200, "variables": "height",
                     "bias": {"height": {"constant": 300}}}}],
}
LAST = "2022/2022010200.nc"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("eda")
    barovar("cycle", configure(folder, **TWIN))
    return folder / "run"


def test_the_control_is_plain_4dvar_whatever_the_members_do(unbroken, tmp_path):
    barovar("cycle", configure(tmp_path, **TWIN), "--set", "analysis.method=4dvar")
    for kind in ("analysis", "feedback"):
        own, plain = variables(unbroken / kind / LAST), variables(tmp_path / "run" / kind / LAST)
        np.testing.assert_equal({name: own[name] for name in plain}, plain)
    assert table(unbroken / "bias.csv") == table(tmp_path / "run/bias.csv")


def test_the_members_take_the_controls_bias_correction(unbroken):
    members = variables(unbroken / "ensemble" / LAST)["height"]
    assert abs(np.mean(members - variables(unbroken / "analysis" / LAST)["height"])) < 30


def test_two_plus_two_cycles_on_other_ranks_give_the_bits_of_four(unbroken, tmp_path):
    config = configure(tmp_path, **TWIN)
    barovar("cycle", config, "--set", "cycle.last=2022-01-01T12:00Z")
    barovar("cycle", config, ranks=3)
    np.testing.assert_equal(variables(tmp_path / "run/ensemble" / LAST),
                            variables(unbroken / "ensemble" / LAST))


def test_parameter_estimation_is_refused(tmp_path):
    result = barovar("cycle", configure(tmp_path, **TWIN), "--set", "analysis.parameters=diffusion",
                     status=2)
    assert "cannot estimate model parameters" in result.stderr
