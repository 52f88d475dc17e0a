"""Observations whose departures from a steady flow have known statistics."""

import numpy as np

from driver import barovar, configure, table

RADIUS = 6371.22  # km
WAVES = 200


def draw(random, points, length, shape, gradient=False):
    """A field of variance 1, or its gradient times `length`, from random plane waves in space.

    Matérn's spectra are Student's distributions. A gradient's has k^2 times the power, which moves
    two degrees of freedom from the denominator to the numerator."""
    directions = random.normal(size=(WAVES, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    squares = random.chisquare(3 + 2 * gradient, WAVES)
    if shape != "gaussian":
        freedom, scale = {"soar": (3, 1), "toar": (5, 3)}[shape]
        squares *= scale / random.chisquare(freedom - 2 * gradient, WAVES)
    phases = points @ directions.T * np.sqrt(squares) * (RADIUS / length)
    waves = np.sqrt(2 / WAVES) * np.cos(phases + random.uniform(0, 2 * np.pi, WAVES))
    return np.sqrt(3) * waves @ directions if gradient else waves.sum(axis=1)


def known_run(folder, stations, cycles, length, shape="gaussian"):
    """Height has sb 8 and so 6, wind sb 3 (a fifth divergent) and so 2. Stations are biased."""
    random = np.random.default_rng(1)
    lat, lon = np.arcsin(random.uniform(-1, 1, stations)), random.uniform(0, 2 * np.pi, stations)
    up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.column_stack([-np.sin(lon), np.cos(lon), 0 * lon])
    north = np.cross(up, east)
    biases = random.normal([5500, 0, 0], [20, 3, 3], (stations, 3))
    times = np.datetime64("2022-01-01T06:00") + np.arange(cycles) * np.timedelta64(6, "h")
    lines = ["time,lat,lon,station,height_m,u_ms,v_ms"]
    for time in times:
        height, stream, potential = (draw(random, up, length, shape, k > 0) for k in range(3))
        wind = 3 * (np.sqrt(0.8) * np.cross(up, stream) + np.sqrt(0.2) * potential)
        values = np.column_stack([8 * height, (wind * east).sum(1), (wind * north).sum(1)])
        values += biases + random.normal(0, [6, 2, 2], (stations, 3))
        lines += [f"{time}Z,{y:.3f},{x:.3f},S{i},{h:.2f},{u:.2f},{v:.2f}" for i, (y, x, (h, u, v))
                  in enumerate(zip(np.degrees(lat), np.degrees(lon), values.tolist()))]
    (folder / "known.csv").write_text("\n".join(lines) + "\n")
    path = configure(
        folder, model={"name": "barotropic", "truncation": 10}, initial={"case": "williamson2"},
        cycle={"first": f"{times[0]}Z", "last": f"{times[-1]}Z"}, analysis={"method": "none"},
        observations=[{"name": "=known, <b>", "files": "known.csv"}], forecast={"length": "none"},
        verify={"against": "none"})
    barovar("cycle", path)
    return path


def calibrate(path, output, *settings, **options):
    """Returns what was printed, and the fits and the shortest lags by source and variable."""
    result = barovar("calibrate", path, "--set=calibrate.method=hollingsworth-lonnberg",
                     f"--set=output={output}", *(f"--set={item}" for item in settings), **options)
    fits, lags = ({(row["source"], row["variable"]): row
                   for row in reversed(table(output / f"calibration/innovation_{name}.csv"))}
                  for name in ("fits", "lags"))
    return result.stdout, fits, lags
