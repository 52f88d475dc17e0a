"""The cycle command: its files, its bits, and what it does when things go wrong."""

import shutil

import netCDF4
import numpy as np
import pytest
import yaml

from driver import barovar, configure, table, variables

SOURCE = '=odd, "name"'
TWIN = {
    "model": {"truncation": 10},
    "initial": {"case": "williamson5", "time": "2021-12-31T06:00Z", "perturbation": 2},
    "nature": {"model": {"truncation": 15}},
    "cycle": {"first": "2021-12-31T12:00Z", "last": "2022-01-01T06:00Z", "timeslot": "3h"},
    "analysis": {"outer_loops": [{"truncation": 7, "iterations": 4},
                                 {"truncation": 10, "iterations": 4}]},
    "background_error": {"length_scale": "1500km"},
    "observations": [{"name": SOURCE, "network": {"type": "random", "count": 40}},
                     {"name": "watched", "use": "passive", "network": {"count": 10}}],
    "forecast": {"length": "12h", "every": "12h"},
}
STAMPS = ["2021/2021123112", "2021/2021123118", "2022/2022010100", "2022/2022010106"]
HALFWAY = ("--set", "cycle.last=2021-12-31T18:00Z")


def results(folder):
    """All that must have the same bits. Only the time that a cycle took is left out."""
    found = {}
    for path in folder.glob("*/*/*.nc"):
        for name, values in variables(path).items():
            bits = values.tolist() if values.dtype == object else values.tobytes()
            found[f"{path.relative_to(folder)}:{name}"] = bits
    for path in folder.glob("*.csv"):
        found[path.name] = [{**row, "seconds": None} for row in table(path)]
    return found


def assert_same(folder, other):
    ours, theirs = results(folder), results(other)
    assert len(ours) > 100
    assert [key for key in {*ours, *theirs} if ours.get(key) != theirs.get(key)] == []


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cycle")
    return folder / "run", barovar("cycle", configure(folder, **TWIN))


@pytest.fixture
def copied(unbroken, tmp_path):
    """The configuration of a finished run that the test may spoil, and its folder."""
    return configure(tmp_path, **TWIN), shutil.copytree(unbroken[0], tmp_path / "run")


def test_files(unbroken):
    folder, result = unbroken
    expected = {"state.json", "obs_scores.csv", "spectra.csv",
                "config.yaml", "cycles.csv", "jo.csv", "scores.csv", "checkpoint/000003.nc",
                "checkpoint/000004.nc", *(f"forecast/{stamp}.nc" for stamp in STAMPS[::2]),
                *(f"{kind}/{stamp}.nc" for kind in ("analysis", "feedback") for stamp in STAMPS)}
    assert {str(path.relative_to(folder)) for path in snapshot(folder)} == expected
    for path in folder.rglob("*.nc"):
        with netCDF4.Dataset(path) as file:
            assert file.barovar_format_version == 1 and file.barovar_version
            assert yaml.safe_load(file.barovar_configuration)["cycle"]["window"] == "6h"
    assert list(table(folder / "cycles.csv")[0])[:8] == [
        "time", "used", "rejected", "jb", "jo_initial", "jo_final", "iterations", "seconds"]
    analysis = variables(folder / f"analysis/{STAMPS[2]}.nc")
    forecast = variables(folder / f"forecast/{STAMPS[2]}.nc")
    assert list(forecast["time"]) == [1640995200 + 3600 * lead for lead in (0, 6, 12)]
    for name in "height", "u", "v", "vorticity", "divergence":
        assert np.array_equal(forecast[name][0], analysis[name][0])
    assert "free run" in result.stdout and "analysis" in result.stdout
    assert result.stderr.count(" used, ") == 4 and "warning" not in result.stderr


def test_the_background_is_the_forecast_from_the_cycle_before(unbroken):
    analysis = variables(unbroken[0] / f"analysis/{STAMPS[1]}.nc")
    forecast = variables(unbroken[0] / f"forecast/{STAMPS[0]}.nc")
    for name in "height", "u":
        increment = analysis[f"{name}_increment"][0]
        missed = analysis[name][0] - increment - forecast[name][1]
        assert abs(missed).max() < 1e-9 * abs(increment).max()


def test_jo_by_source_adds_up_to_the_cost(unbroken):
    rows = table(unbroken[0] / "jo.csv")
    assert {row["source"] for row in rows} == {"'" + SOURCE, "watched"}
    for cycle in table(unbroken[0] / "cycles.csv"):
        assert float(cycle["jo_final"]) < float(cycle["jo_initial"])
        for column in "used", "passive", "rejected", "jo_initial", "jo_final":
            parts = [float(row[column]) for row in rows if row["time"] == cycle["time"]]
            assert len(parts) == 6 and sum(parts) == pytest.approx(float(cycle[column]), rel=1e-12)


@pytest.mark.parametrize("ranks", [2, 3, 5])
def test_same_bits_on_any_number_of_ranks(unbroken, tmp_path, ranks):
    result = barovar("cycle", configure(tmp_path, **TWIN), ranks=ranks)
    assert_same(tmp_path / "run", unbroken[0])
    assert result.stdout == unbroken[1].stdout and result.stderr.count(" used, ") == 4


