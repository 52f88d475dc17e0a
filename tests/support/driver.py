"""Runs barovar as a user would, and reads what it leaves."""

import csv
import os
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import yaml

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("BAROVAR", str(ROOT / "build/barovar"))


def command(*words, ranks=1):
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, PROGRAM, *map(str, words)]


def barovar(*words, ranks=1, status=0, timeout=3600, **options):
    """Runs the program, and asserts its exit status."""
    result = subprocess.run(command(*words, ranks=ranks), stdin=subprocess.DEVNULL,
                            capture_output=True, text=True, timeout=timeout, **options)
    assert result.returncode == status, f"status {result.returncode}\n{result.stderr}"
    return result


def configure(folder, name="run", **keys):
    """Writes folder/NAME.yaml, whose output is folder/NAME, and returns its path."""
    path = Path(folder) / f"{name}.yaml"
    path.write_text(yaml.safe_dump({"output": name, **keys}, sort_keys=False))
    return path


def table(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream))


def variables(path):
    """Every variable of a NetCDF file, by its path in the file."""
    def walk(group, prefix):
        for name, variable in group.variables.items():
            yield prefix + name, np.array(variable[...])
        for name, child in group.groups.items():
            yield from walk(child, f"{prefix}{name}/")

    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        return dict(walk(dataset, ""))
