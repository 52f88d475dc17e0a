"""Thirty days of config/twin.yaml score the same with inner loops of either precision."""

import numpy as np

from driver import ROOT, barovar, table


def analysis_errors(folder, precision):
    output = folder / precision
    barovar("cycle", ROOT / "config/twin.yaml", "--set", f"output={output}",
            "--set", f"analysis.precision={precision}", "--set", "forecast.length=none")
    scores = [row for row in table(output / "scores.csv")
              if row["region"] == "global" and float(row["lead_hours"]) == 0]
    errors = np.array([[float(row["rmse"]) for row in scores if row["variable"] == variable]
                       for variable in ("height", "u", "v")])
    assert errors.shape == (3, 120)
    return errors


def test_single_scores_as_double(tmp_path):
    double, single = (analysis_errors(tmp_path, name) for name in ("double", "single"))
    print("mean errors", double.mean(axis=1), single.mean(axis=1),
          "largest change in a cycle", abs(single / double - 1).max())
    assert not np.array_equal(single, double)
    np.testing.assert_allclose(single.mean(axis=1), double.mean(axis=1), rtol=0.005)
