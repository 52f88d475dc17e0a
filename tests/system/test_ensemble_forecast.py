"""Ensemble forecasts and their scores, against numpy on the archived members."""

import shutil
from datetime import datetime

import numpy as np
import pytest

from driver import barovar, configure, table, variables

TABLES = ["ensemble_scores.csv", "rank_histograms.csv"]
FIRST = "2000-01-01T06:00:00Z"
TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "climate", "time": "2000-01-01T00:00Z"},
    "nature": {"head_start": "1d"},
    "cycle": {"first": FIRST, "last": "2000-01-02T00:00Z", "timeslot": "3h"},
    "analysis": {"method": "etkf"},
    "ensemble": {"members": 5, "model_error": 0.2},
    "screening": {"background_check": "none"},
    "observations": [{"name": "a, b", "error": {"height": 7},
                      "network": {"type": "stations", "count": 30, "variables": ["height"]}}],
    "forecast": {"length": "12h", "every": "12h", "members": 4, "keep_members": True},
    "verify": {"against": "analysis"},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ensemble_forecast")
    result = barovar("cycle", configure(folder, **TWIN))
    assert "CRPS" in result.stdout
    return folder / "run"


def dated(run, kind, time, hours=0):
    seconds = datetime.fromisoformat(time.replace("Z", "+00:00")).timestamp() + 3600 * hours
    return variables(run / kind / datetime.utcfromtimestamp(seconds).strftime("%Y/%Y%m%d%H.nc"))


def expected_scores(members, truth, region):
    sines, weights = np.polynomial.legendre.leggauss(len(truth))
    latitudes = -np.degrees(np.arcsin(sines))
    weights = weights * {"global": 1, "nh": latitudes > 20, "sh": latitudes < -20,
                         "tropics": abs(latitudes) <= 20}[region]

    def mean(field):
        return np.average(field.mean(axis=1), weights=weights)

    count, error = len(members), members.mean(axis=0) - truth
    pairs = abs(members[:, None] - members).sum(axis=(0, 1)) / (2 * count * (count - 1))
    spread, rmse = np.sqrt(mean(members.var(axis=0, ddof=1))), np.sqrt(mean(error**2))
    return ({"members": count, "spread": spread, "rmse": rmse, "bias": mean(error),
             "ratio": np.sqrt(1 + 1 / count) * spread / rmse,
             "crps": mean(abs(members - truth).mean(axis=0) - pairs)},
            [mean((members < truth).sum(axis=0) == rank) for rank in range(count + 1)])


