"""The shipped examples of PSAS and full 4D-Var, against incremental 4D-Var."""

import numpy as np
import pytest

from driver import ROOT, barovar, table, variables

ONCE = "cycle.last=2022-01-01T06:00Z"


def run(output, example, *settings, ranks=1):
    """The last increment of u, and the cycles' table."""
    words = [word for setting in (f"output={output}", *settings) for word in ("--set", setting)]
    barovar("cycle", ROOT / f"config/{example}.yaml", *words, ranks=ranks)
    last = variables(max((output / "analysis").rglob("*.nc")))
    return last["u_increment"], table(output / "cycles.csv")


def distance(increment, expected):
    return np.linalg.norm(increment - expected) / np.linalg.norm(expected)


def test_psas_cycles_as_4dvar(tmp_path):
    dual, _ = run(tmp_path / "dual", "psas")
    primal, _ = run(tmp_path / "primal", "psas", "analysis.method=4dvar",
                    "analysis.precondition=false")
    single, _ = run(tmp_path / "single", "psas", "analysis.precision=single")
    print("after 8 cycles", distance(dual, primal), "in single precision", distance(single, dual))
    assert distance(dual, primal) < 1e-8
    assert 0 < distance(single, dual) < 0.01


def test_outer_loops_converge_to_full_4dvar(tmp_path):
    far = ONCE, "background_error.wind_std=5", "screening.background_check=none"
    full, (row,) = run(tmp_path / "full", "full-4dvar", *far, "analysis.tolerance=1e-12",
                       "analysis.iterations=1000")
    print("full", row["iterations"], row["jb"], row["jo_initial"], row["jo_final"])
    distances = []
    for count in 1, 2, 4, 8, 12:
        loops = "[" + ", ".join(["{iterations: 200}"] * count) + "]"
        increment, (row,) = run(tmp_path / f"loops{count}", "full-4dvar", *far,
                                "analysis.method=4dvar", "analysis.tolerance=1e-4",
                                f"analysis.outer_loops={loops}")
        distances.append(distance(increment, full))
        print(count, "loops", row["iterations"], distances[-1])
    assert distances[0] > 1e-3, "the problem is too nearly linear to tell"
    assert distances[-1] < 1e-8


@pytest.mark.parametrize("method", ["4dpsas", "4dvar-full"])
def test_bits_depend_on_neither_ranks_nor_restarts(tmp_path, method):
    keys = "quality-control", f"analysis.method={method}"
    whole, _ = run(tmp_path / "whole", *keys, "cycle.last=2022-01-02T00:00Z", ranks=3)
    run(tmp_path / "halves", *keys, "cycle.last=2022-01-01T12:00Z")
    halves, _ = run(tmp_path / "halves", *keys, "cycle.last=2022-01-02T00:00Z")
    assert whole.tobytes() == halves.tobytes()


def test_all_forms_agree_on_further_blocks_and_terms(tmp_path):
    keys = (ONCE, "model.truncation=10", "analysis.parameters.equivalent_depth.std=0.05",
            "analysis.digital_filter=true", "analysis.tolerance=1e-4",
            "analysis.outer_loops=[{truncation: 7}" + ", {iterations: 200}" * 10 + "]")
    expected, _ = run(tmp_path / "primal", "psas", *keys, "analysis.method=4dvar")
    dual, _ = run(tmp_path / "dual", "psas", *keys)
    full, _ = run(tmp_path / "full", "psas", *keys, "analysis.method=4dvar-full",
                  "analysis.tolerance=1e-11", "analysis.iterations=1000")
    print("with a parameter and Jc", distance(dual, expected), distance(full, expected))
    assert distance(dual, expected) < 1e-8
    assert distance(full, expected) < 1e-8
