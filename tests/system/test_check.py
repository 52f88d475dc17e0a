"""barovar check, and PETSc's options on the command line."""

from driver import barovar, configure, table

SMALL = {"model": {"truncation": 15}, "initial": {"case": "williamson6"},
         "analysis": {"outer_loops": [{"truncation": 10, "iterations": 3}, {"iterations": 2}]}}
TWIN = {"nature": {"head_start": "1h"},
        "observations": [{"name": "random", "network": {"type": "random", "count": 20}}]}


def rows(output, kind):
    return [line for line in output.splitlines() if line.startswith(kind)]


def test_table_is_the_same_on_three_ranks_and_nothing_is_written(tmp_path):
    config = configure(tmp_path, **SMALL, **TWIN)
    output = barovar("check", config).stdout
    assert len(rows(output, "adjoint")) == 11
    assert all(float(row.split()[-1]) < 1e-12 for row in rows(output, "adjoint"))
    assert [int(row.split()[5]) >= 5 for row in rows(output, "gradient")] == [True, True]
    assert barovar("check", config, ranks=3).stdout == output
    assert not (tmp_path / "run").exists()


def test_observations_are_made_up_where_there_are_none(tmp_path):
    result = barovar("check", configure(tmp_path, **SMALL), "--set", "analysis.method=none")
    assert "made up" in result.stderr
    assert len(rows(result.stdout, "gradient")) == 2


def test_failure_has_status_1(tmp_path):
    """Perturbations this small drown in round-off, so no derivative can be confirmed."""
    config = configure(tmp_path, **SMALL, background_error={"wind_std": 1e-11})
    result = barovar("check", config, status=1)
    assert "FAILED" in result.stdout and "checks failed" in result.stderr


def test_petsc_monitor_is_heard_once(tmp_path):
    result = barovar("cycle", configure(tmp_path, **SMALL, **TWIN), "--", "-tao_nls_ksp_monitor",
                     "-tao_nls_ksp_max_it", 1, ranks=2)
    assert result.stdout.count("KSP Residual norm") == 4
    assert table(tmp_path / "run/cycles.csv")[0]["iterations"] == "2"
