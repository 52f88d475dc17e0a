"""config/balance.yaml: each way of balancing must cut the noise, and cost no accuracy."""

import numpy as np

from driver import ROOT, barovar, table

SPIN_UP = 20  # cycles that are left out


def mean_figures(folder):
    rows = table(folder / "figures.csv")
    return {name: np.mean([float(row["value"]) for row in rows if row["name"] == name][SPIN_UP:])
            for name in sorted({row["name"] for row in rows})}


def test_noise_falls_and_no_score_is_significantly_worse(tmp_path):
    print(barovar("experiment", ROOT / "config/balance.yaml", "--set", f"output={tmp_path}").stdout)
    figures = {row["name"]: mean_figures(tmp_path / "variants" / row["folder"].split("/")[-1])
               for row in table(tmp_path / "variants.csv")}
    for name, means in figures.items():
        print(name, *(f"{key} {value:.2f}" for key, value in means.items()))

    def ratio(variant, figure):
        return figures[variant][figure] / figures["control"][figure]

    assert ratio("digital filter", "noise_analysis") < 0.5
    assert ratio("digital filter", "noise_background") < 0.5
    assert ratio("normal modes", "noise_analysis") < 0.75
    assert ratio("incremental update", "noise_background") < 0.75
    verdicts = [row["verdict"] for row in table(tmp_path / "scorecard.csv")
                if row["variant"] == "digital filter" and row["region"] == "global"]
    assert len(verdicts) >= 6 and set(verdicts) <= {"better", "not significant"}
