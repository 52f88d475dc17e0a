"""The hybrid against 4D-Var with a calibrated B, in sixty days of config/hybrid.yaml."""

import numpy as np
import yaml

from driver import ROOT, barovar, configure, table

KEYS = yaml.safe_load((ROOT / "config/hybrid.yaml").read_text())
del KEYS["output"]
STATIC = {**KEYS, "analysis": {**KEYS["analysis"], "method": "4dvar"},
          "cycle": {**KEYS["cycle"], "last": "2022-03-02T00:00Z"}}
SPIN_UP = 40  # cycles that are left out


def calibrated(folder):
    """By the NMC method, over the whole period."""
    config = configure(folder, **{
        **STATIC, "forecast": {"length": "24h", "every": "12h", "output_every": "12h"},
        "calibrate": {"method": "nmc", "short_lead": "12h", "long_lead": "24h"}})
    barovar("cycle", config)
    barovar("calibrate", config)
    return {"file": "run/background_error.nc"}


def test_the_hybrid_beats_4dvar_with_a_calibrated_b(tmp_path):
    """B is learnt with one seed, and tried on the noise of another."""
    barovar("experiment", configure(tmp_path, "trial", **{
        **STATIC, "seed": 2, "background_error": calibrated(tmp_path),
        "forecast": {"length": "none"}, "archive": {"ensemble": "none"},
        "experiment": {"spin_up": "10d", "variants": {"hybrid": {"analysis.method": "hybrid"}}}}),
        ranks=2)
    ratios = {path.parent.name: np.mean([float(row["cost_ratio"]) for row in table(path)[SPIN_UP:]])
              for path in tmp_path.glob("trial/**/cycles.csv")}
    print("2J/p", ratios)
    rows = [row for row in table(tmp_path / "trial/scorecard.csv")
            if (row["variant"], row["baseline"], row["region"]) == ("hybrid", "control", "global")
            and row["variable"] in ("height", "u", "v")]
    for row in rows:
        print(*(row[key] for key in ("variable", "baseline_rmse", "rmse", "low", "high")))
    assert all(0.85 < ratio < 1.15 for ratio in ratios.values())
    assert len(rows) == 3 and all(float(row["high"]) < 0 for row in rows)
