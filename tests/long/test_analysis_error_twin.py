"""Estimated against actual analysis errors, where the background's errors are draws from B."""

from pathlib import Path

import numpy as np

from driver import barovar, variables

CONFIG = Path(__file__).parents[2] / "config" / "analysis-error.yaml"
FIELDS = ("height", "u", "v")
SEEDS = range(1, 13)


def squares(folder, *settings):
    """Of actual and estimated errors by field, each as [seed, point], and the points' weights."""
    files = []
    for seed in SEEDS:
        keys = [f"output={folder / str(seed)}", f"seed={seed}", "cycle.last=2022-01-01T06:00Z",
                "forecast.length=none", *settings]
        barovar("cycle", CONFIG, *(word for key in keys for word in ("--set", key)))
        files.append(variables(folder / str(seed) / "analysis/2022/2022010106.nc"))
    weights = np.repeat(np.polynomial.legendre.leggauss(len(files[0]["lat"]))[1],
                        len(files[0]["lon"]))
    return {field: [np.array([file[field + suffix].ravel() ** 2 for file in files])
                    for suffix in ("_error", "_standard_error")]
            for field in FIELDS}, weights / weights.sum()


def test_all_pairs_match_the_actual_error_and_fewer_exceed_it(tmp_path):
    ratios = {}
    for source, pairs in ("minimisation", 40), ("lanczos", 40), ("lanczos", 360):
        fields, weights = squares(tmp_path / f"{source}{pairs}",
                                  f"analysis.error_estimate={{pairs: {pairs}, from: {source}}}")
        for field, (actual, estimated) in fields.items():
            sizes = [np.sqrt((part @ weights).mean()) for part in (actual, estimated)]
            ratios[source, pairs, field] = sizes[1] / sizes[0]
            print(f"{source}, {pairs} pairs, {field}: actual {sizes[0]:.3f}, "
                  f"estimated {sizes[1]:.3f}")
    for field, (actual, estimated) in fields.items():
        assert 0.9 < ratios["lanczos", 360, field] < 1.1
        assert ratios["lanczos", 360, field] < ratios["lanczos", 40, field]
        assert ratios["lanczos", 360, field] < ratios["minimisation", 40, field]
        # The map is right too: where the estimate is least and greatest, so is the error.
        low, high = np.quantile(estimated, [0.25, 0.75])
        for name, where in ("least", estimated < low), ("greatest", estimated > high):
            sizes = [np.sqrt((part * weights)[where].sum() / (where * weights).sum())
                     for part in (actual, estimated)]
            print(f"{field}, {name} quarter: actual {sizes[0]:.3f}, estimated {sizes[1]:.3f}")
            assert 0.85 < sizes[1] / sizes[0] < 1.15
