"""barovar submit on a real Slurm, and the job scripts in jobs/."""

import os
import re
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from driver import PROGRAM, ROOT, barovar, configure, table, variables
from slurm import obstacle, private_slurm, wait_until

TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2022-01-01T00:00Z", "perturbation": 2},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-02T12:00Z", "timeslot": "3h"},
    "analysis": {"outer_loops": [{"truncation": 10, "iterations": 3}]},
    "background_error": {"length_scale": "1500km"},
    "observations": [{"name": "stations", "network": {"type": "random", "count": 40}}],
}
ODD = "a b'c\"d $(touch spoilt) `touch spoilt` %j \\e #f;*"
ODD_FOLDER = ODD.replace("\\", "")  # NetCDF takes a backslash in a path for a slash
# barovar does not hand its own Open MPI settings on, so those of the tests are named.
MPI = [f"{key}={value}" for key, value in os.environ.items() if key.startswith(("OMPI_", "PRTE_"))]
# A launcher. Its second job does one cycle and then idles, so that a test meets it running.
LINGERS = """
echo >>"$0.calls"
[[ $(wc -l <"$0.calls") == 2 ]] || exec "$@"
trap 'exit 75' USR1
"$@" --set cycle.at_most=1
touch "$0.idle"
while :; do sleep 0.2; done
"""
NETCDF = threading.Lock()  # the library is not safe in threads


def results(folder):
    with NETCDF:
        return read_results(folder)


def read_results(folder):
    found = {f"{path.relative_to(folder)}:{name}":
             values.tolist() if values.dtype == object else values.tobytes()
             for kind in ("analysis", "feedback") for path in folder.glob(f"{kind}/*/*.nc")
             for name, values in variables(path).items()}
    for name in "cycles.csv", "scores.csv":
        found[name] = [{**row, "seconds": None} for row in table(folder / name)]
    assert len(found) > 50
    return found


def assert_same(folder, expected):
    found = results(folder)
    assert [key for key in {*found, *expected} if found.get(key) != expected.get(key)] == []


def script(path, text):
    path.write_text("#!/bin/bash\n" + text)
    path.chmod(0o755)
    return str(path)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    barovar("cycle", configure(folder, **TWIN))
    return results(folder / "run")


class Chain:
    def __init__(self, slurm, folder, **keys):
        self.slurm, self.folder, self.output = slurm, folder, folder / "run"
        self.config = configure(folder, **{**TWIN, **keys})

    def submit(self, *words, **options):
        return barovar("submit", self.config, *words, env=self.slurm.environment, cwd=self.folder,
                       **options)

    def jobs(self, *options):
        name = re.search("--job-name=(.*)", (self.output / "submit/job.slurm").read_text())[1]
        return self.slurm.jobs(name, *options)

    def end(self):
        wait_until(lambda: not self.jobs(), "the chain to end")
        return (self.output / "submit/chain.log").read_text()


def cancelled_midway(slurm, folder, unbroken):
    launcher = [script(folder / "launch", LINGERS.replace('"$@"', 'mpiexec -n 2 "$@"'))]
    chain = Chain(slurm, folder, site={"ranks": 2, "partition": "main", "wall_time": "30min",
                                       "launcher": launcher, "environment": MPI})
    first = chain.submit("--set", "cycle.at_most=2").stdout.strip()
    wait_until((folder / "launch.idle").exists, "the second job")
    assert "already submitted" in chain.submit(status=2).stderr
    chain.config.write_text("the jobs: [do not read this")
    assert len(table(chain.output / "cycles.csv")) == 3
    (victim,) = chain.jobs("--states=RUNNING")
    slurm("scancel", victim)
    log = chain.end()
    assert log.count("starts the run") == 4 and f"job {first}: stopped cleanly" in log
    assert victim in chain.jobs("--states=CANCELLED")
    assert_same(chain.output, unbroken)
    assert "no effect" not in (chain.output / f"submit/job-{first}.log").read_text()


