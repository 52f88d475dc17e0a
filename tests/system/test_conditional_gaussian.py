"""The conditional Gaussian filter in the cycle."""

import numpy as np
import pytest
import yaml

from driver import ROOT, barovar, configure, variables
from particles import disagreement, filter_moments

KEYS = yaml.safe_load((ROOT / "config/conditional-gaussian.yaml").read_text())
del KEYS["output"]
KEYS["cycle"]["last"] = "2000-01-02T00:00Z"
LAST = "analysis/2000/2000010200.nc"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("conditional")
    barovar("cycle", configure(folder, **KEYS))
    return folder / "run"


def test_it_is_near_a_small_particle_filter(unbroken):
    assert max(disagreement(unbroken, 5000, (5, 5, 5), 0.1, 0.005)) < 0.2


def test_the_analysis_file_has_the_standard_errors(unbroken):
    fields = variables(unbroken / LAST)
    errors = [fields[f"{name}_standard_error"].item() for name in "yz"]
    np.testing.assert_allclose(np.square(errors), filter_moments(unbroken)[1][-1].diagonal(), 1e-4)
    assert 0.09 < fields["x_standard_error"].item() < 0.1


def test_two_plus_two_cycles_on_other_ranks_give_the_bits_of_four(unbroken, tmp_path):
    config = configure(tmp_path, **KEYS)
    barovar("cycle", config, "--set", "cycle.last=2000-01-01T12:00Z")
    barovar("cycle", config, ranks=3)
    np.testing.assert_equal(variables(tmp_path / "run" / LAST), variables(unbroken / LAST))


@pytest.mark.parametrize("setting, cause", [
    ("model.noise.x=0", "model.noise.x"),
    ("observations.path.error.x=1", "too noisy"),
    ("observations.path.network.every=3h", "too sparse"),
])
def test_what_breaks_its_assumptions_is_refused(tmp_path, setting, cause):
    assert cause in barovar("cycle", configure(tmp_path, **KEYS), "--set", setting, status=2).stderr
