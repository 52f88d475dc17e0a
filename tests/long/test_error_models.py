"""Thirty days of each source of config/quality-control.yaml, against the truth."""

import numpy as np

from driver import ROOT, barovar, table

SPIN_UP = 20  # cycles that are left out
VARIABLES = ("height", "u", "v")


def analysis_errors(output, *settings):
    barovar("cycle", ROOT / "config/quality-control.yaml", "--set", f"output={output}",
            *(word for setting in settings for word in ("--set", setting)))
    scores = [row for row in table(output / "scores.csv") if row["region"] == "global"]
    errors = np.array([[float(row["rmse"]) for row in scores if row["variable"] == variable]
                       for variable in VARIABLES])
    assert errors.shape == (len(VARIABLES), 120)
    means = errors[:, SPIN_UP:].mean(axis=1)
    print(output.name, *(f"{name} {mean:.3f}" for name, mean in zip(VARIABLES, means)))
    return means


def test_varqc_wins_back_half_of_what_gross_errors_cost(tmp_path):
    def errors(name, kind, *settings):
        return analysis_errors(tmp_path / name, "observations.hourly.use=off",
                               f"observations.scattered.varqc.type={kind}", *settings)

    clean = errors("clean", "none", "observations.scattered.network.gross_errors.probability=0")
    spoilt = errors("spoilt", "none")
    cycles = table(tmp_path / "spoilt/cycles.csv")
    rejected, used = (sum(int(row[name]) for row in cycles) for name in ("rejected", "used"))
    print("rejected", rejected, "used", used)
    assert rejected < 0.005 * used
    assert all(spoilt > 1.1 * clean)
    for kind in ("gaussian-flat", "huber"):
        won = (spoilt - errors(kind, kind)) / (spoilt - clean)
        print(kind, "wins back", won.round(2))
        assert all(won > 0.5)


def test_the_true_r_beats_the_diagonal_one(tmp_path):
    alone = "observations.scattered.use=off"
    true = analysis_errors(tmp_path / "true", alone)
    diagonal = analysis_errors(tmp_path / "diagonal", alone,
                               "observations.hourly.correlation.share=0")
    assert all(true < 0.9 * diagonal)
