"""barovar experiment, against plain runs of barovar cycle."""

import json
import re
import shutil

import numpy as np
import pytest
from driver import barovar, configure, table, variables

KEYS = {
    "model": {"truncation": 10},
    "initial": {"case": "climate", "time": "2022-01-01T00:00Z"},
    "nature": {"head_start": "1d"},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-01T18:00Z", "timeslot": "3h"},
    "analysis": {"method": "3dvar", "outer_loops": [{"truncation": 8, "iterations": 3}]},
    "screening": {"background_check": "none"},
    "observations": [{"name": "a", "network": {"type": "random", "count": 30}},
                     {"name": "b", "network": {"type": "random", "count": 20}}],
    "forecast": {"length": "6h", "every": "6h"},
}
VARIANTS = {
    "<script>": {"deny": "a"},
    "/a/b 0.5": {"model.truncation": 8, "model": {"diffusion": "none"},
                 "initial.perturbation": 1, "observations.b.error.u": 7},
    "=south": {"deny": {"box": {"south": 0}},
               "add": {"name": "c", "network": {"type": "random", "count": 5}}},
    "free": {"analysis.method": "none"},
}


def experiment(folder, section, name="run"):
    return configure(folder, name, experiment=section, **KEYS)


def folders(output):
    return {row["name"]: output / row["folder"] for row in table(output / "variants.csv")}


def observed(run, source=None):
    text = barovar("obs", run / "feedback/2022/2022010118.nc").stdout
    (run.parent / "printed.csv").write_text(text)
    return [row for row in table(run.parent / "printed.csv") if source in (None, row["source"])]


def assert_same(run, other):
    name = "analysis/2022/2022010118.nc"
    np.testing.assert_equal(variables(run / name), variables(other / name))
    assert (run / "scores.csv").read_text() == (other / "scores.csv").read_text()


@pytest.fixture(scope="module", name="output")
def run_experiment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    result = barovar("experiment", experiment(folder, {"variants": VARIANTS}))
    assert "<script>" in result.stdout and "barovar report" in result.stderr
    assert "no effect" not in result.stderr
    return folder / "run"


def test_any_name_gets_a_safe_folder(output):
    rows = table(output / "variants.csv")
    assert [row["name"] for row in rows] == ["control", "<script>", "/a/b 0.5", "'=south", "free"]
    assert all(re.fullmatch(r"variants/[a-z0-9][a-z0-9-]*", row["folder"]) for row in rows)
    assert rows[1]["changes"] == "deny: a"
    assert table(output / "scorecard.csv")


def test_variants_are_ordinary_runs(output, tmp_path):
    """The plain run has no cache, and the variant finds every state in one."""
    barovar("cycle", configure(tmp_path, **KEYS), "--set", "observations.a.use=off")
    assert_same(folders(output)["<script>"], tmp_path / "run")


def test_another_model_sees_the_same_observations(output, tmp_path):
    runs = folders(output)
    values = [[(row["lat"], row["value"]) for row in observed(runs[name], "b")]
              for name in ("control", "<script>", "/a/b 0.5")]
    assert values[0] and values[0] == values[1] == values[2]
    # The head start, and one state a timeslot up to the end of the last forecast.
    assert len(list(output.glob("nature-cache/*/*"))) == 1 + 7
    barovar("cycle", runs["/a/b 0.5"] / "config.yaml", "--set", f"output={tmp_path}/again",
            "--set", "nature.cache=null")
    assert_same(runs["/a/b 0.5"], tmp_path / "again")


def test_a_region_is_denied_and_a_source_added(output):
    rows = observed(folders(output)["'=south"])
    assert {row["source"] for row in rows} == {"a", "b", "c"}
    assert all((row["status"] == "blacklisted") == (float(row["lat"]) >= 0) for row in rows)


def test_it_resumes_on_groups_of_ranks_despite_a_damaged_cache(output, tmp_path):
    path = experiment(tmp_path, {"variants": VARIANTS})
    barovar("experiment", path, "--variant", "3", "--set", "cycle.at_most=1", status=75)
    status = json.loads(barovar("status", tmp_path / "run", "--json").stdout)
    assert (status["state"], status["cycles_done"], status["cycles_total"]) == ("stopped", 1, 15)
    assert [row["state"] for row in status["variants"]][1:3] == ["pending", "stopped"]
    for entry in tmp_path.glob("run/nature-cache/*/*"):
        entry.write_bytes(bytes(64) + entry.read_bytes()[64:])
    barovar("experiment", path, ranks=2)
    assert (tmp_path / "run/scorecard.csv").read_text() == (output / "scorecard.csv").read_text()
    assert "15 of 15" in barovar("status", tmp_path / "run").stdout


def test_only_a_later_sweep_runs(output, tmp_path):
    shutil.copytree(output, tmp_path / "run")
    sweep = {"background_error.wind_std": [1, 2.5], "deny": ["b"]}
    result = barovar("experiment", experiment(tmp_path, {"variants": VARIANTS, "sweep": sweep}))
    assert result.stderr.count("starting at") == 2 and "resuming" not in result.stderr
    run = folders(tmp_path / "run")["background_error.wind_std=2.5, deny=b"]
    assert "wind_std: 2.5" in (run / "config.yaml").read_text()
    changed = experiment(tmp_path, {"variants": {"<script>": {"deny": "b"}}})
    assert "another configuration" in barovar("experiment", changed, status=2).stderr
    assert "holds an experiment" in barovar("cycle", changed, status=2).stderr


def test_a_variant_that_blows_up_does_not_hold_up_the_next(tmp_path):
    variants = [{"name": "../wild", "initial.perturbation": 1000}, {"name": "tame", "deny": "b"}]
    result = barovar("experiment", experiment(tmp_path, {"variants": variants}), status=1)
    assert "'../wild' failed" in result.stderr
    assert len(table(tmp_path / "run/variants/tame/cycles.csv")) == 3


@pytest.mark.parametrize("changes, message", [
    ({"model.trunction": 8}, "model.truncation"),
    ({"deny": "z"}, "there are a, b"),
    ({"observations.z.use": "passive"}, "no item 'z'"),
    ({"add": {"name": "a", "network": {"count": 1}}}, "another source"),
    ({"cycle.last": "2021-01-01T00:00Z"}, "before the first"),
    ({"output": "elsewhere"}, "cannot differ"),
    ({"sweep": {"seed": 2}}, "list of values"),
    ({"name": "fine", "seed": 3}, "already called"),
])
def test_a_mistake_in_the_last_variant_stops_all(tmp_path, changes, message):
    variants = [{"name": "fine", "seed": 2}, {"name": "wrong", **changes}]
    result = barovar("experiment", experiment(tmp_path, {"variants": variants}), status=2)
    assert message in result.stderr and "line" in result.stderr
    assert not (tmp_path / "run").exists()
