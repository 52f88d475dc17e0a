"""VarQC, correlated errors and the networks that simulate them, as a user meets them."""

import csv
import io

import numpy as np
import pytest

from driver import ROOT, barovar, table, variables

EXAMPLE = ROOT / "config/quality-control.yaml"
FEEDBACK = "feedback/2022/2022010106.nc"


def run(command, output, *settings, **options):
    settings = (f"output={output}", "cycle.last=2022-01-01T06:00Z", *settings)
    return barovar(command, EXAMPLE, *(word for one in settings for word in ("--set", one)),
                   **options)


def feedback(output, source):
    rows = csv.DictReader(io.StringIO(barovar("obs", output / FEEDBACK).stdout))
    return [row for row in rows if row["source"] == source]


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


@pytest.fixture(scope="module")
def exact(tmp_path_factory):
    """A window whose background is the truth, so that departures are the noise itself."""
    output = tmp_path_factory.mktemp("errors") / "run"
    run("cycle", output, "initial.perturbation=1e-9", "observations.hourly.network.count=600",
        "screening.background_check=none")
    return output


def noise(rows):
    return (column(rows, "value") - column(rows, "background")) / column(rows, "error")


def test_gross_errors_lose_their_weight(exact):
    stored = variables(exact / FEEDBACK)
    names = ("geopotentialHeight", "windEastward", "windNorthward")
    departures, errors, weights = (np.array([stored[f"{group}/{name}"] for name in names])
                                   for group in ("ombg", "ObsError", "QCWeight"))
    scattered = stored["MetaData/source"] == "scattered"
    size, weight = abs(departures / errors)[:, scattered], weights[:, scattered]
    assert 0.03 < np.mean(size > 3) < 0.07 and size.max() < 5.01
    assert weight[size > 3.5].max() < 0.5 and np.median(weight) > 0.95
    assert np.all(weight[1] == weight[2])
    assert np.all(weights[:, ~scattered] == 1)


def test_noise_has_its_correlation_and_jo_allows_for_it(exact):
    series = noise(feedback(exact, "hourly")).reshape(6, -1)
    hours = np.arange(6)
    expected = 0.9 * np.exp(-abs(hours[:, None] - hours) / 12) + 0.1 * np.eye(6)
    assert np.cov(series) == pytest.approx(expected, abs=0.1)
    shares = table(exact / "jo.csv")
    own = column([row for row in shares if row["source"] == "hourly"], "jo_initial")
    assert own.sum() == pytest.approx(np.sum(series * np.linalg.solve(expected, series)) / 2)
    for name in ("jo_initial", "jo_final"):
        total, = column(table(exact / "cycles.csv"), name)
        assert column(shares, name).sum() == pytest.approx(total)


def test_ranks_do_not_change_a_bit(tmp_path):
    for ranks in (1, 2):
        run("cycle", tmp_path / str(ranks), ranks=ranks)
    one, two = (variables(tmp_path / name / FEEDBACK) for name in "12")
    assert "QCWeight/windEastward" in one
    for name in one:
        np.testing.assert_array_equal(one[name], two[name], name)


@pytest.mark.parametrize("kind", ["gaussian-flat", "huber"])
def test_the_gradient_is_that_of_the_cost(tmp_path, kind):
    result = run("check", tmp_path / "run", f"observations.hourly.varqc.type={kind}")
    assert "checks passed" in result.stderr


def test_a_guess_far_from_all_observations_draws_a_warning(tmp_path):
    result = run("cycle", tmp_path / "run", "initial.perturbation=0",
                 "screening.background_check=none")
    assert "of 'scattered' less than a quarter of their weight" in result.stderr


@pytest.mark.parametrize("setting, message", [
    ("correlation.share=0.5", "needs a `time_scale`, a `length_scale` or both"),
    ("correlation.share=1", "0.999"),
    ("varqc.type=hubert", "huber"),
    ("network.gross_errors.smallest=6", "`smallest`, 6, is above `largest`, 5"),
])
def test_bad_settings_are_refused(tmp_path, setting, message):
    result = run("cycle", tmp_path / "run", f"observations.scattered.{setting}", status=2)
    assert message in result.stderr
