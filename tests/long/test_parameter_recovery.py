"""Ten days of config/parameters.yaml: a parameter that starts 50% wrong must end within 10%."""

import pytest
import yaml

from driver import ROOT, barovar, configure, table

CONFIG = ROOT / "config/parameters.yaml"
TRUTH = {"equivalent_depth": 2000, "deformation_radius": 1e6, "drag": 15 * 86400,
         "diffusion": 12 * 3600}


def setting(name, value):
    if name == "diffusion":
        return {"order": 8, "e_folding": f"{value:.0f}s"}
    return f"{value:.0f}s" if name == "drag" else value


def assert_recovered(output, names, truth):
    rows = table(output / "parameters.csv")
    assert len(rows) == 40 * len(names)
    for name in names:
        own = [row for row in rows if row["parameter"] == name]
        start = float(own[0]["background"]) / truth[name] - 1
        errors = [float(row["analysis"]) / truth[name] - 1 for row in own]
        print(f"{name}: {start:+.0%} ends at {errors[-1]:+.1%}; "
              f"worst of the last two days {max(errors[-8:], key=abs):+.1%}")
        assert abs(start) == pytest.approx(0.5) and abs(errors[-1]) < 0.1, name


def test_the_shipped_example_finds_three_at_once(tmp_path):
    barovar("cycle", CONFIG, "--set", f"output={tmp_path / 'run'}")
    assert_recovered(tmp_path / "run", ["equivalent_depth", "drag", "diffusion"], TRUTH)


@pytest.mark.parametrize("factor", [0.5, 1.5])
@pytest.mark.parametrize("name", TRUTH)
def test_each_is_found_from_either_side(tmp_path, name, factor):
    truth = {**TRUTH, "equivalent_depth": 4000}  # the jets run dry at half of 2000 m
    keys = yaml.safe_load(CONFIG.read_text())
    keys["output"] = "run"
    keys["model"] = {"name": "barotropic" if name == "deformation_radius" else "shallow-water",
                     "truncation": 21, name: setting(name, factor * truth[name])}
    keys["nature"] = {"model": {name: setting(name, truth[name])}}
    keys["analysis"]["parameters"] = {name: keys["analysis"]["parameters"]["drag"]}
    barovar("cycle", configure(tmp_path, **keys))
    assert_recovered(tmp_path / "run", [name], truth)