def test_same_bits_again_from_the_filled_in_configuration(unbroken, tmp_path):
    barovar("cycle", unbroken[0] / "config.yaml", "--set", f"output={tmp_path}")
    assert_same(tmp_path, unbroken[0])


def test_two_plus_two_cycles_are_four(unbroken, tmp_path):
    config = configure(tmp_path, **TWIN)
    barovar("cycle", config, *HALFWAY)
    with open(tmp_path / "run/scores.csv", "a") as stream:
        stream.write("2022-01-01T00:00:00Z,0,glo")  # as a kill would leave it
    result = barovar("cycle", config, "--set", "cycle.window=360min", ranks=2)
    assert result.stderr.count(" used, ") == 2 and result.stdout == unbroken[1].stdout
    assert_same(tmp_path / "run", unbroken[0])


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-1000])


def change_one_number(path):
    with netCDF4.Dataset(path, "a") as file:
        file["guess"][5] = 1.5


@pytest.mark.parametrize("damage", [cut_short, change_one_number])
def test_a_damaged_checkpoint_gives_way_to_the_one_before(unbroken, copied, damage):
    config, folder = copied
    damage(folder / "checkpoint/000004.nc")
    result = barovar("cycle", config)
    assert "000004.nc" in result.stderr and result.stderr.count(" used, ") == 1
    assert_same(folder, unbroken[0])


def test_a_finished_or_foreign_folder_is_left_as_it_is(copied):
    config, folder = copied
    before = snapshot(folder)
    assert "complete" in barovar("cycle", config, *HALFWAY).stderr
    refusal = barovar("cycle", config, "--set", "seed=2", "--set", "observations.watched.error.u=7",
                      status=2).stderr
    assert "seed was 1, and is now 2" in refusal and "error.u was" in refusal
    assert snapshot(folder) == before


def test_results_without_a_checkpoint_are_not_overwritten(copied):
    config, folder = copied
    shutil.rmtree(folder / "checkpoint")
    before = snapshot(folder)
    assert "cycles.csv: holds results" in barovar("cycle", config, status=2).stderr
    assert snapshot(folder) == before


def test_an_output_that_would_harm_the_users_file_is_refused(tmp_path):
    config = configure(tmp_path, "config", **TWIN)
    before = snapshot(tmp_path)
    for output, cause in [(tmp_path, "would overwrite"), (config / "run", "not a folder"),
                          (tmp_path / "runs\\a", "backslash")]:
        assert cause in barovar("cycle", config, "--set", f"output={output}", status=2).stderr
    assert snapshot(tmp_path) == before


def test_empty_windows_shorter_than_an_hour(tmp_path):
    (tmp_path / "none.csv").write_text("time,lat,lon,variable,value\n")
    config = configure(tmp_path, model={"truncation": 10}, initial={"case": "williamson6"},
                       cycle={"last": "2000-01-01T01:40Z", "window": "30min"},
                       observations=[{"files": "none.csv"}], forecast={"length": "none"})
    assert barovar("cycle", config).stderr.count("the analysis is the background") == 3
    analyses = sorted((tmp_path / "run/analysis/2000").iterdir())
    assert [path.stem for path in analyses] == ["200001010030", "2000010101", "200001010130"]
    assert not any(variables(path)["height_increment"].any() for path in analyses)
    rows = table(tmp_path / "run/cycles.csv")
    assert [(row["used"], float(row["jo_final"])) for row in rows] == [("0", 0)] * 3


def test_a_blow_up_is_named_and_not_archived(tmp_path):
    config = configure(tmp_path, model={"truncation": 21, "time_step": "12h", "diffusion": "none"},
                       initial={"case": "williamson6"}, cycle={"window": "24h", "timeslot": "12h"},
                       forecast={"length": "60d", "output_every": "24h"})
    message = barovar("cycle", config, status=1).stderr.splitlines()[-1]
    assert "2000-01-" in message and "time_step" in message
    assert [path.name for path in snapshot(tmp_path / "run")] == ["state.json"]


def test_an_error_on_one_rank_ends_all_and_keeps_the_cycles_before(tmp_path):
    # Only rank 0 reads observation files.
    header = "time,lat,lon,variable,value\n"
    (tmp_path / "20000101.csv").write_text(header + "2000-01-01T12:00Z,0,0,v,1\n")
    (tmp_path / "20000104.csv").write_text(header + "2000-01-04T12:00Z,north,0,v,1\n")
    config = configure(tmp_path, model={"truncation": 10}, initial={"case": "williamson2"},
                       cycle={"first": "2000-01-01T12:00Z", "last": "2000-01-04T12:00Z",
                              "window": "24h", "timeslot": "12h"},
                       observations=[{"files": "%Y%m%d.csv"}], forecast={"length": "none"})
    result = barovar("cycle", config, ranks=3, status=2, timeout=120)
    named = [line for line in result.stderr.splitlines() if "20000104.csv" in line]
    assert [line.startswith("warning") for line in named] == [True, False]
    assert table(tmp_path / "run/cycles.csv")[0]["used"] == "1"
    assert not (tmp_path / "run/analysis/2000/2000010412.nc").exists()
