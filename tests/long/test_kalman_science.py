"""The Kalman filters against 4D-Var, in six days of config/twin.yaml at T21."""

import numpy as np

from driver import ROOT, barovar, table

SPIN_UP = 12  # cycles that are left out


def analysis_errors(folder, method):
    output = folder / method
    barovar("cycle", ROOT / "config/twin.yaml", "--set", f"output={output}",
            "--set", "model.truncation=21", "--set", f"analysis.method={method}",
            "--set", "analysis.outer_loops=[{iterations: 30}]",
            "--set", "cycle.last=2022-01-07T00:00Z", "--set", "forecast.length=none")
    scores = [row for row in table(output / "scores.csv")
              if row["region"] == "global" and float(row["lead_hours"]) == 0]
    errors = np.array([[float(row["rmse"]) for row in scores if row["variable"] == variable]
                       for variable in ("height", "u")])[:, SPIN_UP:].mean(axis=1)
    print(method, "height %.2f u %.3f" % tuple(errors))
    return errors


def test_the_filters_lock_on_with_their_defaults(tmp_path):
    static, reduced, full = (analysis_errors(tmp_path, method)
                             for method in ("4dvar", "reduced-rank", "ekf"))
    assert all(full < static)
    assert all(reduced < 1.05 * static)
    ratios = [float(row["value"]) for row in table(tmp_path / "ekf/figures.csv")
              if row["name"] == "innovation_ratio"]
    assert 0.9 < np.mean(ratios[SPIN_UP:]) < 1.1
