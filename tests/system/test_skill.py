"""Anomaly correlation, climatology, spectra and scores against observations, against numpy."""

import csv
import io
import shutil
from collections import defaultdict

import numpy as np
import pytest
import yaml

from driver import barovar, configure, table
from test_verification import HOUR, TWIN, errors, records, run, seconds

TABLES = ("scores.csv", "obs_scores.csv", "spectra.csv")
OWN = {"verify": {"against": "analysis"}, "checkpoint": {"keep_every": "6h"},
       "cycle": {"first": "2000-01-01T06:00Z", "last": "2000-01-02T12:00Z"}}


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return run("cycle", tmp_path_factory.mktemp("skill"), "own", **OWN)


def pairs(output, name):
    """Each row of a table, with its valid time, its forecast and the analysis that verifies it."""
    states = {**records(output / "forecast"), **records(output / "analysis")}
    rows = table(output / name)
    assert rows
    for row in rows:
        time = seconds(row["time"])
        valid = time + float(row["lead_hours"]) * HOUR
        yield row, valid, states[time, valid], states[valid, valid]


def check_anomalies(row, forecast, reference, climate):
    def mean(field):
        return errors(field, 0, row["region"])[1]

    f, r = (field - climate - mean(field - climate) for field in (forecast, reference))
    assert float(row["acc"]) == pytest.approx(mean(f * r) / np.sqrt(mean(f * f) * mean(r * r)),
                                              abs=1e-7)
    assert float(row["climatology_rmse"]) == pytest.approx(
        errors(climate, reference, row["region"])[0], rel=1e-7)


def test_the_default_climatology_is_the_mean_of_earlier_references(own):
    analyses = records(own / "analysis")
    for row, valid, forecast, reference in pairs(own, "scores.csv"):
        name = row["variable"]
        earlier = [fields[name] for (time, _), fields in analyses.items() if time < valid]
        if earlier:
            check_anomalies(row, forecast[name], reference[name], np.mean(earlier, axis=0))
        else:
            assert row["acc"] == row["climatology_rmse"] == ""


def test_a_climatology_from_a_file(own, tmp_path):
    climatology = {"files": str(own / "analysis/2000/2000010212.nc")}
    verify = {"against": "analysis", "climatology": climatology}
    result = barovar("cycle", configure(tmp_path, **TWIN, verify=verify), status=2)
    assert "verify.climatology.time" in result.stderr
    climatology["time"] = "2000-01-02T12:00Z"
    time = seconds(climatology["time"])
    climate = records(own / "analysis")[time, time]
    output = run("cycle", tmp_path, "run", verify=verify)
    for row, _, forecast, reference in pairs(output, "scores.csv"):
        name = row["variable"]
        check_anomalies(row, forecast[name], reference[name], climate[name])


def degree_power(field, degree):
    """By the addition theorem, which needs no spherical harmonics."""
    sines, weights = np.polynomial.legendre.leggauss(len(field))
    z, lon = np.meshgrid(sines, np.linspace(0, 2 * np.pi, field.shape[1], endpoint=False),
                         indexing="ij")
    points = np.stack([np.sqrt(1 - z * z) * np.cos(lon), np.sqrt(1 - z * z) * np.sin(lon), z])
    points = points.reshape(3, -1)
    weighted = (field * weights[:, None] / 2 / field.shape[1]).ravel()
    kernel = np.polynomial.Legendre.basis(degree)(points.T @ points)
    return (2 * degree + 1) * weighted @ kernel @ weighted


def test_spectra_add_up_to_the_mean_square_and_put_it_at_the_right_wavenumbers(own):
    totals, expected = defaultdict(float), {}
    for row, _, forecast, reference in pairs(own, "spectra.csv"):
        band = range(int(row["wavenumber"]), int(row["last_wavenumber"]) + 1)
        key = row["time"], row["lead_hours"], row["variable"]
        totals[key] += float(row["error"]) * len(band)
        names = ["height"] if row["variable"] == "height" else ["u", "v"]
        expected[key] = sum(errors(forecast[n], reference[n], "global")[0] ** 2 for n in names)
        if key == ("2000-01-01T06:00:00Z", "12", "height") and band[0] in (3, 8):
            for column, field in (("error", forecast["height"] - reference["height"]),
                                  ("reference", reference["height"])):
                assert float(row[column]) == pytest.approx(
                    np.mean([degree_power(field, degree) for degree in band]), rel=1e-5)
    assert ("2000-01-01T06:00:00Z", "12", "height") in totals
    assert totals == pytest.approx(expected, rel=1e-5)


