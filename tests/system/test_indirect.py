"""Indirect measurements: their files, their simulation, and barovar retrieve."""

import csv
import io

import numpy as np
import pytest

from driver import ROOT, barovar, configure, table

FIELDS = ["height", "u", "v"]
INDIRECT = ["wind_speed", "los_wind", "path_height", "radiance"]
SMALL = {"model": {"truncation": 15},
         "initial": {"case": "williamson2", "time": "2022-01-01T00:00Z"},
         "cycle": {"first": "2022-01-01T03:00Z"},
         "background_error": {"wind_std": 4, "length_scale": "1500km"}}
HEADER = "time,lat,lon,variable,value,error,station,azimuth,length,scan_position\n"
ANALYSIS = "2022/2022010103.nc"


def listed(*paths):
    return list(csv.DictReader(io.StringIO(barovar("obs", *paths).stdout)))


def measure(folder, lines, **keys):
    path = folder / "measured.csv"
    path.write_text(HEADER + "".join(f"2022-01-01T03:00:00Z,{line}\n" for line in lines))
    return configure(folder, **{**SMALL, **keys}, observations=[{"files": str(path)}])


def retrieve(folder, lines, **keys):
    barovar("retrieve", measure(folder, lines, **keys))
    return table(folder / "run/retrievals/reports.csv")


def vector(report, suffix=""):
    return np.array([float(report[field + suffix]) for field in FIELDS])


def test_parameters_survive_csv_and_ioda(tmp_path):
    measure(tmp_path, ["90,0,los_wind,3,1,a,12.5,,", "90,0,los_wind,4,1,a,102.5,,",
                       "90,0,path_height,5500,9,a,-30,250000,", "90,0,radiance,240,1,a,,,-0.75",
                       "90,0,wind_speed,5,2,a,,,"])
    barovar("obs", tmp_path / "measured.csv", "-o", tmp_path / "measured.nc")
    assert listed(tmp_path / "measured.nc") == table(tmp_path / "measured.csv")


def test_missing_or_impossible_geometry_gets_a_fate(tmp_path):
    barovar("cycle", measure(tmp_path, [
        "1,0,los_wind,3,1,a,,,", "2,0,los_wind,3,1,a,-999,,", "3,0,path_height,2900,9,a,0,,",
        "4,0,path_height,2900,9,a,0,-1,", "5,0,radiance,99,1,a,,,1.5", "6,0,los_wind,1,1,a,0,,"]))
    fates = [row["status"] for row in listed(tmp_path / "run/feedback" / ANALYSIS)]
    assert fates == ["bad_position"] * 5 + ["used"]


def test_networks_set_or_draw_the_geometry(tmp_path):
    network = {"type": "random", "count": 20, "variables": INDIRECT, "length": "300km"}
    barovar("simulate", configure(tmp_path, **SMALL, nature={"head_start": "0s"},
                                  observations=[{"name": "a", "network": network}]))
    rows = listed(tmp_path / "run/observations/a" / ANALYSIS)
    assert {float(row["length"]) for row in rows if row["length"]} == {300e3}
    scan = [float(row["scan_position"]) for row in rows if row["variable"] == "radiance"]
    assert len(set(scan)) == 120 and -1 < min(scan) < -0.8 and 0.8 < max(scan) < 1


def test_check_names_each_operator_and_passes_in_a_calm(tmp_path):
    config = configure(tmp_path, model={"truncation": 63}, initial={"case": "galewsky"},
                       cycle={"window": "20min"}, analysis={"method": "3dvar"})
    rows = [line.split() for line in barovar("check", config).stdout.splitlines() if line]
    for kind in "adjoint", "tangent-linear":
        assert [row[2] for row in rows if row[0] == kind and row[2] in INDIRECT] == INDIRECT


def test_linear_retrieval_is_the_kalman_update(tmp_path):
    """One report, though its longitude is spelt in two ways; and another station at that place."""
    report, other = retrieve(tmp_path, [
        "40,-10.1,los_wind,12,1,=a,30,,", "40,349.9,los_wind,25,2,=a,100,,",
        "40,-10.1,height,2200,10,=a,,,", "40,-10.1,u,31,2,b,,,"])
    assert (report["station"], report["measurements"], other["measurements"]) == ("'=a", "3", "1")
    angles = np.radians([30, 100])
    h = np.array([[0, np.sin(a), np.cos(a)] for a in angles] + [[1, 0, 0]])
    b = np.diag(vector(report, "_background_error") ** 2)
    departure = np.array([12, 25, 2200]) - h @ vector(report, "_background")
    total = h @ b @ h.T + np.diag([1, 4, 100])
    gain = b @ h.T @ np.linalg.inv(total)
    posterior = b - gain @ h @ b
    errors = np.sqrt(np.diag(posterior))
    assert vector(report) == pytest.approx(vector(report, "_background") + gain @ departure)
    assert vector(report, "_error") == pytest.approx(errors)
    assert float(report["uv_correlation"]) == pytest.approx(posterior[1, 2] / errors[1:].prod())
    assert float(report["jb"]) + float(report["jo"]) == pytest.approx(
        departure @ np.linalg.solve(total, departure) / 2)
    # With the background taken out, a direct measurement comes back as it went in.
    written = listed(tmp_path / "run/retrievals/observations" / ANALYSIS)
    assert [(row["variable"], float(row["value"]), float(row["error"])) for row in written
            if row["station"] == "b"] == [("u", pytest.approx(31), pytest.approx(2))]


