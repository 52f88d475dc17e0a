"""Error statistics from innovations, against statistics that are known."""

import numpy as np
import pytest

from driver import ROOT, barovar, table
from innovations import calibrate, known_run

EXAMPLE = ROOT / "config/adaptive.yaml"
NOISE = {"height": 10, "u": 2, "v": 2}
STARTS = {"large": (),
          "small": ("background_error.wind_std=0.2",
                    "observations.sondes.error={height: 25, u: 0.8, v: 0.8}")}


def cycle(output, *settings):
    barovar("cycle", EXAMPLE, f"--set=output={output}", *(f"--set={item}" for item in settings))
    return output


def late_rms(run, source, variable, column, start="2022-01-11T06"):
    return np.sqrt(np.mean([float(row[column]) ** 2 for row in table(run / "jo.csv") if
                            (row["source"], row["variable"]) == (source, variable)
                            and row["time"] >= start]))


@pytest.fixture(scope="module", params=STARTS)
def tuned(request, tmp_path_factory):
    return cycle(tmp_path_factory.mktemp(request.param) / "run", *STARTS[request.param])


@pytest.mark.parametrize("shape", ["gaussian", "toar", "soar"])
def test_known_errors_and_length_are_recovered(tmp_path, shape):
    path = known_run(tmp_path, 700, 48, 500, shape)
    printed, fits, _ = calibrate(path, tmp_path / "run", "calibrate.innovations.spin_up=none")
    print(printed)
    for (_, variable), fit in fits.items():
        found = [float(fit[column]) for column in ("sb", "so", "length_km")]
        assert found == pytest.approx([8, 6, 500] if variable == "height" else [3, 2, 500], rel=0.1)
        if variable == "wind":
            print("divergent fraction", fit["divergent_fraction"])
            assert float(fit["divergent_fraction"]) == pytest.approx(0.2, abs=0.05)
    assert len(fits) == 2


def test_tuning_finds_the_true_errors(tuned):
    first = {row["variable"]: row for row in reversed(table(tuned / "jo.csv"))
             if row["source"] == "sondes"}
    for variable, noise in NOISE.items():
        so, sb = (late_rms(tuned, "sondes", variable, f"assumed_{name}") for name in ("so", "sb"))
        true_sb = late_rms(tuned, "perfect", variable, "omb_rms")
        start = float(first[variable]["assumed_sb"])
        print(f"{variable}: so {so:.3f} for {noise}; sb {start:.3f} to {sb:.3f} for {true_sb:.3f}")
        assert max(start / true_sb, true_sb / start) > 2
        assert so == pytest.approx(noise, rel=0.03)
        assert sb == pytest.approx(true_sb, rel=0.15)
    ratios = [float(row["cost_ratio"]) for row in table(tuned / "cycles.csv")]
    print(f"2J/p {ratios[0]:.3f} to {np.mean(ratios[40:]):.3f}")
    assert np.mean(ratios[40:]) == pytest.approx(1, abs=0.03)


def test_the_innovations_of_a_tuned_cycle_give_its_errors(tuned):
    printed, fits, _ = calibrate(EXAMPLE, tuned, "calibrate.innovations.spin_up=10d")
    print(printed)
    assert float(fits["sondes", "height"]["so"]) == pytest.approx(10, rel=0.03)
    assert float(fits["sondes", "wind"]["so"]) == pytest.approx(2, rel=0.03)
    true_sb = late_rms(tuned, "perfect", "height", "omb_rms")
    assert float(fits["sondes", "height"]["sb"]) == pytest.approx(true_sb, rel=0.1)


def test_a_tuned_cycle_with_a_perfect_model_is_white(tmp_path):
    run = cycle(tmp_path / "run", "nature.model.deformation_radius=1000km")
    printed, _, lags = calibrate(EXAMPLE, run)
    print(printed)
    assert {lags["sondes", name]["verdict"] for name in NOISE} <= {"white", "nearly white"}


@pytest.mark.parametrize("wind_std, verdict", [(0.15, "underfitted"), (6, "overfitted")])
def test_a_mistuned_cycle_is_flagged(tmp_path, wind_std, verdict):
    run = cycle(tmp_path / "run", "tuning.adapt=none", f"background_error.wind_std={wind_std}",
                "observations.sondes.error={height: 10, u: 2, v: 2}")
    printed, _, lags = calibrate(EXAMPLE, run)
    print(printed)
    assert lags["sondes", "height"]["verdict"] == verdict
