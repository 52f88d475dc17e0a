"""The conditional Gaussian filter against a large particle filter, and against the truth."""

import numpy as np
import pytest
import yaml

from driver import ROOT, barovar, configure, table
from particles import disagreement

KEYS = yaml.safe_load((ROOT / "config/conditional-gaussian.yaml").read_text())
del KEYS["output"]


def test_it_agrees_with_a_large_particle_filter(tmp_path):
    """Resampling at every step leaves 50,000 particles a sampling error of about 0.03."""
    barovar("cycle", configure(tmp_path, **KEYS), "--set", "cycle.last=2000-01-02T12:00Z")
    of_mean, of_covariance = disagreement(tmp_path / "run", 50_000, (5, 5, 5), 0.1, 0.005)
    print(f"mean {of_mean:.4f}, covariance {of_covariance:.4f}")
    assert of_mean < 0.06 and of_covariance < 0.06


@pytest.mark.parametrize("seconds, error", [(432, 0.1), (432, 0.35), (2160, 0.79)])
def test_its_errors_match_its_variance(tmp_path, seconds, error):
    """From the shipped observations to the sparsest and noisiest that are accepted."""
    every = f"{seconds}s"
    barovar("cycle", configure(tmp_path, **{
        **KEYS, "cycle": {**KEYS["cycle"], "last": "2000-09-07T00:00Z", "timeslot": every},
        "observations": [{"name": "path", "error": {"x": error},
                          "network": {"type": "grid", "variables": "x", "every": every}}],
        "archive": {"analysis": {"every": "100d"}, "feedback": {"every": "100d"}},
        "checkpoint": {"interval": "1h"}}))
    scores, figures = table(tmp_path / "run/scores.csv"), table(tmp_path / "run/figures.csv")
    for name in "yz":
        errors = np.array([float(row["rmse"]) for row in scores if
                           (row["variable"], row["region"], float(row["lead_hours"])) ==
                           (name, "global", 0)])
        variances = np.array([float(row["value"]) for row in figures
                              if row["name"] == f"covariance_{name}_{name}"])
        ratio = np.sqrt(np.mean(errors**2 / variances))
        print(f"{name}: error {np.sqrt(np.mean(errors**2)):.3f}, standard error "
              f"{np.sqrt(variances.mean()):.3f}, normalised {ratio:.3f}, {len(errors)} cycles")
        assert 0.92 < ratio < 1.08
    cost = np.mean([float(row["cost_ratio"]) for row in table(tmp_path / "run/cycles.csv")])
    print(f"2J/p {cost:.3f}")
    assert 0.9 < cost < 1.1