def test_nonlinear_retrievals_against_closed_form_and_search(tmp_path):
    speed, mixed = retrieve(tmp_path, ["40,0,wind_speed,35,2,a,,,", "85,0,wind_speed,9,1,b,,,",
                                       "85,0,los_wind,7,1,b,10,,"])
    background, variance = vector(speed, "_background"), float(speed["u_background_error"]) ** 2
    before = np.hypot(*background[1:])
    after = before + variance / (variance + 4) * (35 - before)
    assert vector(speed) == pytest.approx(background * [1, after / before, after / before],
                                          abs=1e-6)

    background, error = vector(mixed, "_background"), vector(mixed, "_background_error")
    best = np.zeros(2)
    for width in 20, 1, 0.05, 0.002:
        u, v = np.meshgrid(*(x + np.linspace(-width, width, 201) for x in best))
        cost = (((u - background[1]) / error[1]) ** 2 + ((v - background[2]) / error[2]) ** 2
                + (np.hypot(u, v) - 9) ** 2
                + (u * np.sin(np.radians(10)) + v * np.cos(np.radians(10)) - 7) ** 2) / 2
        best = np.array([u.flat[cost.argmin()], v.flat[cost.argmin()]])
    assert vector(mixed)[1:] == pytest.approx(best, abs=1e-4)
    assert float(mixed["jb"]) + float(mixed["jo"]) == pytest.approx(cost.min())


def test_failed_reports_are_named_and_give_no_observations(tmp_path):
    reports = retrieve(tmp_path, [
        "10,0,los_wind,9,0.5,a,0,,", "10,0,v,-9,0.5,a,,,", "20,0,los_wind,200,1,b,0,,",
        "85,0,wind_speed,9,1,c,,,", "85,0,los_wind,7,1,c,10,,"], retrieve={"iterations": 2})
    assert [row["outcome"] for row in reports] == ["inconsistent", "no_measurement",
                                                   "not_converged"]
    assert listed(tmp_path / "run/retrievals/observations" / ANALYSIS) == []


def test_results_never_replace_measurements(tmp_path):
    path = tmp_path / "run/retrievals/reports.csv"
    path.parent.mkdir(parents=True)
    path.write_text(HEADER + "2022-01-01T03:00Z,0,0,u,1,1,a,,,\n")
    config = configure(tmp_path, **SMALL, observations=[{"files": str(path)}])
    assert "another `output`" in barovar("retrieve", config, status=2).stderr
    assert path.read_text().startswith(HEADER)


def test_example_has_honest_errors_on_any_ranks_and_is_assimilated(tmp_path):
    def run(command, name, *settings, **options):
        settings = [f"output={tmp_path / name}", "model.truncation=21",
                    "analysis.outer_loops=[{iterations: 10}]", *settings]
        return barovar(command, ROOT / "config/indirect.yaml",
                       *(f"--set={item}" for item in settings), **options)

    run("retrieve", "one")
    run("retrieve", "three", ranks=3)
    reports = table(tmp_path / "one/retrievals/reports.csv")
    assert reports == table(tmp_path / "three/retrievals/reports.csv")
    assert [row["outcome"] for row in reports] == ["ok"] * 300

    run("simulate", "truth", "observations=[{name: exact, network: {count: 300}, "
        "error: {height: 1e-6, u: 1e-6, v: 1e-6}}]")
    truth = {(row["station"], row["variable"]): float(row["value"])
             for row in listed(tmp_path / "truth/observations/exact" / ANALYSIS)}
    true = np.array([[truth[row["station"], field] for field in FIELDS] for row in reports])

    def rms(suffix, origin):
        values = np.array([vector(row, suffix) for row in reports])
        return np.sqrt(np.mean((values - origin) ** 2, axis=0))

    assert all(rms("", true) < 0.5 * rms("_background", true))
    assert rms("", true) == pytest.approx(rms("_error", 0), rel=0.2)

    run("cycle", "cycle", f"observations=[{{files: {tmp_path}/one/retrievals/observations/"
        "%Y/%Y%m%d%H.nc}]")
    cycle = table(tmp_path / "cycle/cycles.csv")[0]
    assert int(cycle["used"]) > 880 and float(cycle["jo_final"]) < float(cycle["jo_initial"]) / 3

    # The truth as the background: only the measurements' noise is left to fit.
    files = f"retrieve.background.files={tmp_path}/truth/nature/%Y/%Y%m%d%H.nc"
    run("retrieve", "files", files)
    reports = table(tmp_path / "files/retrievals/reports.csv")
    assert all(rms("_background", true) < 1e-3)
    assert "2022-01-01" in run("retrieve", "late", files, "cycle.first=2022-01-01T09:00Z",
                               status=2).stderr