def killed_without_warning(slurm, folder, unbroken):
    """As when a node dies, the job's script has no last word."""
    launcher = script(folder / "launch", """
        [[ -e $0.died ]] && exec "$@"
        touch "$0.died"
        "$@" --set cycle.at_most=3
        kill -KILL $PPID""")
    chain = Chain(slurm, folder, site={"launcher": [launcher]})
    chain.submit()
    log = chain.end()
    assert log.count("starts the run") == 2 and len(log.splitlines()) == 3
    assert_same(chain.output, unbroken)
    assert "nothing is submitted" in chain.submit().stderr


def stopped_and_submitted_again(slurm, folder, unbroken):
    chain = Chain(slurm, folder, site={"launcher": [script(folder / "launch", LINGERS)]})
    chain.submit("--set", "cycle.at_most=1")
    wait_until((folder / "launch.idle").exists, "the second job")
    chain.submit("--stop")
    assert "stopped on request" in chain.end()
    assert len(table(chain.output / "cycles.csv")) == 2
    chain.submit()
    chain.end()
    assert_same(chain.output, unbroken)


def warned_with_no_job_waiting(slurm, folder, unbroken):
    """The signal is the one that Slurm sends before the time limit."""
    chain = Chain(slurm, folder, site={"launcher": [script(folder / "launch", LINGERS)]})
    chain.submit("--set", "cycle.at_most=4")
    wait_until((folder / "launch.idle").exists, "the second job")
    slurm("scancel", *chain.jobs("--states=PENDING"))
    (warned,) = chain.jobs("--states=RUNNING")
    slurm("scancel", "--batch", "--signal=USR1", warned)
    assert f"job {warned}: stopped cleanly" in chain.end()
    assert_same(chain.output, unbroken)


def failing_again_and_again(slurm, folder, unbroken):
    launcher = script(folder / "launch", "echo 'error: no such fabric' >&2; exit 3")
    chain = Chain(slurm, folder, site={"launcher": [launcher], "attempts": 2})
    chain.submit()
    assert chain.end().count("starts the run") == 2
    reason = (chain.output / "submit/FAILED").read_text().splitlines()[0]
    assert "2 jobs in a row without progress: exit status 3; error: no such fabric" in reason


def odd_text(slurm, folder, unbroken):
    folder = folder / (ODD_FOLDER + "\n#SBATCH --hold")
    folder.mkdir()
    words = [ODD, "two\r\nlines", "%s"]
    launcher = script(folder / "launch", """
        printf '%s\\0' "$1" "$2" "$3" "$NOTE" "$LOADED" "${@: -2}" >seen
        exec "${@:4}" """)
    chain = Chain(slurm, folder, site={"launcher": [launcher, *words], "modules": [ODD],
                                       "environment": [f"NOTE={ODD}"],
                                       "options": [f"--comment={ODD}"]})
    environment = {**slurm.environment, "BASH_FUNC_module%%": '() { export LOADED="$*"; }'}
    job = barovar("submit", chain.config, "--", "-tao_gatol", "0", env=environment,
                  cwd=folder).stdout.strip()
    chain.end()
    assert (folder / "seen").read_bytes().decode().split("\0") == [
        *words, ODD, f"load {ODD}", "-tao_gatol", "0", ""]
    assert f"Comment={ODD}" in slurm("scontrol", "show", "job", job)
    assert "starts the run" in (chain.output / f"submit/job-{job}.log").read_text()
    assert not list(folder.parent.rglob("spoilt"))
    assert_same(chain.output, unbroken)


def streams_as_an_array(slurm, folder, unbroken):
    streams = {"count": 2, "overlap": "6h"}
    barovar("cycle", configure(folder, "direct", **TWIN, streams=streams))
    chain = Chain(slurm, folder, streams=streams)
    array = chain.submit("--set", "cycle.at_most=2").stdout.strip()
    log = chain.end()
    for number in 1, 2:
        assert f"job {array}_{number}: starts stream {number}" in log
        assert log.count(f"starts stream {number}") == 2
    assert log.count("starts the join") == 1 and log.endswith("completed the join\n")
    assert_same(chain.output, results(folder / "direct"))


