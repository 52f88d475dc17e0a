"""Stops, kills, the lock, resuming and branching."""

import os
import shutil
import signal

import netCDF4
import numpy as np
import pytest

from breakage import (ANCHOR, SOUNDER, TWIN, assert_same, kibibytes, kill_and_finish, rank_ids,
                      results, run_on_full_disk, start)
from driver import barovar, configure, table, variables

ENDLESS = ("--set", "cycle.last=2023-01-01T00:00Z")
AT = "2022-01-02T00:00Z"  # the third analysis
KEEP = ("--set", "checkpoint.keep_every=12h")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("durability")
    barovar("cycle", configure(folder, **TWIN))
    return folder / "run"


@pytest.fixture(scope="module")
def parent(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parent")
    barovar("cycle", configure(folder, **TWIN), *KEEP)
    return folder / "run"


def test_each_limit_stops_cleanly_and_may_change(unbroken, tmp_path):
    config, folder = configure(tmp_path, **TWIN), tmp_path / "run"
    stopped = barovar("cycle", config, "--set", "cycle.at_most=2", status=75)
    assert "after 2 of 6" in stopped.stderr
    (folder / "STOP").touch()
    leftovers = [folder / "checkpoint/000003.nc.partial",
                 folder / "analysis/2022/2022010200.nc.partial"]
    for path in leftovers:
        path.touch()
    with open(folder / "cycles.csv", "a") as stream:
        stream.write("2022-01-02T00:00:00Z,4")
    assert "STOP exists" in barovar("cycle", config, status=75).stderr
    assert len(table(folder / "cycles.csv")) == 2 and not any(map(os.path.exists, leftovers))
    (folder / "STOP").unlink()
    barovar("cycle", config, "--set", "cycle.at_most=4", "--set", "cycle.wall_time=1h")
    assert_same(folder, unbroken)
    stopped = barovar("cycle", config, *ENDLESS, "--set", "cycle.wall_time=1s", status=75)
    assert "cycle.wall_time" in stopped.stderr and " used, " in stopped.stderr


@pytest.mark.parametrize("number, ranks", [(signal.SIGTERM, 2), (signal.SIGINT, 1)])
def test_a_signal_to_the_last_rank_stops_all(tmp_path, number, ranks):
    process = start(configure(tmp_path, **TWIN), *ENDLESS, ranks=ranks)
    os.kill(rank_ids(process, ranks)[-1], number)
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 75 and errors.count(f"{number.name} was received") == 1


def test_the_launcher_passes_on_sigusr1(tmp_path):
    process = start(configure(tmp_path, **TWIN), *ENDLESS, ranks=2)
    process.send_signal(signal.SIGUSR1)
    assert "SIGUSR1 was received" in process.communicate(timeout=120)[1]
    assert process.returncode == 75


def test_a_live_writer_is_named_and_a_dead_one_does_not_block(tmp_path):
    config = configure(tmp_path, **TWIN)
    writer = start(config, *ENDLESS)
    try:
        writer.send_signal(signal.SIGSTOP)
        assert f"process {writer.pid} on" in barovar("cycle", config, status=2).stderr
    finally:
        writer.kill()
        writer.communicate()
    assert (tmp_path / "run/lock").exists()
    barovar("cycle", config, *ENDLESS, "--set", "cycle.at_most=1", status=75)
    assert not (tmp_path / "run/lock").exists()


def test_kills(unbroken, tmp_path):
    kill_and_finish(configure(tmp_path, **TWIN), unbroken, 3, [1, 2])


def test_a_full_disk(unbroken, tmp_path):
    config = configure(tmp_path, **TWIN)
    run_on_full_disk(config, kibibytes(unbroken) * 2 // 3)
    assert "resuming" in barovar("cycle", config).stderr
    assert_same(tmp_path / "run", unbroken)


def test_a_resume_needs_no_initial_file(unbroken, tmp_path):
    files = [shutil.copy(unbroken / f"analysis/2022/20220101{hour}.nc", tmp_path)
             for hour in (12, 18)]
    keys = {**TWIN, "initial": {"files": files[1]}, "nature": {"initial": {"files": files[0]}},
            "cycle": {"last": "2022-01-02T06:00Z", "timeslot": "3h"}}
    barovar("cycle", configure(tmp_path, "whole", **keys))
    config = configure(tmp_path, **keys)
    barovar("cycle", config, "--set", "cycle.at_most=1", status=75)
    for path in files:
        os.remove(path)
    assert "warning" not in barovar("cycle", config).stderr
    assert_same(tmp_path / "run", tmp_path / "whole")


def rewrite_as_older(path, key):
    """As a release would have written it that knew neither `key` nor the labels of the bias."""
    entries = {name: values for name, values in variables(path).items()
               if not name.endswith(".label") and name != "first_launch"}
    lines = entries["identity"].tobytes().splitlines(keepends=True)
    kept = [line for line in lines if not line.startswith(key + b"=")]
    assert len(kept) == len(lines) - 1
    entries["identity"] = np.frombuffer(b"".join(kept), "S1")
    checksum = 0xcbf29ce484222325  # FNV-1a
    with netCDF4.Dataset(path, "w") as file:
        for name, values in entries.items():
            file.createDimension(f"{name}.length", len(values))
            file.createVariable(name, values.dtype, f"{name}.length")[:] = values
            for byte in name.encode() + b"\0" + values.tobytes():
                checksum = (checksum ^ byte) * 0x100000001b3 % 2 ** 64
        file.setncatts({"barovar_format": "checkpoint", "barovar_format_version": np.int32(1),
                        "checksum": f"{checksum:016x}"})


def test_a_key_that_a_later_release_adds_does_not_stop_a_resume(unbroken, tmp_path):
    config = configure(tmp_path, **TWIN)
    barovar("cycle", config, "--set", "cycle.at_most=2", status=75)
    rewrite_as_older(tmp_path / "run/checkpoint/000002.nc", b"analysis.tolerance")
    refusal = barovar("cycle", config, "--set", "analysis.tolerance=0.5", status=2).stderr
    assert "analysis.tolerance was not given" in refusal and "branch.from" in refusal
    assert "resuming at cycle 3" in barovar("cycle", config).stderr
    assert_same(tmp_path / "run", unbroken)


def branch(folder, origin, at=AT, **changes):
    return configure(folder, **{**TWIN, **changes}, branch={"from": str(origin), "at": at})


def test_an_unchanged_branch_repeats_its_parent_and_then_needs_it_no_more(parent, tmp_path):
    assert sorted(int(path.stem) for path in (parent / "checkpoint").iterdir()) == [1, 3, 5, 6]
    config = branch(tmp_path, shutil.copytree(parent, tmp_path / "parent"))
    assert "warning" not in barovar("cycle", config, "--set", "cycle.at_most=1", ranks=2,
                                    status=75).stderr
    shutil.rmtree(tmp_path / "parent")
    assert "warning" not in barovar("cycle", config).stderr
    ours, theirs = results(tmp_path / "run"), results(parent)
    archived = [name for name in ours if name.startswith(("analysis", "forecast", "feedback"))]
    assert len(archived) == 7 and all(ours[name] == theirs[name] for name in archived)
    for name in "cycles.csv", "bias.csv", "scores.csv":
        assert ours[name] == [row for row in theirs[name] if row["time"] > "2022-01-02T01"]


def test_a_branch_with_another_method_covariance_sources_and_resolution(parent, tmp_path):
    # Its first background is the parent's, whatever the resolution; no observation moves the bias.
    silent = {**SOUNDER, "network": {**SOUNDER["network"], "every": "12h"}}
    new = {**SOUNDER, "name": "new"}
    config = branch(tmp_path, parent, model={"truncation": 15}, analysis={"method": "3dvar"},
                    nature={"model": {"truncation": 10}}, observations=[new, silent, ANCHOR],
                    background_error={"length_scale": "1000km"})
    errors = barovar("cycle", config, "--set", "cycle.last=2022-01-02T06:00Z").stderr
    assert "of new starts afresh" in errors and "of sounder starts" not in errors

    def coefficients(folder, time):
        return [list(row.values())[4] for row in table(folder / "bias.csv")
                if row["source"] == "sounder" and row["time"].startswith(time)]

    def background(folder):
        fields = variables(folder / "analysis/2022/2022010206.nc")
        return fields["height"] - fields["height_increment"]

    inherited = coefficients(parent, "2022-01-02T00")
    assert len(inherited) == 2 and coefficients(tmp_path / "run", "2022-01-02T06") == inherited
    ours, theirs = background(tmp_path / "run"), background(parent)
    assert ours.shape != theirs.shape and ours.std() == pytest.approx(theirs.std(), rel=0.03)


@pytest.mark.parametrize("changes, cause", [
    ({"at": "2022-01-01T18:00Z"}, "\n  2022-01-01T12:00:00Z\n  2022-01-02T00:00:00Z\n"),
    ({"model": {"truncation": 15}}, "nature.model.truncation"),
    ({"cycle": {**TWIN["cycle"], "window": "12h"}}, "parent's window, 6h")])
def test_an_impossible_branch_is_refused(parent, tmp_path, changes, cause):
    assert cause in barovar("cycle", branch(tmp_path, parent, **changes), status=2).stderr
    assert not (tmp_path / "run").exists()
