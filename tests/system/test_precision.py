"""Single-precision inner loops, one of them with a cheaper scheme, against double precision."""

import numpy as np
import pytest

from driver import barovar, configure, variables


def twin(folder, name, model, precision):
    return configure(
        folder, name, model={"name": model, "truncation": 21},
        initial={"case": "climate", "time": "2022-01-01T03:00Z", "perturbation": 1},
        cycle={"first": "2022-01-01T06:00Z", "last": "2022-01-01T06:00Z"},
        analysis={"method": "4dvar", "precision": precision, "tolerance": 0,
                  "outer_loops": [{"truncation": 15, "iterations": 20, "scheme": "rk2"},
                                  {"iterations": 10}]},
        observations=[{"name": "scattered",
                       "network": {"type": "random", "count": 50, "every": "1h"}}],
        forecast={"length": "none"})


def analyse(folder, name, model, precision, ranks=1):
    barovar("cycle", twin(folder, name, model, precision), ranks=ranks)
    (path,) = (folder / name / "analysis").rglob("*.nc")
    return variables(path)


@pytest.mark.parametrize("model", ["shallow-water", "barotropic"])
def test_single_is_within_a_hundredth_of_the_increment(tmp_path, model):
    double, single = (analyse(tmp_path, name, model, name) for name in ("double", "single"))
    for field in ("height", "u", "v"):
        share = (np.linalg.norm(single[field] - double[field]) /
                 np.linalg.norm(double[f"{field}_increment"]))
        print(model, field, share)
        assert 0 < share < 0.01


def test_single_has_the_same_bits_on_any_ranks(tmp_path):
    one, three = (analyse(tmp_path, f"on{ranks}", "shallow-water", "single", ranks)
                  for ranks in (1, 3))
    for field in ("height", "u", "v"):
        assert one[field].tobytes() == three[field].tobytes()


@pytest.mark.parametrize("model", ["shallow-water", "barotropic"])
def test_check_passes_in_single(tmp_path, model):
    result = barovar("check", twin(tmp_path, "run", model, "single"))
    print(result.stdout)
    assert "checks passed" in result.stderr
