"""Sixty days of config/letkf.yaml, against the truth."""

import numpy as np

from driver import ROOT, barovar, table

SPIN_UP = 40  # cycles that are left out


def column(rows, variable, name):
    values = np.array([float(row[name]) for row in rows
                       if row["region"] == "global" and float(row["lead_hours"]) == 0
                       and row["variable"] == variable])
    assert len(values) == 240
    return values[SPIN_UP:]


def test_the_letkf_stays_locked_on_and_knows_its_error(tmp_path):
    output = tmp_path / "run"
    barovar("cycle", ROOT / "config/letkf.yaml", "--set", f"output={output}",
            "--set", "cycle.last=2022-03-02T00:00Z",
            "--set", "archive={analysis: {every: 30d}, feedback: {every: 30d}}")
    scores = table(output / "scores.csv")
    analyses = [row for row in table(output / "ensemble_scores.csv")
                if row["stage"] == "analysis" and not row["source"]]
    for variable, observation_error in ("height", 10), ("u", 2), ("v", 2):
        error, spread = (column(analyses, variable, name) for name in ("rmse", "spread"))
        free = column(scores, variable, "free_rmse")
        ratio = np.sqrt(np.mean(spread ** 2) / np.mean(error ** 2))
        print(f"{variable}: error {error.mean():.3f}, at most {error.max():.3f}, "
              f"free run {free.mean():.1f}, spread over error {ratio:.2f}")
        assert error.max() < min(observation_error / 2, free.mean() / 10)
        assert 0.8 < ratio < 1.2
