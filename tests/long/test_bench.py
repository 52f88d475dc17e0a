"""`barovar bench` runs to its end, and its ratios follow from its times. No time is judged."""

import re

import pytest

from driver import barovar


def test_ratios_follow_from_the_times(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    text = barovar("bench", ranks=2, cwd=tmp_path).stdout
    print(text)
    rows = re.findall(r"^ +(\d) +([\d.]+) s +([\d.]+)", text, re.M)
    (_, alone, _), (ranks, shared, speed_up) = rows
    assert ranks == "2"
    assert float(speed_up) == pytest.approx(float(alone) / float(shared), rel=0.02)
    assert re.findall(r"^T(\d+) +(\d+) x (\d+)", text, re.M) == [
        ("127", "384", "192"), ("255", "768", "384")]
    assert not list(tmp_path.glob("**/*.nc"))


def test_a_part_runs_alone():
    text = barovar("bench", "observations").stdout
    few, many = (float(both) for both in re.findall(r"([\d.]+) s +\S+ MiB", text))
    ratios = re.search(r"ratio +(\S+) +(\S+) +(\S+)", text)
    assert float(ratios[3]) == pytest.approx(many / few, rel=0.03)
    assert "cycle" not in text
    assert "observations" in barovar("bench", "obs", status=2).stderr
