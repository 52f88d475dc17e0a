"""`barovar bench` runs to its end, and its ratios follow from its times. No time is judged."""

import json
import re

import pytest

from driver import barovar
from traffic import TINY, check_rank_model


def test_ratios_follow_from_the_times(tmp_path):
    text = barovar("bench", ranks=2, cwd=tmp_path).stdout
    print(text)
    rows = re.findall(r"^(?:double|single) +(\d) +75 +([\d.]+) s +\d+ +\S+% +\S+% +([\d.]+)", text,
                      re.M)
    assert [row[0] for row in rows] == ["1", "2", "1", "2"]
    for (_, alone, _), (_, shared, speed_up) in (rows[:2], rows[2:]):
        assert float(speed_up) == pytest.approx(float(alone) / float(shared), rel=0.02)
    floors = re.findall(r"^T(\d+) +\d+ x (\d+) +\w+ +(\d+)", text, re.M)
    assert [int(row[0]) for row in floors] == [42, 63, 127, 255, 511]
    for truncation, latitudes, multiply_adds in (map(int, row) for row in floors):
        coefficients = sum(truncation + 1 - order for order in range(truncation + 1))
        assert multiply_adds == 9 * 2 * coefficients * latitudes // 2
    assert not list(tmp_path.glob("**/*.nc"))


@pytest.mark.parametrize("ranks", range(2, 9))
def test_rank_model_against_counted_messages(tmp_path, ranks):
    check_rank_model(tmp_path, ranks)


def test_growth_changes_what_it_says():
    text = barovar("bench", "growth", "--json", "--set", "analysis.tolerance=0.5").stdout
    base, dense, fine = json.loads(text)["growth"]["cases"]
    assert dense["observations"] == 10 * base["observations"] == 10 * fine["observations"]
    assert dense["ratio"] == pytest.approx(dense["seconds"] / base["seconds"])
    assert fine["algorithm"] > 8


def test_operational_memory_is_that_of_all_ranks():
    smaller = [word for word in TINY if not word.startswith("--set=observations")]
    document = json.loads(barovar("bench", "cycle", "operational", "--json", *smaller,
                                  ranks=2).stdout)
    operational = document["operational"]
    assert operational["observations"] == pytest.approx(150000, rel=0.001)
    assert operational["memory"] > 1.5 * document["cycle"]["runs"][1]["memory_a_rank"]


def test_a_part_runs_alone():
    text = barovar("bench", "observations").stdout
    few, many = (float(both) for both in re.findall(r"([\d.]+) s +\S+ MiB", text))
    ratios = re.search(r"ratio +(\S+) +(\S+) +(\S+)", text)
    assert float(ratios[3]) == pytest.approx(many / few, rel=0.03)
    assert "cycle" not in text
