"""Re-orthogonalisation and the preconditioner in a cycle, on small, densely observed twins."""

import re

import pytest

from driver import barovar, configure, table

SMALL = {"model": {"name": "shallow-water", "truncation": 21},
         "initial": {"case": "climate", "time": "2022-01-01T03:00Z", "perturbation": 1},
         "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-01T06:00Z"},
         "background_error": {"length_scale": "1500km"},
         "observations": [{"name": "scattered", "network": {
             "type": "random", "count": 200, "every": "30min", "offset": "15min"}}],
         "forecast": {"length": "none"}, "verify": {"free_run": False}}


def analyse(folder, name, ranks=1, **analysis):
    """The second loop's iterations, and the costs at the minimum."""
    loops = [{"truncation": 14, "iterations": 50}, {"truncation": 21, "iterations": 99}]
    config = configure(folder, name, **SMALL, analysis={"outer_loops": loops, **analysis})
    text = barovar("cycle", config, "--", "-tao_nls_ksp_converged_reason", ranks=ranks).stdout
    row = table(folder / name / "cycles.csv")[0]
    return (int(re.findall(r"CONVERGED_RTOL iterations (\d+)", text)[-1]),
            (float(row["jb"]), float(row["jo_final"])))


def test_a_quarter_of_the_second_loop_is_saved_on_any_rank_count(tmp_path):
    plain, minimum = analyse(tmp_path, "plain", precondition=False, reorthogonalise=False)
    aided, same = analyse(tmp_path, "aided")
    single, close = analyse(tmp_path, "single", precision="single")
    assert max(aided, single) <= 0.75 * plain
    assert same == pytest.approx(minimum, rel=1e-4)
    assert close == pytest.approx(minimum, rel=1e-4)
    assert analyse(tmp_path, "ranks", ranks=2) == (aided, same)


def tiny(folder, name, source, **analysis):
    """A window's line of cycles.csv, with three loops that fall and rise in resolution."""
    loops = [{"truncation": truncation, "iterations": 200} for truncation in (8, 6, 10)]
    settings = {**SMALL, "model": {"truncation": 10},
                "observations": [{"name": "anchor", "network": {"count": 40}}, source],
                "analysis": {"method": "3dvar", "outer_loops": loops, "tolerance": 1e-7,
                             **analysis}}
    barovar("cycle", configure(folder, name, **settings))
    return table(folder / name / "cycles.csv")[0]


def test_bias_coefficients_reach_the_same_minimum_sooner(tmp_path):
    source = {"name": "biased", "bias": [{"variables": "height"}],
              "network": {"count": 60, "bias": {"height": {"constant": 20}}}}
    plain = tiny(tmp_path, "plain", source, precondition=False, reorthogonalise=False)
    aided = tiny(tmp_path, "aided", source)
    assert plain["stop_reason"] == aided["stop_reason"] == "tolerance"
    assert int(aided["iterations"]) < int(plain["iterations"])
    expected, found = (float(table(tmp_path / name / "bias.csv")[0]["coefficient"])
                       for name in ("plain", "aided"))
    assert expected > 1 and found == pytest.approx(expected, rel=1e-4)
    assert float(aided["jb"]) == pytest.approx(float(plain["jb"]), rel=1e-5)


def test_variational_quality_control_keeps_its_own_minimiser(tmp_path):
    source = {"name": "doubted", "network": {"count": 60}, "varqc": {"type": "huber"}}
    plain = tiny(tmp_path, "plain", source, tolerance=1e-2, precondition=False,
                 reorthogonalise=False)
    aided = tiny(tmp_path, "aided", source, tolerance=1e-2)
    for column in ("iterations", "jb", "jo_final"):
        assert aided[column] == plain[column]


def test_one_loop_has_nothing_to_precondition(tmp_path):
    analysis = {"method": "3dvar", "outer_loops": [{"iterations": 1}], "precondition": True}
    config = configure(tmp_path, **{**SMALL, "model": {"truncation": 10}}, analysis=analysis)
    assert re.search("warning.*analysis.precondition", barovar("cycle", config).stderr)
