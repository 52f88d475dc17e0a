"""The status command, the watch on a cycle's health, and waiting for observations."""

import contextlib
import json
import math
import shutil
import signal
import subprocess
import time

import pytest

from driver import barovar, command, configure, table

SOURCE = '=odd, "name"'
SMALL = {"model": {"truncation": 10}, "initial": {"case": "williamson2"},
         "cycle": {"first": "2000-01-01T06:00Z", "last": "2000-01-02T00:00Z", "timeslot": "3h"},
         "analysis": {"outer_loops": [{"truncation": 10, "iterations": 4}]},
         "background_error": {"length_scale": "1500km"}, "forecast": {"length": "none"}}
TWIN = {**SMALL, "nature": {"model": {"truncation": 10}},
        "observations": [{"name": SOURCE, "network": {"type": "random", "count": 20}}]}
HEADER = "time,lat,lon,variable,value\n"


def status(folder):
    return json.loads(barovar("status", folder, "--json").stdout)


def row(hour, lon=0, value=0):
    return f"2000-01-01T{hour:02}:00Z,10,{lon},v,{value}\n"


def from_files(folder, last=6, **source):
    cycle = {**SMALL["cycle"], "last": f"2000-01-01T{last:02}:00Z"}
    return configure(folder, **{**SMALL, "cycle": cycle},
                     observations=[{"files": "%d%H.csv", **source}])


def used(folder):
    return [int(cycle["used"]) for cycle in table(folder / "run/cycles.csv")]


@contextlib.contextmanager
def waiting(config):
    with subprocess.Popen(command("cycle", config), stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("waiting for" in line for line in process.stderr)
            yield process
        finally:
            process.kill()


def test_progress_and_fit_ignore_what_is_not_committed(tmp_path):
    barovar("cycle", configure(tmp_path, **TWIN), "--set", "cycle.at_most=3", status=75)
    folder = tmp_path / "run"
    rows = [r for r in table(folder / "jo.csv") if r["variable"] == "u"]
    pace = sum(float(r["seconds"]) for r in table(folder / "cycles.csv")) / 3
    with open(folder / "jo.csv", "a") as stream:
        stream.write("2000-01-02T00:00:00Z,x,u" + ",1" * (len(rows[0]) - 3) + "\n")
        stream.write('2000-01-02T00:00:00Z,"=od')
    found = status(folder)
    assert (found["format_version"], found["state"]) == (1, "stopped")
    assert (found["cycles_done"], found["cycles_total"]) == (3, 4)
    assert found["seconds_left"] == pytest.approx(pace) and "at_most" in found["detail"]
    fit, = [fit for fit in found["fit"] if fit["variable"] == "u"]
    count = sum(int(r["used"]) for r in rows)
    squares = sum(int(r["used"]) * float(r["omb_rms"]) ** 2 for r in rows)
    assert (fit["source"], fit["used"]) == (SOURCE, count)
    assert fit["omb_rms"] == pytest.approx(math.sqrt(squares / count))
    (folder / "state.json").write_text("")
    assert "3 of 4 cycles (75%)" in barovar("status", folder).stdout
    assert "holds no run" in barovar("status", tmp_path, status=2).stderr


def test_streams_count_the_period_without_spin_up(tmp_path):
    barovar("cycle", configure(tmp_path, **TWIN, streams={"count": 2, "overlap": "6h"}))
    folder = tmp_path / "run"
    found = status(folder)
    assert (found["state"], found["cycles_done"], found["cycles_total"]) == ("complete", 4, 4)
    assert [stream["cycles_done"] for stream in found["streams"]] == [2, 3]
    shutil.rmtree(folder / "streams/2")
    found = status(folder)
    assert (found["state"], found["cycles_done"]) == ("stopped", 2)
    assert [stream["state"] for stream in found["streams"]] == ["complete", "pending"]


def test_the_watch_remembers_stops_and_lets_go(tmp_path):
    watch = {"action": "stop", "spin_up": 1, "patience": 2, "cost": 0.01}
    config = configure(tmp_path, **TWIN, watch=watch)
    barovar("cycle", config, "--set", "cycle.at_most=2", status=75)
    for ranks in 2, 1:
        assert barovar("cycle", config, ranks=ranks, status=1).stderr.count("watch.cost") == 1
        assert len(used(tmp_path)) == 3
    assert status(tmp_path / "run")["state"] == "failed"
    assert barovar("cycle", config, "--set", "watch.action=warn").stderr.count("watch.cost") == 1
    found = status(tmp_path / "run")
    assert found["state"] == "complete" and "the watch stopped" in found["last_error"]


def test_the_watch_sees_rejections(tmp_path):
    (tmp_path / "0106.csv").write_text(HEADER + row(6) + row(6, 90, 80) + row(6, 180, 80))
    result = barovar("cycle", from_files(tmp_path), "--set", "watch={spin_up: 0, patience: 1}")
    assert "reject is 0.667" in result.stderr


def test_a_wait_ends_on_a_signal_a_kill_or_the_marker(tmp_path):
    config = from_files(tmp_path, wait={"longest": "2min", "marker": ".done"})
    (tmp_path / "0106.csv").write_text(HEADER + row(6))
    with waiting(config) as process:
        found = status(tmp_path / "run")
        assert found["state"] == "running" and "waiting for" in found["detail"]
    assert status(tmp_path / "run")["state"] == "killed"
    with waiting(config) as process:
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 75
    with waiting(config) as process:
        (tmp_path / "0106.csv").write_text(HEADER + row(6) + row(6, 90))
        (tmp_path / "0106.csv.done").touch()
        assert process.wait(60) == 0
    assert used(tmp_path) == [2]


def test_a_growing_file_is_left_out_at_the_cut_off(tmp_path):
    config = from_files(tmp_path, last=12, wait={"cut_off": "3h", "settle": "2s"})
    (tmp_path / "0106.csv").write_text(HEADER + row(6))
    with open(tmp_path / "0112.csv", "w", buffering=1) as stream:
        stream.write(HEADER + row(12))
        with subprocess.Popen(command("cycle", config), stderr=subprocess.PIPE, text=True) as run:
            while run.poll() is None:
                stream.write(row(12))
                time.sleep(0.05)
            assert "0112.csv: is still being written" in run.stderr.read()
    assert used(tmp_path) == [1, 0]


def test_a_bad_later_file_stops_only_its_own_cycle(tmp_path):
    (tmp_path / "0106.csv").write_text(HEADER + row(6))
    (tmp_path / "0112.csv").write_text(HEADER + "2000-01-01T12:00Z,north,0,v,1\n")
    barovar("cycle", from_files(tmp_path, last=12), status=2)
    assert used(tmp_path) == [1]
    assert "0112.csv" in status(tmp_path / "run")["last_error"]
