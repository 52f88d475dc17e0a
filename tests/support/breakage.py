"""Breaks a small run in the ways that a cluster does, and compares what it leaves."""

import os
import random
import signal
import subprocess
import time
from pathlib import Path

import pytest

from driver import barovar, command, table, variables

SOUNDER = {"name": "sounder",
           "network": {"type": "random", "count": 15, "variables": "radiance",
                       "bias": {"radiance": {"constant": 1, "scan": 2}}},
           "bias": [{"variables": "radiance", "predictors": ["constant", "scan"]}]}
ANCHOR = {"name": "anchor", "network": {"type": "random", "count": 15}}
TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2022-01-01T06:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T12:00Z", "last": "2022-01-02T18:00Z", "timeslot": "3h"},
    "analysis": {"outer_loops": [{"truncation": 7, "iterations": 3}]},
    "background_error": {"length_scale": "1500km"},
    "observations": [ANCHOR, SOUNDER],
    "forecast": {"length": "12h", "every": "12h"},
}


def results(folder):
    """The bits of every file, by name. Only timings and the configuration are left out."""
    found = {}
    for path in folder.rglob("*"):
        name = str(path.relative_to(folder))
        if path.suffix == ".csv":
            found[name] = [{**row, "seconds": None} for row in table(path)]
        elif path.suffix == ".nc":
            # The lengths of tables vary with the digits of `seconds`; FFTW's wisdom has no order.
            found[name] = {key: values.tolist() if values.dtype == object else values.tobytes()
                           for key, values in variables(path).items()
                           if key != "wisdom" and not key.startswith("bytes.")}
        elif path.suffix == ".partial" or name == "lock":
            found[name] = "left behind"
    return found


def assert_same(folder, reference):
    ours, theirs = results(folder), results(reference)
    assert "bias.csv" in theirs
    assert [name for name in sorted({*ours, *theirs}) if ours.get(name) != theirs.get(name)] == []


def start(config, *words, ranks=1):
    """Returns the process once it is about to cycle."""
    process = subprocess.Popen(command("cycle", config, *words, ranks=ranks), text=True,
                               stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                               stderr=subprocess.PIPE)
    for line in process.stderr:
        if " at cycle " in line or "complete" in line:
            break
    return process


def rank_ids(process, ranks):
    if ranks == 1:
        return [process.pid]
    return sorted(int(word) for task in Path(f"/proc/{process.pid}/task").iterdir()
                  for word in (task / "children").read_text().split())


def kill_once(config, chance, ranks, pace):
    """SIGKILL for one rank or all, at any instant of a cycle. Returns whether it met a live run.

    `pace` learns how long a cycle takes on each rank count, which depends on the machine's load.
    """
    process = start(config, ranks=ranks)
    if ranks not in pace or chance.random() < 0.3:
        began = time.monotonic()
        next((line for line in process.stderr if " used, " in line), None)
        pace[ranks] = time.monotonic() - began
    time.sleep(chance.uniform(0, 1.1 * pace[ranks]))
    victims = rank_ids(process, ranks)
    if victims and chance.random() < 0.5:
        victims = [chance.choice(victims)]
    for victim in victims:
        try:
            os.kill(victim, signal.SIGKILL)
        except ProcessLookupError:
            pass
    errors = process.communicate(timeout=120)[1]
    assert process.returncode in (0, -signal.SIGKILL, 128 + signal.SIGKILL), errors
    return process.returncode != 0


def kill_and_finish(config, reference, kills, rank_counts):
    """Kills the run until it has ended `kills` times or is done. Returns the kills that counted."""
    seed = random.randrange(2 ** 32)
    print(f"seed {seed}")
    chance, folder, count, pace = random.Random(seed), config.with_suffix(""), 0, {}
    while count < kills and not (folder / "checkpoint/000006.nc").exists():
        killed = kill_once(config, chance, chance.choice(rank_counts), pace)
        count += killed and not (folder / "checkpoint/000006.nc").exists()
    barovar("cycle", config)
    assert_same(folder, reference)
    return count


def run_on_full_disk(config, kibibytes):
    """Runs on a small file system in a private namespace, and copies the remains to `output`."""
    if subprocess.run(["unshare", "-rm", "true"], capture_output=True).returncode:
        pytest.skip("user namespaces are not allowed here")
    disk = config.parent / "disk"
    disk.mkdir(exist_ok=True)
    script = ('disk=$1 size=$2 output=$3; shift 3; mount -t tmpfs -o "size=$size" none "$disk" '
              '|| exit 77; "$@"; status=$?; cp -r "$disk/run" "$output"; exit $status')
    result = subprocess.run(
        ["unshare", "-rm", "sh", "-c", script, "sh", disk, f"{kibibytes}k", config.with_suffix(""),
         *command("cycle", config, "--set", f"output={disk}/run")],
        capture_output=True, text=True, timeout=600)
    if result.returncode == 77:
        pytest.skip("no file system can be mounted here")
    assert result.returncode == 1 and "No space left" in result.stderr, result.stderr


def kibibytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*")) // 1024
