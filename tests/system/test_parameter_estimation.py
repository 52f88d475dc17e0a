"""Model parameters from cycle to cycle."""

import numpy as np
import pytest

from driver import barovar, configure, table, variables

TWIN = {
    "model": {"truncation": 10, "equivalent_depth": 5000, "drag": "2d",
              "diffusion": {"e_folding": "6h"}},
    "nature": {"model": {"equivalent_depth": 6000}},
    "initial": {"case": "williamson5", "time": "2022-01-01T06:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T12:00Z", "last": "2022-01-02T06:00Z", "timeslot": "3h"},
    "analysis": {"outer_loops": [{"truncation": 7, "iterations": 4},
                                 {"truncation": 10, "iterations": 4}],
                 "parameters": {"equivalent_depth": {"maximum": "5.1km"}, "diffusion": None,
                                "drag": {"from": "2022-01-02T00:00Z"}}},
    "background_error": {"length_scale": "1500km"},
    "observations": [{"name": "scattered", "network": {"type": "random", "count": 40}}],
    "forecast": {"length": "6h", "every": "6h"},
}
LAST = "2022/2022010206.nc"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parameters")
    barovar("cycle", configure(folder, **TWIN, checkpoint={"keep_every": "6h"}))
    return folder / "run"


def history(output, name):
    return [(float(row["background"]), float(row["analysis"]))
            for row in table(output / "parameters.csv") if row["parameter"] == name]


def test_estimates_are_carried_bounded_held_and_stored(unbroken):
    depth, drag = history(unbroken, "equivalent_depth"), history(unbroken, "drag")
    assert [before for before, _ in depth] == [5000] + [after for _, after in depth[:-1]]
    assert 5000 < max(after for _, after in depth) <= 5100
    assert [after == 2 * 86400 for _, after in drag] == [True, True, False, False]
    assert variables(unbroken / "analysis" / LAST)["model_equivalent_depth"] == [depth[-1][1]]


def test_two_plus_two_cycles_on_other_ranks_give_the_bits_of_four(unbroken, tmp_path):
    barovar("cycle", configure(tmp_path, **TWIN), "--set", "cycle.last=2022-01-01T18:00Z", ranks=3)
    run = tmp_path / "run"
    with open(run / "parameters.csv", "a") as stream:
        stream.write("2022-01-02T00:00:00Z,half a r")
    barovar("cycle", run / "config.yaml", "--set", "cycle.last=2022-01-02T06:00Z")
    for name in "parameters.csv", "scores.csv":
        assert (run / name).read_bytes() == (unbroken / name).read_bytes()
    assert np.array_equal(*(variables(each / "forecast" / LAST)["height"]
                            for each in (run, unbroken)))


def test_a_branch_goes_on_with_its_parents_estimates(unbroken, tmp_path):
    keys = {**TWIN, "cycle": {"last": "2022-01-02T06:00Z", "timeslot": "3h"}}
    branch = {"from": str(unbroken), "at": "2022-01-02T00:00Z"}
    barovar("cycle", configure(tmp_path, **keys, branch=branch))
    assert table(tmp_path / "run/parameters.csv") == table(unbroken / "parameters.csv")[-3:]


def test_impact_is_refused(tmp_path):
    result = barovar("cycle", configure(tmp_path, **TWIN, impact={"dfs": True}), status=2)
    assert "remove it or analysis.parameters" in result.stderr
