"""The command line: messages, exit statuses, and configurations as people save them."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from driver import PROGRAM, ROOT, barovar, table

FORECAST = """\
# Up to 20°N
output: run
model:
  truncation: 8
initial: {case: williamson6}
forecast: {length: 6h}
"""


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "run.yaml"
    path.write_text(FORECAST, encoding="utf-8")
    return path


def test_help_and_version():
    assert barovar("--version", ranks=2).stdout.count("barovar ") == 1
    assert "cycle" in barovar("--help").stdout
    assert "--set" in barovar("cycle", "--help").stdout


@pytest.mark.parametrize("words, message", [
    ([], "no command"),
    (["cylce"], "the nearest is cycle"),
    (["cycle"], "needs a configuration"),
    (["cycle", "absent.yaml"], "absent.yaml"),
    (["cycle", "run.yaml", "-tao_monitor"], "after `--`"),
    (["init", "absent"], "demo"),
])
def test_bad_arguments(words, message):
    result = barovar(*words, status=2)
    assert message in result.stderr and not result.stdout


def test_init_prints_the_shipped_files():
    lines = barovar("init").stdout.splitlines()
    names = [line.split()[0] for line in lines]
    assert len({len(line) - len(line.split(maxsplit=1)[1]) for line in lines}) == 1
    assert sorted(names) == sorted(path.stem for path in (ROOT / "config").glob("*.yaml"))
    assert barovar("init", "demo").stdout == (ROOT / "config/demo.yaml").read_text()


def test_keys_gives_defaults_and_units():
    keys = barovar("keys").stdout
    assert keys.count("\ncycle.window: 6h  (duration)\n") == 1
    assert "\nmodel.jets.speed: 50  (number, in m/s)\n" in keys


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_windows_files(config, encoding):
    config.write_bytes(FORECAST.replace("\n", "\r\n").encode(encoding))
    barovar("forecast", config)
    filled = yaml.safe_load((config.parent / "run/config.yaml").read_text())
    assert filled["model"]["truncation"] == 8 and filled["model"]["time_step"] == "1h"


def test_set_starts_paths_at_the_working_folder_and_idle_keys_are_named(config):
    elsewhere = config.parent / "elsewhere"
    elsewhere.mkdir()
    result = barovar("forecast", config, "--set", "output=here", "--set=model.jets.speed=30",
                     "--", "-tao_gatoll", "1", cwd=elsewhere)
    assert (elsewhere / "here/config.yaml").exists()
    assert "model.jets.speed: has no effect" in result.stderr
    assert "-tao_gatoll had no effect" in result.stderr


def test_an_error_is_printed_once(config):
    config.write_text(FORECAST.replace("truncation", "truncaton"), encoding="utf-8")
    result = barovar("forecast", config, ranks=3, status=2)
    assert result.stderr.count("run.yaml: line 4: model.truncaton: unknown key") == 1
    assert "model.truncation" in result.stderr and not (config.parent / "run").exists()


def test_an_error_on_one_rank_ends_those_that_wait_for_it(config):
    result = subprocess.run(
        ["mpiexec", "-n", "1", PROGRAM, "cylce", ":", "-n", "1", PROGRAM, "forecast", config],
        stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120)
    assert result.returncode == 2 and result.stderr.count("unknown command") == 1


def test_lone_processes_have_session_folders_of_their_own(tmp_path):
    # A file stands where Open MPI would make the folder that all share.
    host = os.uname().nodename.split(".")[0]
    shared = tmp_path / f"ompi.{host}.{os.getuid()}"
    shared.touch()
    environment = {**os.environ, "OMPI_MCA_orte_tmpdir_base": str(tmp_path)}
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: barovar("--version", env=environment), range(4)))
    assert list(tmp_path.iterdir()) == [shared]


def small_twin(command, output, *settings):
    settings = (f"output={output}", "model.truncation=10", "nature.head_start=2d",
                "cycle.last=2022-01-01T06:00Z", "forecast.length=none", *settings)
    return barovar(command, ROOT / "config/twin.yaml", *(f"--set={item}" for item in settings))


def test_a_free_run_uses_nothing_and_has_no_error_against_itself(tmp_path):
    result = small_twin("cycle", tmp_path, "analysis.method=none", "verify.against=analysis")
    assert "0 used" in result.stderr and "height error" not in result.stderr
    assert "no observation is used" not in result.stderr
    row, = table(tmp_path / "cycles.csv")
    assert (row["used"], row["rejected"]) == ("0", "0") and int(row["passive"]) > 0


def test_simulate_names_only_its_own_idle_keys(tmp_path):
    result = small_twin("simulate", tmp_path, "model.forcing=none", "model.jets.speed=30")
    assert "model.jets.speed: has no effect" in result.stderr
    assert "analysis." not in result.stderr and "background_error." not in result.stderr