def variants_as_an_array(slurm, folder, unbroken):
    """A dotted name, a relative path and a null must survive the freezing."""
    (folder / "bad.txt").write_text("S00001\n")
    variant = {"deny": {"file": "bad.txt"}, "background_error.length_scale": None}
    experiment = {"variants": {"B 0.5": variant}}
    barovar("experiment", configure(folder, "direct", **TWIN, experiment=experiment))
    chain = Chain(slurm, folder, experiment=experiment)
    array = chain.submit().stdout.strip()
    log = chain.end()
    assert f"job {array}_2: starts variant 2" in log and log.endswith("completed the comparison\n")
    assert_same(chain.output / "variants/control", unbroken)
    for name in "variants.csv", "scorecard.csv":
        assert table(chain.output / name) == table(folder / "direct" / name)


def refused_by_slurm(slurm, folder, unbroken):
    chain = Chain(slurm, folder, site={"partition": "absent"})
    assert "invalid partition" in chain.submit(status=2).stderr.lower()
    assert not chain.jobs()


def plain_script(slurm, folder, unbroken):
    slurm("env", f"BAROVAR={PROGRAM}", "sbatch", "--wait", f"--chdir={folder}",
          ROOT / "jobs/cycle.slurm", configure(folder, **TWIN))
    assert_same(folder / "run", unbroken)


SCENARIOS = [cancelled_midway, killed_without_warning, stopped_and_submitted_again,
             warned_with_no_job_waiting, failing_again_and_again, odd_text, streams_as_an_array,
             variants_as_an_array, refused_by_slurm, plain_script]


@pytest.fixture(scope="module")
def scenarios(request, tmp_path_factory, unbroken):
    """A chain mostly waits for the scheduler, so all that were selected run side by side."""
    if reason := obstacle():
        pytest.skip(reason)
    chosen = [item.callspec.params["scenario"] for item in request.session.items
              if "scenario" in item.fixturenames]
    with private_slurm() as slurm, ThreadPoolExecutor(len(chosen)) as pool:
        yield {each: pool.submit(each, slurm, tmp_path_factory.mktemp(each.__name__), unbroken)
               for each in chosen}


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.__name__)
def test_on_slurm(scenarios, scenario):
    scenarios[scenario].result()


def without_slurm(folder):
    return {**os.environ, "PATH": str(folder)}


def test_dry_run(tmp_path):
    site = {"account": "my project", "partition": "compute", "ranks": 8, "nodes": 2,
            "wall_time": "36h", "modules": "gcc openmpi/4", "launcher": "srun --mpi=pmix",
            "options": "--qos long -C fast --exclusive"}
    config = configure(tmp_path, **TWIN, site=site)
    result = barovar("submit", config, "--dry-run", "--set", "site.ranks=16")
    lines = result.stdout.splitlines()
    for option in ('--account="my project"', "--partition=compute", "--ntasks=16", "--nodes=2",
                   "--time=36:00:00", "--signal=B:USR1@600", "--qos=long", "-Cfast", "--exclusive"):
        assert f"#SBATCH {option}" in lines
    assert {"modules=(gcc openmpi/4)", "launcher=(srun --mpi=pmix)",
            "arguments=(--set cycle.wall_time=2150min)"} <= set(lines)
    assert result.stderr == "" and list(tmp_path.iterdir()) == [config]
    subprocess.run(["bash", "-n"], input=result.stdout, text=True, check=True)