def test_scores_are_those_of_the_archived_members(run):
    keys = ["time", "lead_hours", "stage", "region", "source", "variable"]
    shares = {tuple(map(row.get, keys)): row["shares"] for row in table(run / TABLES[1])}
    checked = 0
    for row in table(run / TABLES[0]):
        name, lead, stage = row["variable"], int(row["lead_hours"]), row["stage"]
        if row["source"] or name != "u":
            continue
        checked += 1
        truth = dated(run, "analysis", row["time"], lead)[name][0]
        if stage == "forecast":
            members = dated(run, "member_forecast", row["time"])[name][lead // 6]
        else:
            members = dated(run, "ensemble", row["time"])[
                name + "_background" * (stage == "background")][0].astype(float)
        with np.errstate(divide="ignore"):
            scores, ranks = expected_scores(members, truth, row["region"])
        if stage == "analysis":
            assert row["rmse"] == row["crps"] == ""
            assert float(row["spread"]) == pytest.approx(scores["spread"], rel=1e-8)
            continue
        # The archive has the background in single precision.
        assert {key: float(row[key]) for key in scores} == pytest.approx(
            scores, rel=1e-8, abs=1e-5 * (stage == "background"))
        assert list(map(float, shares[tuple(map(row.get, keys))].split())) == pytest.approx(
            ranks, abs=1e-4)
    assert checked == 4 * (4 + 4 + 3)


def test_the_archive_has_the_mean_and_spread_of_the_first_members(run):
    members, moments = dated(run, "member_forecast", FIRST), dated(run, "ensemble_forecast", FIRST)
    assert list(members["forecast_period"]) == list(moments["forecast_period"]) == [0, 6, 12]
    assert np.array_equal(members["height"][0], dated(run, "ensemble", FIRST)["height"][0, :4])
    assert np.allclose(moments["height"], members["height"].mean(axis=1), rtol=1e-13)
    assert np.allclose(moments["v_spread"], members["v"].std(axis=1, ddof=1), rtol=1e-6)


def test_the_background_meets_observations_as_in_the_feedback(run):
    rows = [row for row in table(run / TABLES[0]) if row["source"] and row["region"] == "global"]
    assert {row["stage"] for row in rows} == {"background", "forecast"}
    for row, fit in zip([row for row in rows if row["stage"] == "background"],
                        table(run / "jo.csv"), strict=True):
        assert (row["source"], row["count"]) == ("a, b", fit["used"])
        assert float(row["rmse"]) == pytest.approx(float(fit["omb_rms"]), rel=1e-5)
        assert float(row["ratio"]) * float(row["rmse"]) == pytest.approx(
            np.sqrt(1.2 * float(row["spread"])**2 + 7**2))


def test_a_resumed_run_on_other_ranks_verifies_its_pending_members(run, tmp_path):
    path = configure(tmp_path, **TWIN)
    barovar("cycle", path, "--set", "cycle.last=2000-01-01T12:00Z", ranks=3)
    with open(tmp_path / "run" / TABLES[0], "a") as stream:
        stream.write("the half row of a killed cy")
    barovar("cycle", path)
    for name in TABLES:
        assert (tmp_path / "run" / name).read_bytes() == (run / name).read_bytes()


def test_joined_streams_have_each_score_and_file_once(tmp_path):
    keys = {**TWIN, "verify": {"against": "nature"}, "streams": {"count": 2, "overlap": "6h"}}
    barovar("cycle", configure(tmp_path, **keys))
    for name in TABLES:
        assert [(row["time"][11:13], row["lead_hours"]) for row in table(tmp_path / "run" / name)
                if (row["stage"], row["region"], row["variable"]) == ("forecast", "nh", "u")
                ] == [("06", "6"), ("06", "12"), ("18", "6"), ("18", "12")]
    for kind in ["ensemble_forecast", "member_forecast"]:
        assert len(list((tmp_path / "run" / kind).glob("*/*.nc"))) == 2


def test_a_forecast_of_given_members_is_that_of_the_cycle(run, tmp_path):
    keys = {"model": TWIN["model"], "forecast": {"length": "12h", "keep_members": True},
            "initial": {"case": "climate", "time": FIRST},
            "ensemble": {"files": str(run / "ensemble/2000/2000010106.nc"), "members": 4,
                         "model_error": 0.2}}
    result = barovar("forecast", configure(tmp_path, **keys))
    assert "spread" in result.stdout
    assert np.allclose(dated(tmp_path / "run", "member_forecast", FIRST)["u"],
                       dated(run, "member_forecast", FIRST)["u"], atol=1e-8)


def test_more_forecasts_than_members_are_refused(tmp_path):
    result = barovar("cycle", configure(tmp_path, **TWIN), "--set", "forecast.members=6", status=2)
    assert "the ensemble has 5" in result.stderr and not (tmp_path / "run").exists()


def test_the_report_pools_scores_and_compares_crps_and_cost(run, tmp_path):
    for name in ["control", "same", "single"]:
        (tmp_path / name).mkdir()
        for path in run.glob("*.csv"):
            if name != "single" or path.name not in TABLES:
                shutil.copy(path, tmp_path / name)
    (tmp_path / "single/cycles.csv").write_text(f"time,seconds\n{FIRST},3\n")
    (tmp_path / "variants.csv").write_text(
        "name,folder,changes\ncontrol,control,\nsame,same,\nsingle,single,\n")
    result = barovar("report", tmp_path, "--spin-up", "0h")
    assert "same: CRPS" in result.stdout and "All variants" in result.stdout

    def pick(path):
        return [row for row in table(path) if row.get("run", "same") == "same"
                and (row["lead_hours"], row["region"], row["variable"], row.get("source", ""))
                == ("6", "nh", "u", "")]

    spread, rmse, crps = np.array([[float(row[key]) for key in ["spread", "rmse", "crps"]]
                                   for row in pick(run / TABLES[0])]).T
    pooled, = pick(tmp_path / "report/ensemble_by_lead.csv")
    assert float(pooled["ratio"]) == pytest.approx(
        np.sqrt(1.25 * sum(spread**2) / sum(rmse**2)), rel=1e-5)
    compared, = pick(tmp_path / "report/crps_scorecard.csv")
    assert float(compared["baseline_crps"]) == pytest.approx(crps.mean(), rel=1e-5)
    assert {row["run"] for row in table(tmp_path / "report/crps_scorecard.csv")} == {"same"}
    shares = np.mean([np.array(row["shares"].split(), float) for row in table(run / TABLES[1])
                      if (row["stage"], row["region"], row["variable"])
                      == ("background", "sh", "v")], axis=0)
    assert [float(row["share"]) for row in table(tmp_path / "report/rank_histograms.csv")
            if (row["run"], row["stage"], row["region"], row["variable"])
            == ("same", "background", "sh", "v")] == pytest.approx(shares, rel=1e-5)
    single = table(tmp_path / "report/overview.csv")[2]
    seconds = np.mean([float(row["seconds"]) for row in table(run / "cycles.csv")])
    assert (single["lead_hours"], single["seconds"]) == ("12", "3")
    assert float(single["relative_cost"]) == pytest.approx(3 / seconds, rel=1e-5)
