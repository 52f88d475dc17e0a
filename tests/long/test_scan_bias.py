"""Ten days of config/varbc.yaml: the injected scan biases must be found."""

import numpy as np
import yaml

from driver import ROOT, barovar, table

CONFIG = ROOT / "config/varbc.yaml"


def height_error(output):
    """Of the analyses of the last five days."""
    return np.mean([float(row["rmse"]) for row in table(output / "scores.csv")
                    if (row["region"], row["variable"]) == ("global", "height")][20:])


def test_an_injected_scan_bias_is_recovered_within_a_tenth(tmp_path):
    corrected, raw = tmp_path / "corrected", tmp_path / "raw"
    barovar("cycle", CONFIG, "--set", f"output={corrected}")
    rows = table(corrected / "bias.csv")
    assert len({row["time"] for row in rows}) == 40
    found = {(row["source"], row["predictor"]): float(row["coefficient"]) for row in rows}
    injected = {(source["name"], predictor): value
                for source in yaml.safe_load(CONFIG.read_text())["observations"][1:]
                for predictor, value in source["network"]["bias"]["radiance"].items()}
    print(found)
    assert found.keys() == injected.keys() and len(found) == 6
    for key, value in injected.items():
        assert abs(found[key] - value) < 0.1 * abs(value), key

    barovar("cycle", CONFIG, "--set", f"output={raw}", "--set", "observations.sounder.bias=[]")
    print("height error", height_error(corrected), "uncorrected", height_error(raw))
    assert height_error(corrected) < height_error(raw) / 2
