"""A year of cycles at T63 in one process: does anything grow with their number?

Errors are asserted. Times and memory depend on the machine, and are only printed.
"""

import ctypes
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np

from driver import command, configure, table, variables

CYCLES = 1460
MONTH = 124  # cycles in January, and in December
RESUMES = (10, 1410)  # equally far from a forecast, so that the next cycles do the same work
FIRST = np.datetime64("2022-01-01T00:00")
YEAR = {
    "model": {"name": "barotropic", "truncation": 63},
    "initial": {"case": "climate", "time": "2021-12-31T21:00Z", "perturbation": 1},
    "cycle": {"first": f"{FIRST}Z", "timeslot": "3h"},
    "analysis": {"method": "4dvar", "outer_loops": [{"truncation": 31, "iterations": 8}]},
    "background_error": {"wind_std": 1, "length_scale": "500km"},
    "observations": [{"name": "scattered", "network": {"type": "random", "count": 300},
                      "error": {"height": 10, "u": 2, "v": 2}}],
    "forecast": {"length": "2d", "every": "10d", "output_every": "24h"},
    "verify": {"free_run": False},
    "archive": {"monthly": True, "precision": "single", "analysis": {"every": "5d"},
                "feedback": {"every": "5d"}},
}


def usage(pid):
    """CPU seconds and peak resident kB so far. A process that has just ended has no memory."""
    clock = ctypes.c_int()
    assert ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)) == 0
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return time.clock_gettime(clock.value), float(peak[1]) if peak else np.nan


def watch(config, output, cycles, visit=lambda process, done: None):
    """Runs until `cycles` are done, and returns the usage after each."""
    last = FIRST + (cycles - 1) * np.timedelta64(6, "h")
    words = command("cycle", config, "--set", f"output={output}", "--set", f"cycle.last={last}Z")
    samples, lines = [], []
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=subprocess.PIPE, text=True) as process:
        for line in process.stderr:
            lines.append(line)
            if re.search(r"\d+ used, \d+ rejected", line):
                samples.append(usage(process.pid))
                visit(process, len(samples))
    assert process.returncode == 0, "".join(lines[-10:])
    return np.array(samples)


def copy_for_resume(process, done, output):
    if done not in RESUMES:
        return
    process.send_signal(signal.SIGSTOP)
    try:
        os.waitid(os.P_PID, process.pid, os.WSTOPPED)
        shutil.copytree(output, output.with_name(f"after{done}"))
    finally:
        process.send_signal(signal.SIGCONT)


def resume_seconds(config, folder, done):
    """From the start of the process to the end of its first cycle: the least of three."""
    copies = [shutil.copytree(folder / f"after{done}", folder / f"try{done}.{i}") for i in range(3)]
    return min(watch(config, copy, done + 5)[0, 0] for copy in copies)


def report(what, first, last):
    print(f"{what:32} {first:10.4g} {last:10.4g}   ratio {last / first:.3f}")


def test_a_year_has_no_drift(tmp_path):
    config, output = configure(tmp_path, **YEAR), tmp_path / "run"
    seconds, memory = watch(config, output, CYCLES,
                            lambda process, done: copy_for_resume(process, done, output)).T
    assert len(seconds) == len(table(output / "cycles.csv")) == CYCLES
    print(f"\n{CYCLES} cycles in {seconds[-1]:.0f} CPU seconds; first month against last")
    each = 1000 * np.diff(seconds)
    report("CPU ms a cycle", each[:MONTH - 1].mean(), each[-MONTH:].mean())
    report("peak MiB", memory[MONTH - 1] / 1024, np.nanmax(memory) / 1024)
    report(f"CPU s to resume at {RESUMES}", *(resume_seconds(config, tmp_path, n) for n in RESUMES))

    months = [variables(path)["samples"][0] for path in sorted(output.glob("monthly/*/*.nc"))]
    assert months == [4 * days for days in (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)]
    scores = [row for row in table(output / "scores.csv")
              if row["region"] == "global" and float(row["lead_hours"]) == 0]
    drifts = []
    for name in ("height", "u", "v"):
        errors = np.array([float(row["rmse"]) for row in scores if row["variable"] == name])
        means = [part.mean() for part in np.split(errors, np.cumsum(months[:-1]).astype(int))]
        report(f"{name} error", means[0], means[-1])
        print("  by month:", *(f"{mean:.3g}" for mean in means))
        # January holds the spin-up and single months differ by chance, so seasons are compared.
        drifts.append(np.mean(means[-3:]) / np.mean(means[1:4]))
    print("October to December over February to April:", *(f"{drift:.3f}" for drift in drifts))
    assert max(drifts) < 1.1
