"""Observation impact, against perturbed analyses, archived forecasts and unbroken runs."""

import csv
import io

import numpy as np
import pytest

from driver import barovar, configure, table, variables

TABLES = "impact.csv", "impact_map.csv", "impact_total.csv"
TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2022-01-01T00:00Z", "perturbation": 2},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-02T06:00Z", "timeslot": "3h"},
    "analysis": {"outer_loops": [{"truncation": 10, "iterations": 30}]},
    "background_error": {"length_scale": "1500km"},
    "observations": [
        {"name": "=odd, one", "network": {"type": "random", "count": 20},
         "varqc": {"type": "huber"}},
        {"name": "sounder", "network": {"type": "random", "count": 20, "variables": "radiance"},
         "bias": [{"variables": "radiance"}]}],
    "forecast": {"length": "18h", "every": "6h"},
    "verify": {"against": "analysis"},
}
IMPACT = {"dfs": True, "fsoi": True, "lead": "12h", "probes": 1}
ONCE = {**TWIN, "cycle": {"first": "2022-01-01T06:00Z"}, "forecast": {"length": "none"},
        "verify": {"against": "nature"}}


def cycle(folder, name="run", *words, ranks=1, **keys):
    barovar("cycle", configure(folder, name, **keys), *words, ranks=ranks)
    return folder / name


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return cycle(tmp_path_factory.mktemp("impact"), **TWIN, impact=IMPACT)


def test_the_analyses_keep_their_bits(unbroken, tmp_path):
    plain = cycle(tmp_path, **TWIN)
    assert not list(plain.glob("impact*"))
    for name in "analysis/2022/2022010206.nc", "feedback/2022/2022010206.nc":
        np.testing.assert_equal(variables(plain / name), variables(unbroken / name))


def test_waiting_analyses_survive_a_restart_on_other_ranks(unbroken, tmp_path):
    cycle(tmp_path, "run", "--set", "cycle.last=2022-01-01T18:00Z", **TWIN, impact=IMPACT)
    assert len(table(tmp_path / "run/impact_total.csv")) == 1
    resumed = cycle(tmp_path, ranks=2, **TWIN, impact=IMPACT)
    for name in TABLES:
        assert (resumed / name).read_text() == (unbroken / name).read_text()


def test_every_table_adds_up_to_the_total(unbroken):
    totals = table(unbroken / "impact_total.csv")
    assert len(totals) == 3
    for total, path in zip(totals, sorted(unbroken.glob("impact/*/*.nc"))):
        single = variables(path)
        for name in TABLES[:2]:
            rows = [row for row in table(unbroken / name) if row["time"] == total["time"]]
            assert {row["source"] for row in rows} == {"'=odd, one", "sounder"}
            assert column(rows, "count").sum() == int(total["count"]) == len(single["lat"])
            for key in "dfs", "fsoi":
                assert column(rows, key).sum() == pytest.approx(float(total[key]))
                assert single[key].sum() == pytest.approx(float(total[key]))
        for row in rows:
            inside = ((abs(single["lat"] - float(row["lat"])) < 7.5)
                      & (abs(single["lon"] % 360 - float(row["lon"])) < 7.5)
                      & (single["source"] == row["source"].lstrip("'")))
            assert single["fsoi"][inside].sum() == pytest.approx(float(row["fsoi"]))


def test_the_errors_are_those_of_the_archived_forecasts(unbroken):
    truth = variables(unbroken / "analysis/2022/2022010200.nc")
    weights = np.polynomial.legendre.leggauss(len(truth["lat"]))[1] / 2
    total = table(unbroken / "impact_total.csv")[1]
    for name, launch, record in ("error_analysis", "12", 2), ("error_background", "06", 3):
        forecast = variables(unbroken / f"forecast/2022/20220101{launch}.nc")
        u, v, h = (forecast[field][record] - truth[field][0] for field in ("u", "v", "height"))
        energy = weights @ (u**2 + v**2 + 9.80616 / 1e4 * h**2).mean(axis=1) / 2
        assert float(total[name]) == pytest.approx(energy, rel=1e-6)
    assert float(total["fsoi"]) == pytest.approx(float(total["actual"]), rel=0.15)


def test_outside_files_verify_as_the_own_analyses_do(unbroken, tmp_path):
    against = {"files": [str(path) for path in sorted(unbroken.glob("analysis/*/*.nc"))]}
    run = cycle(tmp_path, **{**TWIN, "verify": {"against": against}},
                impact={"fsoi": True, "lead": "12h"})
    assert column(table(run / "impact.csv"), "fsoi") == pytest.approx(
        column(table(unbroken / "impact.csv"), "fsoi"), rel=1e-3)


@pytest.mark.parametrize("keys, region", [
    ({"analysis": {"method": "4dvar"}}, {"south": 20, "west": 300, "east": 60}),
    ({"analysis": {"method": "fgat"}, "model": {"name": "barotropic", "truncation": 10}}, {}),
    ({"analysis": {"method": "3dvar"}, "nature": {"model": {"truncation": 15}}}, {})])