def test_forecasts_against_observations_are_the_departures_of_a_free_run(own, tmp_path):
    """A run without analyses from the same state observes the forecast, at each timeslot."""
    launch, valid = "2000-01-01T06:00:00Z", "2000-01-01T18:00:00Z"
    feedback = barovar("obs", own / "feedback/2000/2000010118.nc").stdout
    rows = [row for row in csv.DictReader(io.StringIO(feedback))
            if row["source"] == "sondes" and row["status"] == "used"]
    assert {row["time"] for row in rows} == {valid}
    columns = ["time", "lat", "lon", "variable", "value", "error"]
    lines = [columns, *([row[name] for name in columns] for row in rows)]
    (tmp_path / "obs.csv").write_text("".join(",".join(line) + "\n" for line in lines))
    barovar("cycle", configure(
        tmp_path, model=model_of(own), analysis={"method": "none"},
        initial={"files": str(own / "forecast/2000/2000010106.nc"), "time": "2000-01-01T12:00Z",
                 "balance": "none"},
        cycle={"first": valid, "last": valid}, verify={"against": "observations"},
        observations=[{"name": "sondes", "files": "obs.csv", "use": "passive"}]))
    free = list(csv.DictReader(io.StringIO(
        barovar("obs", tmp_path / "run/feedback/2000/2000010118.nc").stdout)))
    scores = [row for row in table(own / "obs_scores.csv")
              if (row["time"], row["lead_hours"], row["source"]) == (launch, "12", "sondes")]
    assert {row["region"] for row in scores} == {"global", "nh", "tropics", "sh"}
    for score in scores:
        latitudes, misses = np.array([
            (float(row["lat"]), float(row["background"]) - float(row["value"]))
            for row in free if row["variable"] == score["variable"]]).T
        misses = misses[{"global": latitudes < 91, "nh": latitudes > 20, "sh": latitudes < -20,
                         "tropics": abs(latitudes) <= 20}[score["region"]]]
        assert [float(score[name]) for name in ("count", "rmse", "bias")] == pytest.approx(
            [len(misses), np.sqrt(np.mean(misses ** 2)), misses.mean()], abs=1e-2)


def model_of(output):
    return yaml.safe_load((output / "config.yaml").read_text())["model"]


def test_the_tables_survive_a_resume_on_other_ranks_and_a_branch(own, tmp_path):
    resumed = shutil.copytree(own, tmp_path / "run")
    for path in sorted((resumed / "checkpoint").iterdir())[2:]:
        path.unlink()
    run("cycle", tmp_path, "run", ranks=2, **OWN)
    at = "2000-01-01T12:00:00Z"
    branch = run("cycle", tmp_path, "branch", branch={"from": str(own), "at": at},
                 archive={"forecast": "none"}, **OWN)
    for name in TABLES:
        assert (resumed / name).read_text() == (own / name).read_text()
        assert table(branch / name) == [row for row in table(own / name) if row["time"] > at]


def test_streams_are_joined_from_the_exact_forecasts(own, tmp_path):
    keys = {**OWN, "streams": {"count": 2, "overlap": "6h"}}
    full = run("cycle", tmp_path, "full", **keys)
    thin = run("cycle", tmp_path, "thin", archive={"forecast": "none"}, **keys)

    def cases(output, name):
        return [list(row.values())[:4] for row in table(output / name)]

    assert cases(thin, "scores.csv") == cases(own, "scores.csv")
    for name in TABLES:
        assert table(thin / name) == table(full / name)
        analyses = [[case for case in cases(output, name) if case[1] == "0"]
                    for output in (thin, own)]
        assert analyses[0] == analyses[1]
