"""Thirty days of config/twin.yaml with each method, against the truth."""

import numpy as np

from driver import ROOT, barovar, table

SPIN_UP = 40  # cycles that are left out
VARIABLES = ("height", "u", "v")


def analysis_errors(folder, model, method):
    output = folder / method
    barovar("cycle", ROOT / "config/twin.yaml", "--set", f"output={output}",
            "--set", f"model.name={model}", "--set", f"analysis.method={method}",
            "--set", "forecast.length=none")
    scores = [row for row in table(output / "scores.csv")
              if row["region"] == "global" and float(row["lead_hours"]) == 0]
    errors = np.array([[float(row["rmse"]) for row in scores if row["variable"] == variable]
                       for variable in VARIABLES])
    assert errors.shape == (len(VARIABLES), 120)
    means = errors[:, SPIN_UP:].mean(axis=1)
    print(model, method, *(f"{name} {mean:.3f}" for name, mean in zip(VARIABLES, means)))
    return means


def compare_methods(folder, model):
    """Asserts what holds for any model, and returns the errors of FGAT and of 3D-Var."""
    free, three, fgat, four = (analysis_errors(folder, model, method)
                               for method in ("none", "3dvar", "fgat", "4dvar"))
    assert all(np.maximum(three, fgat) < free / 5)
    assert all(four < np.minimum(three, fgat))
    return fgat, three


def test_barotropic_4dvar_beats_fgat_which_beats_3dvar(tmp_path):
    fgat, three = compare_methods(tmp_path, "barotropic")
    assert all(fgat < three)


def test_shallow_water_4dvar_beats_both_and_fgat_has_the_better_wind(tmp_path):
    """In height FGAT loses to 3D-Var, because it feeds gravity waves: see docs/methods.md."""
    fgat, three = compare_methods(tmp_path, "shallow-water")
    assert all(fgat[1:] < three[1:])
