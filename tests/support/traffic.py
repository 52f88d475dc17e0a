"""A tiny cycle for `barovar bench`, and its rank model against messages counted outside it."""

import json
import os
import subprocess

import numpy as np
import pytest

from driver import ROOT, barovar

TINY = [f"--set={assignment}" for assignment in (
    "model.truncation=21",
    "cycle.last=2022-01-01T06:00Z",
    "analysis.outer_loops=[{truncation: 10, iterations: 2}, {truncation: 21, iterations: 2}]",
    "observations=[{name: few, network: {type: random, count: 100, every: 1h}}]")]


def check_rank_model(folder, ranks):
    library, counts = folder / "count.so", folder / "counts.txt"
    subprocess.run(["mpicc", "-shared", "-fPIC", "-o", library,
                    ROOT / "tests/system/count_messages.c"], check=True)
    environment = dict(os.environ, BAROVAR_SHARED_MEMORY="0", LD_PRELOAD=str(library),
                       MESSAGE_COUNTS=str(counts),
                       ASAN_OPTIONS="verify_asan_link_order=0:detect_leaks=0")
    text = barovar("bench", "scaling", "--json", *TINY, ranks=ranks, env=environment).stdout
    scaling = json.loads(text)["scaling"]
    wrapped = np.loadtxt(counts).sum(axis=0)
    counted, model = (np.array([scaling[side][kind][key] for kind in ("transposed", "gathered")
                                for key in ("messages", "bytes")]) for side in ("counted", "model"))
    print(ranks, "ranks: model / counted =", model / wrapped)
    assert wrapped.min() > 0
    assert list(counted) == list(wrapped)
    assert model[0] == wrapped[0]
    # The model has the mean padding and the expected places of observations, not the true ones.
    assert model[1:] == pytest.approx(wrapped[1:], rel=0.1)
    return scaling
