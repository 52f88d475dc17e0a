"""A hundred kills, full disks and truncated checkpoints, each against the unbroken run."""

import os
import random

import pytest

from breakage import TWIN, assert_same, kibibytes, kill_and_finish, run_on_full_disk
from driver import barovar, configure


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kills")
    barovar("cycle", configure(folder, **TWIN))
    return folder / "run"


def test_a_hundred_kills(unbroken, tmp_path):
    kills = runs = 0
    while kills < 100:
        runs += 1
        config = configure(tmp_path, f"run{runs}", **TWIN)
        kills += kill_and_finish(config, unbroken, 100 - kills, [1, 1, 1, 2, 2, 3])
    print(f"{kills} kills in {runs} runs")


@pytest.mark.parametrize("tenths", range(10))
def test_a_full_disk(unbroken, tmp_path, tenths):
    config = configure(tmp_path, **TWIN)
    run_on_full_disk(config, 4 + int(kibibytes(unbroken) * (tenths + random.random()) / 11))
    barovar("cycle", config)
    assert_same(tmp_path / "run", unbroken)


@pytest.mark.parametrize("cycles", range(1, 6))
def test_a_truncated_checkpoint(unbroken, tmp_path, cycles):
    config = configure(tmp_path, **TWIN)
    barovar("cycle", config, "--set", f"cycle.at_most={cycles}", status=75)
    path = tmp_path / f"run/checkpoint/{cycles:06}.nc"
    os.truncate(path, random.randrange(path.stat().st_size))
    assert path.name in barovar("cycle", config).stderr
    assert_same(tmp_path / "run", unbroken)
