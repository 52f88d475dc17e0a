"""Bias correction from cycle to cycle."""

import numpy as np
import pytest

from driver import barovar, configure, table, variables

ANCHOR = {"name": "anchor", "network": {"type": "random", "count": 20}}
SOUNDER = {
    "name": "=sounder, A/1",
    "network": {"type": "random", "count": 30, "variables": "radiance",
                "bias": {"radiance": {"constant": 1, "scan": 2}}},
    "bias": [{"variables": "radiance", "predictors": ["constant", "scan", "background"],
              "reference": 240, "fixed": {"scan2": 0.125}}],
}
# It reports at 00 and 12 UTC only.
WATCHED = {
    "name": "watched", "use": "passive",
    "network": {"count": 30, "every": "12h", "bias": {"height": {"constant": 200}}},
    "bias": [{"variables": "height"}],
}
TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2022-01-01T06:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T12:00Z", "last": "2022-01-02T06:00Z", "timeslot": "3h"},
    "analysis": {"outer_loops": [{"truncation": 7, "iterations": 4},
                                 {"truncation": 10, "iterations": 4}]},
    "background_error": {"length_scale": "1500km"},
    "forecast": {"length": "none"},
}
LAST = "analysis/2022/2022010206.nc"


def twin(folder, *sources, name="run"):
    return configure(folder, name, **TWIN, observations=list(sources))


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bias")
    assert "warning" not in barovar("cycle", twin(folder, ANCHOR, SOUNDER, WATCHED)).stderr
    return folder / "run"


def assert_same_analysis(folder, other):
    assert np.array_equal(variables(folder / LAST)["height"], variables(other / LAST)["height"])


def test_two_plus_two_cycles_on_other_ranks_give_the_bits_of_four(unbroken, tmp_path):
    config = twin(tmp_path, ANCHOR, SOUNDER, WATCHED)
    barovar("cycle", config, "--set", "cycle.last=2022-01-01T18:00Z", ranks=2)
    barovar("cycle", tmp_path / "run/config.yaml", "--set", "cycle.last=2022-01-02T06:00Z")
    assert (tmp_path / "run/bias.csv").read_bytes() == (unbroken / "bias.csv").read_bytes()
    assert_same_analysis(tmp_path / "run", unbroken)


def test_an_absent_instrument_keeps_its_coefficients(unbroken):
    rows = [row for row in table(unbroken / "bias.csv") if row["source"] == "watched"]
    assert [row["status"] for row in rows] == ["estimated", "carried"] * 2
    assert [row["observations"] for row in rows] == ["30", "0"] * 2
    first, second, third, fourth = (float(row["coefficient"]) for row in rows)
    assert 0 < first == second < third == fourth < 200


def test_fixed_coefficients_stay_and_names_stay_text(unbroken):
    rows = [row for row in table(unbroken / "bias.csv") if row["predictor"] == "scan2"]
    assert [(row["source"], row["coefficient"], row["status"]) for row in rows] == [
        ("'=sounder, A/1", "0.125", "fixed")] * 4


def test_a_passive_source_leaves_the_analysis_alone(unbroken, tmp_path):
    barovar("cycle", twin(tmp_path, ANCHOR, SOUNDER))
    assert_same_analysis(tmp_path / "run", unbroken)


def test_the_background_check_sees_corrected_departures(tmp_path):
    network = {"count": 30, "variables": "height", "bias": {"height": {"constant": 900}}}
    sources = [{"name": name, "network": {**network, "type": "random"},
                "bias": [{"variables": "height", "initial": {"constant": start}}]}
               for name, start in (("cold", 0), ("warm", "0.9km"))]
    barovar("cycle", twin(tmp_path, *sources), "--set", "cycle.last=2022-01-01T12:00Z")
    cold, warm = table(tmp_path / "run/jo.csv")
    assert (cold["used"], warm["rejected"]) == ("0", "0")
    assert cold["rejected"] == warm["used"] != "0"


def test_check_covers_the_coefficients(tmp_path):
    lines = barovar("check", twin(tmp_path, ANCHOR, SOUNDER)).stdout.splitlines()
    assert sum("bias correction" in line and " ok " in line for line in lines) == 2


@pytest.mark.parametrize("bias, cause", [
    ({"constant": 1}, "not one of the variables"), (5, "by variable and predictor"),
    ({"height": 5}, "by predictor"), ({"height": {"scan": 1}}, "needs a scan_position")])
def test_a_bad_injection_is_refused(tmp_path, bias, cause):
    result = barovar("cycle", twin(tmp_path, {"network": {"bias": bias}}), status=2)
    assert cause in result.stderr and "run.yaml:" in result.stderr
    assert not (tmp_path / "run").exists()
