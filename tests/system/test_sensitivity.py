"""barovar sensitivity: its files, read as a user would, and its place beside a cycle."""

import numpy as np
import pytest
import xarray

from driver import barovar, configure, table, variables

REGION = {"south": 20, "north": 70, "west": -60, "east": 40}
TWIN = {
    "model": {"truncation": 10, "equivalent_depth": 5000},
    "initial": {"case": "williamson5", "time": "2022-01-01T00:00Z", "perturbation": 2},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-01T18:00Z", "timeslot": "3h"},
    "analysis": {"outer_loops": [{"truncation": 10, "iterations": 10}]},
    "background_error": {"length_scale": "1500km"},
    "observations": [{"network": {"type": "random", "count": 8}, "varqc": {"type": "huber"}}],
    "forecast": {"length": "6h", "every": "6h"},
    "verify": {"against": "analysis"},
    "sensitivity": {"analysis": "2022-01-01T12:00Z", "lead": "6h", "region": REGION, "vectors": 2,
                    "targeting": {"vectors": 6, "samples": 50, "places": 2}},
}
FILES = {"gradient.nc", "singular_vectors.nc", "singular_values.csv", "targeting.nc", "targets.csv"}


def results(folder):
    return {path.name: variables(path) if path.suffix == ".nc" else path.read_text()
            for path in (folder / "sensitivity").iterdir() if path.name != "lock"}


def cycle_files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*")
            if path.is_file() and path.parent.name != "sensitivity"}


@pytest.fixture(scope="module")
def twin(tmp_path_factory):
    config = configure(tmp_path_factory.mktemp("sensitivity"), **TWIN)
    assert "sensitivity." not in barovar("cycle", config).stderr
    before = cycle_files(config.parent / "run")
    barovar("sensitivity", config)
    assert cycle_files(config.parent / "run") == before
    return config, config.parent / "run"


def mean_energy(data, suffix, inside=True):
    """The global mean of the energy inside, and the weights of those points."""
    weights = xarray.DataArray(np.polynomial.legendre.leggauss(data.lat.size)[1] / 2, dims="lat")
    u, v, height = (data[f"{name}_{suffix}"] for name in ("u", "v", "height"))
    energy = (u**2 + v**2 + 9.80616 / 5000 * height**2) / 2
    return (energy * inside * weights).mean("lon").sum("lat").values, (inside * weights)


def region_of(data):
    return (data.lat >= 20) & (data.lat <= 70) & ((data.lon >= 300) | (data.lon <= 40))


def test_the_vectors_have_unit_energy_and_grow_by_their_values(twin):
    with xarray.open_dataset(twin[1] / "sensitivity/singular_vectors.nc") as data:
        assert data.barovar_format == "sensitivity" and data.barovar_format_version == 1
        assert data.time - data.forecast_reference_time == np.timedelta64(6, "h")
        values = data.singular_value.values
        np.testing.assert_allclose(mean_energy(data, "initial")[0], 1, rtol=1e-10)
        np.testing.assert_allclose(mean_energy(data, "evolved", region_of(data))[0], values**2,
                                   rtol=1e-8)
        np.testing.assert_allclose(data.nonlinear_growth, values, rtol=1e-4)
    for row, value in zip(table(twin[1] / "sensitivity/singular_values.csv"), values, strict=True):
        assert float(row["singular_value"]) == pytest.approx(value)
        assert row["e_folding_hours"] == "" if value <= 1 else (
            np.exp(6 / float(row["e_folding_hours"])) == pytest.approx(value))


def test_the_error_is_that_of_the_archived_forecast(twin):
    forecast = variables(twin[1] / "forecast/2022/2022010112.nc")
    analysis = variables(twin[1] / "analysis/2022/2022010118.nc")
    with xarray.open_dataset(twin[1] / "sensitivity/gradient.nc") as data:
        np.testing.assert_allclose(data.u_error, forecast["u"][-1] - analysis["u"][0], atol=1e-9)
        total, weights = mean_energy(data, "error", region_of(data))
        assert total / weights.mean("lon").sum() == pytest.approx(float(data.forecast_error))


def test_the_best_place_is_the_maps_highest(twin):
    best = table(twin[1] / "sensitivity/targets.csv")[0]
    with xarray.open_dataset(twin[1] / "sensitivity/targeting.nc") as data:
        there = data.variance_reduction.sel(lat=float(best["lat"]), lon=float(best["lon"]),
                                            method="nearest")
        assert 0 < there == data.variance_reduction.max() < data.forecast_error_variance


def test_three_ranks_give_the_same_bits(twin):
    one = results(twin[1])
    assert set(one) == FILES
    barovar("sensitivity", twin[0], ranks=3)
    np.testing.assert_equal(results(twin[1]), one)


def test_without_a_section_or_a_truth_it_says_what_it_skips(tmp_path):
    config = configure(tmp_path, model={"name": "barotropic", "truncation": 8},
                       initial={"case": "williamson6"})
    (tmp_path / "run/sensitivity").mkdir(parents=True)
    (tmp_path / "run/sensitivity/gradient.nc").write_text("of an earlier call")
    assert "gradient is skipped: the run has no analysis" in barovar("sensitivity", config).stderr
    assert set(results(tmp_path / "run")) == FILES - {"gradient.nc"}


def test_an_absent_analysis_is_refused_and_removes_nothing(twin):
    refusal = barovar("sensitivity", twin[0], "--set", "sensitivity.analysis=2022-01-03T00:00Z",
                      status=2)
    assert "has no analysis of 2022-01-03" in refusal.stderr
    assert set(results(twin[1])) == FILES
