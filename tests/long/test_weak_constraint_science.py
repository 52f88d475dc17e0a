"""config/weak-constraint.yaml: with a biased model, the weak constraint must beat the strong."""

import numpy as np

from driver import ROOT, barovar, table, variables


def scorecard(output, *settings):
    print(barovar("experiment", ROOT / "config/weak-constraint.yaml",
                  *(f"--set={item}" for item in (f"output={output}", *settings))).stdout)
    return {(row["variant"], row["variable"], row["lead_hours"]): row
            for row in table(output / "scorecard.csv") if row["region"] == "global"}


def test_both_constraints_cycle_windows_of_a_day(tmp_path):
    rows = scorecard(tmp_path, "cycle.window=24h", "forecast.every=24h",
                     "archive.trajectory.every=12h")
    strong = rows["strong", "height", "0"]
    assert float(strong["low"]) > 0 and float(strong["rmse"]) < float(strong["free_rmse"]) / 5
    barovar("report", tmp_path)
    assert {"weak", "strong"} <= {row["run"] for row in table(tmp_path / "report/convergence.csv")}


def test_the_weak_constraint_beats_the_strong_and_finds_the_bias(tmp_path):
    rows = scorecard(tmp_path)
    for variable in "height", "u", "v":
        for lead in "0", "24":
            assert float(rows["strong", variable, lead]["low"]) > 0, (variable, lead)
        assert float(rows["not carried", variable, "0"]["low"]) > 0, variable
        assert float(rows["forced forecasts", variable, "24"]["high"]) < 0, variable

    # The zonal mean relaxes in a day to jets that are 10 m/s too weak, which T21 smooths.
    files = sorted((tmp_path / "variants/weak/analysis/2022").glob("*.nc"))[20:]
    found = 24 * np.mean([variables(path)["u_model_error"][0].mean(axis=1) for path in files], 0)
    missing = 10 * np.exp(-((np.abs(variables(files[0])["lat"]) - 45) / 5) ** 2)
    correlation = np.corrcoef(found, missing)[0, 1]
    print("m/s a day:", found.max(), "of", missing.max(), "correlation", correlation)
    assert correlation > 0.7
