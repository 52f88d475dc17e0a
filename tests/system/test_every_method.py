"""A user changes `analysis.method` and nothing else."""

import re

import numpy as np
import pytest
import yaml

from driver import ROOT, barovar, configure, table, variables

TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson6", "time": "2022-01-01T03:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-01T12:00Z", "timeslot": "3h"},
    "background_error": {"wind_std": 2, "length_scale": "1500km"},
    "observations": [{"name": "scattered", "network": {"type": "random", "count": 15}}],
    "forecast": {"length": "none"},
}


@pytest.fixture(scope="module", name="methods")
def list_methods():
    """Those on the sphere, from the program's own list, so that a new one is tested too."""
    listed = re.search(r"^analysis\.method:.*one of: (.*)\)", barovar("keys").stdout, re.MULTILINE)
    return set(listed[1].split(", ")) - {"conditional-gaussian"}


@pytest.fixture(scope="module", name="output")
def run_experiment(tmp_path_factory, methods):
    folder = tmp_path_factory.mktemp("methods")
    variants = {name: {"analysis.method": name} for name in sorted(methods - {"none"})}
    result = barovar("experiment", configure(
        folder, **TWIN, analysis={"method": "none"},
        experiment={"control": "none", "variants": variants}))
    warnings = [line for line in result.stderr.splitlines() if "warning" in line]
    assert all("20 members correct only 19" in line for line in warnings), "only etkf has cause"
    return folder / "run"


def test_all_assimilate_the_same_observations(output, methods):
    def observations(method):
        feedback = variables(output / "variants" / method / "feedback/2022/2022010112.nc")
        return {name: values for name, values in feedback.items()
                if name.startswith(("MetaData/", "ObsValue/", "ObsError/"))}

    expected = observations("none")
    assert "ObsValue/geopotentialHeight" in expected
    for method in methods:
        np.testing.assert_equal(observations(method), expected, method)


def test_each_draws_closer_to_them(output, methods):
    for method in methods - {"none"}:
        cycles = table(output / "variants" / method / "cycles.csv")
        assert len(cycles) == 2, method
        for row in cycles:
            assert float(row["jo_final"]) < float(row["jo_initial"]), method
            assert float(row["jb"]) > 0, method


def test_each_is_scored_and_reported(output, methods):
    barovar("report", output)
    errors = {row["variant"]: float(row["rmse"]) for row in table(output / "scorecard.csv")
              if (row["variable"], row["region"], row["lead_hours"]) == ("u", "global", "0")}
    assert set(errors) == methods
    page = (output / "report.html").read_text()
    for method in methods:
        assert f'"{method}"' in page
    for method in methods - {"none", "etkf"}:  # which has warned that it has too few members
        assert errors[method] < errors["none"], method


def test_the_shipped_comparison_leaves_none_out(methods):
    shipped = yaml.safe_load((ROOT / "config/comparison.yaml").read_text())
    variants = shipped["experiment"]["variants"].values()
    compared = {shipped["analysis"]["method"], *(each["analysis.method"] for each in variants)}
    assert compared == methods
