"""`barovar bench` on a tiny cycle, and the phases in PETSc's log. No time is judged."""

import json
import re

import pytest

from driver import ROOT, barovar
from traffic import TINY, check_rank_model


def test_rank_model_against_counted_messages(tmp_path):
    projection = check_rank_model(tmp_path, 3)["projection"]
    assert [row["ranks"] for row in projection] == [2 ** k for k in range(11)]
    assert projection[0]["speed_up"] == pytest.approx(1, rel=0.01)
    assert projection[0]["transposed"]["messages"] == 0
    # T21 has 22 orders, so ranks beyond them gain nothing.
    assert projection[5]["work"] == projection[10]["work"] < projection[0]["work"]


def test_phases_add_up_to_the_cycle():
    document = json.loads(barovar("bench", "cycle", "--json", *TINY).stdout)
    assert (document["format"], document["format_version"]) == ("barovar bench", 1)
    assert len(document["set"]) == len(TINY)
    runs = document["cycle"]["runs"]
    assert [(run["precision"], run["iterations"]) for run in runs] == [("double", 4), ("single", 4)]
    for run in runs:
        phases = run["phases"]
        assert sum(phase["seconds"] for phase in phases.values()) == pytest.approx(
            run["seconds"], rel=0.01)
        assert 0 < phases["adjoint"]["passes"] < phases["adjoint"]["seconds"]
        assert phases["screening"]["passes"] == 0


def test_phases_are_petsc_events(tmp_path):
    log = barovar("cycle", ROOT / "config/benchmark.yaml", *TINY, f"--set=output={tmp_path}/run",
                  "--", "-log_view").stdout
    calls = {name: int(count) for name, count in re.findall(r"^Bv(\w+) +(\d+)", log, re.M)}
    assert {"Transform", "Trajectory", "TangentLinear", "Adjoint", "ObsOperator", "Background",
            "Output"} <= set(calls)
    assert (calls["Screening"], calls["Minimiser"]) == (1, 2)
    assert calls["TangentLinear"] >= 4


@pytest.mark.parametrize("word, message", [
    ("obs", "observations"), ("--jsn", "unknown option"), ("--set", "dotted.key"),
    ("--set=model.truncaton=21", "truncation")])
def test_mistakes(word, message):
    assert message in barovar("bench", word, status=2).stderr
