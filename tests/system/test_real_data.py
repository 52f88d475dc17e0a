"""The shipped configurations on real data. Errors are computed here, from the original files."""

import csv
import io

import netCDF4
import numpy as np
import pytest
import yaml

from driver import ROOT, barovar, configure, table, variables

each_model = pytest.mark.parametrize("model", ["shallow-water", "barotropic"])


def shipped(name, model="shallow-water"):
    keys = yaml.safe_load((ROOT / f"config/{name}.yaml").read_text())
    del keys["output"]
    if model == "barotropic":
        keys["model"] = {"name": model, "truncation": 42, "deformation_radius": "1000km"}
    return keys


def ncep_files(data):
    return [str(data / f"fields/ncep_r1_{name}_2022_day5.nc") for name in ("hgt", "uwnd", "vwnd")]


@pytest.fixture(scope="module")
def ncep(data):
    """A function from a day of January 2022 and a grid to the 500 hPa height there."""
    with netCDF4.Dataset(ncep_files(data)[0]) as dataset:
        dataset.set_auto_mask(False)
        heights = dataset["hgt"][:, list(dataset["level"][:]).index(500)]
        lat, lon = dataset["lat"][:], dataset["lon"][:]

    def bilinear(day, grid):
        rows = np.array([np.interp(grid["lon"], lon, row, period=360) for row in heights[day - 1]])
        return np.array([np.interp(-grid["lat"], -lat, column) for column in rows.T]).T
    return bilinear


def rms(values, weights=None):
    return np.sqrt(np.average(np.square(values), weights=weights))


def extratropical_errors(error, lat):
    """The area-weighted RMS north of 20N and south of 20S."""
    area = np.cos(np.radians(lat))[:, None] + 0 * error
    return np.array([rms(error[rows], area[rows]) for rows in (lat > 20, lat < -20)])


@each_model
def test_forecasts_of_a_day_beat_persistence(tmp_path, data, ncep, model):
    keys = shipped("ncep-forecast", model)
    keys["initial"]["files"] = ncep_files(data)
    keys["forecast"]["length"] = "24h"
    errors, persistence = [], []
    for day in (1, 2, 3, 4):
        keys["initial"]["time"] = f"2022-01-0{day}T00:00Z"
        barovar("forecast", configure(tmp_path, f"day{day}", **keys))
        forecast = variables(tmp_path / f"day{day}/forecast/2022/2022010{day}00.nc")
        truth = ncep(day + 1, forecast)
        errors.append(extratropical_errors(forecast["height"][1] - truth, forecast["lat"]))
        persistence.append(extratropical_errors(ncep(day, forecast) - truth, forecast["lat"]))
    (north, south), persistence = np.mean(errors, axis=0), np.mean(persistence, axis=0)
    print(f"{model}: {north:.1f} m north, {south:.1f} m south; persistence {persistence.round(1)}")
    assert persistence == pytest.approx([70, 54], abs=2)
    assert north <= 52 and south <= 37


def write_rows(path, rows):
    with open(path, "w", newline="") as stream:
        writer = csv.DictWriter(stream, rows[0].keys())
        writer.writeheader()
        writer.writerows(rows)
    return str(path)


def analyse_without(folder, data, fold):
    """The feedback of an analysis in which every fifth station, from number `fold`, is passive."""
    reports = table(data / "observations/temp_500hPa_2008120812.csv")
    withheld = reports[fold::5]
    used = [report for report in reports if report not in withheld]
    keys = shipped("radiosondes")
    keys["initial"]["files"] = str(data / "fields/eraint_uvz.nc")
    (source,) = keys["observations"]
    keys["observations"] = [
        {**source, "files": write_rows(folder / "used.csv", used)},
        {**source, "files": write_rows(folder / "withheld.csv", withheld), "name": "withheld",
         "use": "passive"}]
    barovar("cycle", configure(folder, f"fold{fold}", **keys))
    feedback = barovar("obs", folder / f"fold{fold}/feedback/2008/2008120812.nc").stdout
    return list(csv.DictReader(io.StringIO(feedback)))


@pytest.fixture(scope="module")
def feedback(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("radiosondes")
    return [row for fold in range(5) for row in analyse_without(folder, data, fold)]


def test_the_analysis_meets_withheld_radiosondes(feedback):
    rows = [row for row in feedback if row["source"] == "withheld" and row["station"] != "42182"]
    assert not any(row["status"] == "used" for row in rows)
    for variable, stations, limit in (("height", 414, 30), ("u", 411, 5.3), ("v", 411, 5.3)):
        background, analysis = (
            [float(row["value"]) - float(row[state]) for row in rows if row["variable"] == variable]
            for state in ("background", "analysis"))
        print(f"{variable}: background {rms(background):.2f}, analysis {rms(analysis):.2f}")
        assert len(analysis) == stations and rms(analysis) <= limit


def test_the_one_gross_error_is_rejected(feedback):
    rows = [row for row in feedback if row["source"] == "sondes"]
    rejected = [(row["station"], row["variable"]) for row in rows if row["status"] != "used"]
    assert rejected == [("42182", "height")] * 4


@each_model
def test_five_days_of_cycling_draw_a_climatology_to_the_weather(tmp_path, data, ncep, model):
    keys = shipped("ncep-cycle", model)
    keys["initial"]["files"] = str(data / "fields/eraint_uvz.nc")
    keys["nature"]["files"] = ncep_files(data)
    network = keys["observations"][0]["network"]
    network["stations"] = str(data / "observations/igra2-station-list.txt")
    barovar("cycle", configure(tmp_path, **keys))
    for day in range(1, 6):
        analysis = variables(tmp_path / f"run/analysis/2022/2022010{day}00.nc")
        north, south = extratropical_errors(analysis["height"][0] - ncep(day, analysis),
                                            analysis["lat"])
        print(f"day {day}: {north:.1f} m north, {south:.1f} m south")
    assert north <= 35
    (score,) = [row for row in table(tmp_path / "run/scores.csv")
                if row["time"].startswith("2022-01-05T00") and float(row["lead_hours"]) == 0
                and (row["region"], row["variable"]) == ("nh", "height")]
    print(f"free run: {float(score['free_rmse']):.1f} m north")
    assert float(score["rmse"]) == pytest.approx(north, abs=2)


def start_from(folder, file, status=0, **initial):
    config = configure(folder, model={"truncation": 21, "equivalent_depth": 2000},
                       initial={"files": str(file), **initial}, forecast={"length": "6h"})
    return barovar("forecast", config, status=status)


@pytest.mark.parametrize("name, level, note, mean", [
    ("oldcds_zt_20070101.nc", 500, "no wind", 5650),
    ("newcds_era5_uv850_2025120100.nc", 850, "no height", 1457)])
def test_copernicus_files_with_half_a_state_start_a_forecast(tmp_path, data, name, level, note,
                                                             mean):
    assert note in start_from(tmp_path, data / "fields" / name, level=level).stderr
    (path,) = tmp_path.glob("run/forecast/*/*.nc")
    found = variables(path)
    area = np.cos(np.radians(found["lat"]))
    assert np.average(found["height"][0].mean(1), weights=area) == pytest.approx(mean, abs=25)
    westerlies = found["u"][0, np.abs(found["lat"] + 50) < 5].mean()
    assert 8 < westerlies < 30


def test_a_regional_download_is_refused_as_such(tmp_path, data):
    result = start_from(tmp_path, data / "fields/newcds_era5_uv10_regional.nc", status=2)
    assert "is regional, not global" in result.stderr