@pytest.mark.parametrize("assignment, message", [
    ("site.options=--time=5", "use site.wall_time"),
    ("site.options=long", "not an option"),
    ('site.account="a\\nb"', "line break"),
    ("site.nodes=2", "more than site.ranks"),
    ("site.margin=1h", "leaves nothing"),
    ("site.environment=PATH", "NAME=value"),
    ("cycle.last=2020-01-01", "before the first analysis"),
])
def test_mistakes(tmp_path, assignment, message):
    result = barovar("submit", configure(tmp_path, **TWIN), "--dry-run", "--set", assignment,
                     status=2)
    assert message in result.stderr and not result.stdout


def test_without_slurm(tmp_path):
    result = barovar("submit", configure(tmp_path, **TWIN), env=without_slurm(tmp_path), status=2)
    assert "needs Slurm" in result.stderr and not (tmp_path / "run").exists()


def test_pbs_script(tmp_path, unbroken):
    """The test plays the server: its qsub notes that another job is wanted."""
    config = configure(tmp_path, **{**TWIN, "cycle": {**TWIN["cycle"], "at_most": 4}})
    script(tmp_path / "qsub", 'echo "$*" >>queued')
    (tmp_path / "nodes").write_text("localhost\n")
    for job in "1", "2":
        subprocess.run([ROOT / "jobs/cycle.pbs"], check=True, capture_output=True, env={
            **os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}", "BAROVAR": PROGRAM,
            "CONFIG": str(config), "PBS_O_WORKDIR": str(tmp_path), "PBS_JOBID": job,
            "PBS_NODEFILE": str(tmp_path / "nodes")})
    assert (tmp_path / "queued").read_text() == "-v CONFIG,BAROVAR -W depend=afterany:1 cycle.pbs\n"
    assert_same(tmp_path / "run", unbroken)


def test_cylc_task(tmp_path, unbroken):
    folder = tmp_path / ODD_FOLDER
    folder.mkdir()
    environment = {**os.environ, "ENCODED_BAROVAR": quote(PROGRAM), "RANKS": "1", "WINDOW": "PT6H",
                   "ENCODED_CONFIG": quote(str(configure(folder, **TWIN))),
                   "CYLC_WORKFLOW_INITIAL_CYCLE_POINT": "20220101T0600Z"}
    for point, done in ("0101T06", 1), ("0101T12", 2), ("0101T12", 2), ("0102T12", 6):
        subprocess.run([ROOT / "jobs/cylc/bin/analyse.sh"], check=True, capture_output=True,
                       env={**environment, "CYLC_TASK_CYCLE_POINT": f"2022{point}00Z"})
        assert len(table(folder / "run/cycles.csv")) == done
    assert_same(folder / "run", unbroken)


def test_cylc_workflow(tmp_path, unbroken):
    if not shutil.which("cylc"):
        pytest.skip("Cylc is not installed")
    environment = {**os.environ, "HOME": str(tmp_path), "CYLC_CONF_PATH": str(tmp_path)}
    probe = subprocess.run(["cylc", "version"], capture_output=True, text=True, env=environment)
    if probe.returncode:
        pytest.skip("`cylc version` fails: " + probe.stderr.strip().rpartition("\n")[2])
    (tmp_path / "global.cylc").write_text(
        "[scheduler]\n[[host self-identification]]\nmethod = hardwired\nhost = localhost\n"
        "[[events]]\nstall timeout = PT0S\nabort on stall timeout = True\n")
    settings = {"CONFIG": configure(tmp_path, **TWIN), "BAROVAR": PROGRAM,
                "FIRST": TWIN["cycle"]["first"], "LAST": TWIN["cycle"]["last"]}
    for words in (["install", ROOT / "jobs/cylc", "--workflow-name=twin"],
                  ["play", "--no-detach", "twin",
                   *(f"--set={key}={str(value)!r}" for key, value in settings.items())]):
        subprocess.run(["cylc", *words], check=True, env=environment, timeout=1200)
    assert len(list(tmp_path.glob("cylc-run/twin/run1/log/job/*/analyse"))) == 6
    assert_same(tmp_path / "run", unbroken)
