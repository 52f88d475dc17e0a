"""Galewsky's first four hours against a solver that shares nothing with the model: the advective
equations in double Fourier series, classical Runge-Kutta, and balance by quadrature."""

import numpy as np

from driver import barovar, configure, variables

RADIUS, ROTATION, GRAVITY = 6.37122e6, 7.292e-5, 9.80616
ROWS, COLUMNS, STEP = 128, 256, 120
LATITUDE = (np.arange(ROWS)[:, None] + 0.5) * np.pi / ROWS - np.pi / 2
COSINE = np.cos(LATITUDE)
ORDERS = np.arange(COLUMNS // 2 + 1)


def jet(latitude):
    south, north = np.pi / 7, np.pi / 2 - np.pi / 7
    inside = np.minimum((latitude - south) * (latitude - north), -1e-9)
    return 80 * np.exp(1 / inside + 4 / (north - south)**2)


def initial_state():
    fine = np.linspace(-np.pi / 2, np.pi / 2, 400001)
    slope = jet(fine) * (2 * ROTATION * RADIUS * np.sin(fine) + np.tan(fine) * jet(fine)) / GRAVITY
    height = 10158.186 - np.interp(LATITUDE, fine, (np.cumsum(slope) - slope / 2) * np.pi / 400000)
    longitude = 2 * np.pi * np.fft.fftfreq(COLUMNS)
    bump = 120 * COSINE * np.exp(-(3 * longitude)**2 - (15 * (np.pi / 4 - LATITUDE))**2)
    return np.array([jet(LATITUDE) + 0 * bump, 0 * bump, height + bump])


def eastward(field):
    return np.fft.irfft(1j * ORDERS * np.fft.rfft(field)) / (RADIUS * COSINE)


def meridian_spectrum(field, sign):
    """A meridian goes on over the poles, where a wind component changes sign."""
    circle = np.concatenate([field, sign * np.roll(field[::-1], COLUMNS // 2, axis=1)])
    return np.fft.rfft(circle, axis=0)


def northward(field, sign):
    slope = 1j * np.arange(ROWS + 1)[:, None] * meridian_spectrum(field, sign)
    return np.fft.irfft(slope, axis=0)[:ROWS] / RADIUS


def divergence(u, v):
    return eastward(u) + northward(v * COSINE, 1) / COSINE


def tendency(state):
    u, v, h = state
    turning = 2 * ROTATION * np.sin(LATITUDE) + u * np.tan(LATITUDE) / RADIUS
    rates = [turning * v - u * eastward(u) - v * northward(u, -1) - GRAVITY * eastward(h),
             -turning * u - u * eastward(v) - v * northward(v, -1) - GRAVITY * northward(h, 1),
             -divergence(h * u, h * v)]
    return np.fft.irfft(np.fft.rfft(rates) * (ORDERS <= 2 + 100 * COSINE))


def on_grid(field, degrees, columns):
    spectrum = meridian_spectrum(field, 1)[:ROWS] / ROWS
    spectrum[0] /= 2
    waves = np.exp(1j * np.outer(np.radians(degrees) - LATITUDE[0], np.arange(ROWS)))
    return np.fft.irfft(np.fft.rfft((waves @ spectrum).real), columns) * columns / COLUMNS


def test_an_independent_solver_agrees(tmp_path):
    state = initial_state()
    for _ in range(4 * 3600 // STEP):
        first = tendency(state)
        second = tendency(state + STEP / 2 * first)
        third = tendency(state + STEP / 2 * second)
        state = state + STEP / 6 * (first + 2 * (second + third) + tendency(state + STEP * third))
    barovar("forecast", configure(
        tmp_path, model={"truncation": 127, "time_step": "2min", "diffusion": "none"},
        initial={"case": "galewsky"}, forecast={"length": "4h", "output_every": "4h"}))
    fields = variables(next(tmp_path.glob("run/forecast/*/*.nc")))
    for name, field, tolerance in (("height", state[2], 0.1),
                                   ("divergence", divergence(*state[:2]), 2e-8)):
        expected = on_grid(field, fields["lat"], len(fields["lon"]))
        difference = np.abs(fields[name][-1] - expected).max()
        print(f"{name}: {expected.max():.6g} to {expected.min():.6g}, met within {difference:.2g}")
        assert difference < tolerance
