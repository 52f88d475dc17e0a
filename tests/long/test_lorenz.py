"""Every method on the Lorenz twins, against the errors that DAPPER expects of it.

Each figure is the time mean of the RMSE over all variables, in 1,000 cycles after 200 of burn-in,
as a mean over the seeds. `pytest -s` prints the tables of docs/lorenz.md.
"""
from collections import defaultdict

import numpy as np
import pytest

from driver import ROOT, barovar, table

# Three variables average less, and now and then a filter takes the wrong wing for a while. The
# rows that are named scatter most.
SEEDS = {"lorenz96": 3, "lorenz63": 10,
         "lorenz96-etkf": 20, "lorenz63-enkf": 60, "lorenz63-etkf": 30}
BURN_IN, CYCLES = 200, 1000


def ensemble(method, members, inflation, localisation="none", *more):
    return [f"analysis.method={method}", f"ensemble.members={members}",
            f"ensemble.inflation={{multiplicative: {inflation}, additive: 0, relaxation: 0, "
            "relaxation_spread: 0}", f"ensemble.localisation={localisation}", *more]


def ekf(inflation, unit):
    return ["analysis.method=ekf",
            f"analysis.kalman={{scale: 0, inflation: {inflation}, period: {unit}}}"]


ROTATED = "ensemble.rotation=true"
# The observations are at the window's end, and so is the published error: a lead of half a window.
FOUR_D_VAR = ["analysis.method=4dvar", "model.time_step=6h",
              "initial.time=2000-01-01T00:00Z", "observations.all.network.every=24h",
              "cycle.first=2000-01-01T12:00Z", "cycle.last=2003-04-14T12:00Z",
              "cycle.window=24h", "cycle.timeslot=6h",
              "forecast={length: 12h, output_every: 12h}", "archive.forecast=none"]

ROWS = {
    "lorenz96-oi": (0.95, ["analysis.method=oi", "analysis.oi.background=climatology",
                           "background_error.climatology=1"]),
    "lorenz96-3dvar": (0.41, []),
    "lorenz96-ekf": (0.24, ekf(10, "5d")),
    "lorenz96-enkf": (0.22, ensemble("enkf", 40, 1.06)),
    "lorenz96-etkf": (0.18, ensemble("etkf", 24, 1.013, "none", ROTATED)),
    "lorenz96-etkf-1.02": (0.18, ensemble("etkf", 24, 1.02, "none", ROTATED)),
    "lorenz96-letkf": (0.22, ensemble("letkf", 7, 1.04, 7.3)),
    "lorenz96-eakf": (0.23, ensemble("eakf", 7, 1.07, 10.9)),
    "lorenz96-4dvar": (0.46, [*FOUR_D_VAR, "background_error.climatology=0.2"]),
    "lorenz96-4dvar-diagonal": (0.46, [*FOUR_D_VAR, f"background_error={{std: {0.2 ** 0.5}}}"]),
    "lorenz63-3dvar": (1.04, []),
    "lorenz63-ekf": (0.92, ekf(180, "1d")),
    "lorenz63-enkf": (0.65, ensemble("enkf", 10, 1.04)),
    "lorenz63-etkf": (0.60, ensemble("etkf", 10, 1.02, "none", ROTATED)),
}
# The rows that miss their figure; docs/lorenz.md says more.
SHORT = {"lorenz96-etkf": "with so little inflation the filter loses the truth in some runs",
         "lorenz96-4dvar": "the published figure is that of B = 0.2 I, the next row"}


def mean_error(output, lead):
    squares = defaultdict(list)
    for row in table(output / "scores.csv"):
        if float(row["lead_hours"]) == lead:
            squares[row["time"]].append(float(row["rmse"]) ** 2)
    errors = [np.sqrt(np.mean(squares[time])) for time in sorted(squares)]
    assert len(errors) == BURN_IN + CYCLES
    return np.mean(errors[BURN_IN:])


@pytest.mark.parametrize("row", [
    pytest.param(row, marks=pytest.mark.xfail(row in SHORT, reason=SHORT.get(row, ""), strict=True,
                                              raises=AssertionError)) for row in ROWS])
def test_the_error_is_within_a_tenth_of_the_published_one_or_better(row, tmp_path):
    published, settings = ROWS[row]
    model, errors = row.split("-")[0], []
    for seed in range(1, SEEDS.get(row, SEEDS[model]) + 1):
        output = tmp_path / str(seed)
        keys = [*settings, f"seed={seed}", f"output={output}", "archive.analysis=none",
                "archive.feedback=none", "verify.observations=false"]
        barovar("cycle", ROOT / f"config/{model}.yaml", *(f"--set={k}" for k in keys))
        errors.append(mean_error(output, 12 if "4dvar" in row else 0))
    print(f"\n{row}: {np.mean(errors):.3f} against {published}, from {np.round(errors, 3)}")
    assert np.mean(errors) <= 1.1 * published