def test_summed_fsoi_is_the_change_of_the_24_hour_error(tmp_path, keys, region):
    run = cycle(tmp_path, **{**ONCE, **keys}, impact={"fsoi": True, "region": region})
    total, = table(run / "impact_total.csv")
    assert total["lead_hours"] == "24" and total["dfs"] == ""
    assert float(total["fsoi"]) == pytest.approx(float(total["actual"]), rel=0.15)


def test_dfs_is_the_response_of_the_analysis_to_each_observation(tmp_path):
    places = [(40 + 3 * i, 10 + 4 * i) for i in range(4)]

    def analysed(name, moved, **keys):
        lines = [f"2022-01-01T0{4 + i}:00Z,{lat},{lon},u,{14 + 0.01 * (i == moved)},{1 + i / 2}\n"
                 for i, (lat, lon) in enumerate(places)]
        path = tmp_path / f"{name}.csv"
        path.write_text("time,lat,lon,variable,value,error\n" + "".join(lines))
        run = cycle(tmp_path, name, **keys, **{
            **ONCE, "observations": [{"name": "four", "files": str(path)}],
            "verify": {"against": "none"},
            "analysis": {"tolerance": 1e-8, "outer_loops": [{"truncation": 10}] * 3}})
        text = barovar("obs", run / "feedback/2022/2022010106.nc").stdout
        return column(list(csv.DictReader(io.StringIO(text))), "analysis")

    base = analysed("base", None, impact={"dfs": True, "probes": 4})
    dense = [(analysed(f"moved{i}", i)[i] - base[i]) / 0.01 for i in range(4)]
    assert min(dense) > 0.01
    assert variables(tmp_path / "base/impact/2022/2022010106.nc")["dfs"] == pytest.approx(
        dense, rel=2e-3)


def test_the_random_trace_is_near_the_dense_one(tmp_path):
    keys = {**ONCE, "analysis": {"method": "3dvar"},
            "observations": [{"name": "net", "network": {"type": "random", "count": 4}}]}
    dense, random = (
        table(cycle(tmp_path, f"p{probes}", **keys, impact={"dfs": True, "probes": probes})
              / "impact_total.csv")[0] for probes in (80, 16))
    assert 16 < int(dense["count"]) <= 80
    trace = float(dense["dfs"])
    assert 0 < abs(float(random["dfs"]) - trace) < 3 * np.sqrt(2 * trace / 16)


def test_streams_and_branches_have_the_tables(tmp_path):
    keys = {**TWIN, "analysis": {"method": "3dvar"}, "verify": {"against": "nature"},
            "impact": {"fsoi": True, "lead": "6h"}}
    joined = cycle(tmp_path, "joined", **keys, streams={"count": 2, "overlap": "6h"})
    times = [row["time"] for row in table(joined / "cycles.csv")]
    assert [row["time"] for row in table(joined / "impact_total.csv")] == times
    assert len(list(joined.glob("impact/*/*.nc"))) == len(times) == 5
    parent = cycle(tmp_path, "parent", **keys)
    branch = cycle(tmp_path, "branch", **keys, branch={"from": "parent", "at": times[3]})
    assert table(branch / "impact_total.csv") == table(parent / "impact_total.csv")[4:]


def test_desroziers_and_the_cost_ratio_follow_from_the_feedback(unbroken):
    text = barovar("obs", unbroken / "feedback/2022/2022010106.nc").stdout
    rows = [row for row in csv.DictReader(io.StringIO(text))
            if row["variable"] == "u" and row["status"] == "used"]
    o, b, a = (column(rows, name) for name in ("value", "background", "analysis"))
    found = next(row for row in table(unbroken / "jo.csv") if row["variable"] == "u")
    assert float(found["desroziers_so"])**2 == pytest.approx(np.mean((o - a) * (o - b)))
    assert float(found["desroziers_sb"])**2 == pytest.approx(np.mean((a - b) * (o - b)))
    assert float(found["assumed_so"]) == float(rows[0]["error"])
    cycles = table(unbroken / "cycles.csv")
    assert column(cycles, "cost_ratio") * column(cycles, "used") == pytest.approx(
        2 * (column(cycles, "jb") + column(cycles, "jo_final")))


@pytest.mark.parametrize("setting, message", [
    ("impact.lead=7h", "multiple of cycle.window"), ("impact.cell=7", "does not divide"),
    ("impact.region={south: 1, north: 2}", "holds no point"),
    ("impact.region.west=3", "both west and east"), ("verify.against=none", "is none")])
def test_mistakes_are_refused(tmp_path, setting, message):
    path = configure(tmp_path, **TWIN, impact=IMPACT)
    result = barovar("cycle", path, "--set", setting, status=2)
    assert message in result.stderr and not (tmp_path / "run").exists()


def test_a_table_without_the_later_columns_stays_rectangular(tmp_path):
    keys = {**ONCE, "analysis": {"method": "3dvar"}}
    path = cycle(tmp_path, **keys) / "cycles.csv"
    # The checkpoint knows the table's length, so the earlier form must have the same.
    path.write_text(path.read_text().replace(",cost_ratio", "_" * len(",cost_ratio")))
    cycle(tmp_path, "run", "--set", "cycle.last=2022-01-01T12:00Z", **keys)
    header, _, added = path.read_text().splitlines()
    assert added.count(",") == header.count(",")
