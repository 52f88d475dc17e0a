"""The built-in climate is statistically steady, and chaotic."""

import numpy as np
import pytest

from driver import barovar, configure, variables

SPIN_UP = 30  # days
START = np.datetime64("2001-01-01")


def forecast(folder, name, model, initial, length, every):
    barovar("forecast", configure(folder, name, model=model, initial=initial,
                                  forecast={"length": length, "output_every": every}))
    return next((folder / name).glob("forecast/*/*.nc"))


def area_mean(values, latitudes):
    return np.average(values.mean(axis=-1), axis=-1, weights=np.cos(np.radians(latitudes)))


@pytest.fixture(scope="module", params=["shallow-water", "barotropic"])
def year(request, tmp_path_factory):
    model = {"name": request.param, "truncation": 42, "forcing": "climate"}
    initial = {"case": "climate", "time": f"{START}T00:00Z"}
    path = forecast(tmp_path_factory.mktemp("climate"), "year", model, initial,
                    f"{SPIN_UP + 364}d", "2d")
    return model, path


def test_the_quarters_of_a_year_agree(year):
    fields = variables(year[1])
    u, v, height = (fields[name][SPIN_UP // 2:] for name in ("u", "v", "height"))
    squares = {"u": u**2, "v": v**2, "vorticity": fields["vorticity"][SPIN_UP // 2:]**2,
               "transient height": (height - height.mean(axis=0))**2}
    for name, square in squares.items():
        series = area_mean(square, fields["lat"])
        quarters = np.sqrt([part.mean() for part in np.array_split(series, 4)])
        print(year[0]["name"], "rms", name, "by quarter:", quarters)
        assert np.abs(quarters / quarters.mean() - 1).max() < 0.1
    assert area_mean(v.var(axis=0), fields["lat"]) > 5**2
    assert np.ptp(area_mean(height, fields["lat"])) < 5


def test_small_errors_double_within_five_days(year, tmp_path):
    """From day 10 to day 30 of each pair of runs, once the draw from B has taken its shape."""
    model, path = year
    doublings = []
    for day in range(SPIN_UP, 365, 60):
        initial = {"files": str(path), "time": f"{START + day}T00:00Z"}
        control, perturbed = (
            variables(forecast(tmp_path, f"{day}-{size}", model, {**initial, "perturbation": size},
                               "30d", "10d")) for size in (0, 1e-5))
        square = sum((perturbed[name] - control[name])**2 for name in "uv")
        hemispheres = [np.sqrt(area_mean(square[:, rows], control["lat"][rows]))
                       for rows in (control["lat"] > 0, control["lat"] < 0)]
        assert all(error[-1] < 0.5 for error in hemispheres)
        doublings.append([np.log2(error[3] / error[1]) for error in hemispheres])
    days = 20 / np.mean(doublings, axis=0)
    print(model["name"], "doubling time in days, north and south:", days)
    assert np.all((days > 0) & (days <= 5))
