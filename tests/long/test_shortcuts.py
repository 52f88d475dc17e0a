"""What the reference cycle's long steps, cheap schemes and single precision do to its analyses."""

import numpy as np
import pytest

from driver import ROOT, barovar, variables

BENCHMARK = ROOT / "config/benchmark.yaml"
FIELDS = ("height", "u", "v")
SHORT_STEPS = ("model.time_step=10min",
               "analysis.outer_loops=[{truncation: 42, iterations: 50, time_step: 15min},"
               " {truncation: 63, iterations: 25, time_step: 15min}]")


def analyses(output, *settings):
    """Eight cycles. Every run observes the same truth, which takes short steps."""
    settings = (f"output={output}", "cycle.last=2022-01-03T00:00Z", "nature.model.time_step=10min",
                *settings)
    barovar("cycle", BENCHMARK, *(word for setting in settings for word in ("--set", setting)))
    paths = sorted((output / "analysis").rglob("*.nc"))
    assert len(paths) == 8
    return [variables(path) for path in paths]


def shares(run, reference, of):
    """By cycle and field, the rms of run - reference over that of the reference's `of`."""
    return np.array([[np.linalg.norm(one[field] - other[field]) /
                      np.linalg.norm(other[field + of]) for field in FIELDS]
                     for one, other in zip(run, reference)])


def errors(run):
    return np.array([[np.linalg.norm(one[f"{field}_error"]) for field in FIELDS] for one in run])


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    return analyses(tmp_path_factory.mktemp("shipped") / "run")


def test_the_error_of_the_steps_is_far_below_the_analysis_error(tmp_path, shipped):
    short = analyses(tmp_path / "run", *SHORT_STEPS)
    share, growth = shares(shipped, short, "_error"), errors(shipped) / errors(short)
    print("difference over analysis error", share, "ratio of errors", growth, sep="\n")
    # Cycling carries the differences on, so they add up.
    assert 0 < share.min() and share[0].max() < 0.05 and share.max() < 0.15
    assert growth.max() < 1.01


def test_single_is_within_a_hundredth_of_the_increment(tmp_path, shipped):
    single = analyses(tmp_path / "run", "analysis.precision=single")
    share = shares(single, shipped, "_increment")
    print("difference over increment", share, sep="\n")
    assert 0 < share.min() and share.max() < 0.01
