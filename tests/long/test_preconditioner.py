"""The first window of config/benchmark.yaml, with and without the preconditioner."""

import re

import pytest

from driver import ROOT, barovar, table

LOOPS = "[{truncation: 42, iterations: 50}, {truncation: 63, iterations: 99}]"


def analyse(output, tolerance, precondition):
    """The iterations of each loop, and the window's line of cycles.csv."""
    settings = [f"output={output}", "cycle.last=2022-01-01T06:00Z",
                f"analysis.outer_loops={LOOPS}", f"analysis.tolerance={tolerance}",
                f"analysis.precondition={precondition}"]
    text = barovar("cycle", ROOT / "config/benchmark.yaml",
                   *(word for setting in settings for word in ("--set", setting)),
                   "--", "-tao_nls_ksp_converged_reason").stdout
    counts = [int(count) for count in re.findall(r"CONVERGED_RTOL iterations (\d+)", text)]
    return counts, table(output / "cycles.csv")[0]


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3])
def test_a_quarter_of_the_second_loop_is_saved(tmp_path, tolerance):
    (first, plain), without = analyse(tmp_path / "plain", tolerance, "false")
    (same, aided), row = analyse(tmp_path / "aided", tolerance, "true")
    print(f"tolerance {tolerance}: first loop {first}, second {plain}, preconditioned {aided}")
    assert first == same and first + aided == int(row["iterations"])
    assert aided <= 0.75 * plain
    assert float(row["gradient_reduction"]) <= tolerance
    assert float(row["jb"]) + float(row["jo_final"]) == pytest.approx(
        float(without["jb"]) + float(without["jo_final"]), rel=tolerance / 1000)
    assert float(row["jb"]) == pytest.approx(float(without["jb"]), rel=tolerance / 10)
