"""Ten days of config/twin.yaml with the defaults of Cressman, nudging and OI."""

import numpy as np
import pytest

from driver import ROOT, barovar, table


def analysis_errors(folder, model, method):
    """Of height and u, by cycle."""
    output = folder / method
    barovar("cycle", ROOT / "config/twin.yaml", "--set", f"output={output}",
            "--set", f"model.name={model}", "--set", f"analysis.method={method}",
            "--set", "forecast.length=none", "--set", "cycle.last=2022-01-11T00:00Z")
    scores = [row for row in table(output / "scores.csv")
              if row["region"] == "global" and float(row["lead_hours"]) == 0]
    return np.array([[float(row["rmse"]) for row in scores if row["variable"] == variable]
                     for variable in ("height", "u")])


@pytest.mark.parametrize("model", ["barotropic", "shallow-water"])
def test_each_method_settles_below_the_error_of_its_observations(tmp_path, model):
    means = {}
    for method in "cressman", "nudging", "oi", "3dvar":
        errors = analysis_errors(tmp_path, model, method)
        assert errors.shape == (2, 40)
        means[method] = errors[:, 20:].mean(axis=1)
        print(model, method, means[method].round(2), flush=True)
        assert all(means[method] < [10, 2])
        assert all(errors[:, 30:].mean(axis=1) < 1.1 * errors[:, 20:30].mean(axis=1))
    assert means["oi"][0] < means["cressman"][0]
    assert all(means["oi"] < 1.15 * means["3dvar"])
