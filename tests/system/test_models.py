"""What the models take from a user's folder and leave in it."""

import netCDF4
import numpy as np
import yaml

from driver import barovar, configure, variables

SHORT = {"length": "12h", "output_every": "12h"}


def heights(output):
    return variables(next(output.glob("forecast/*/*.nc")))["height"]


def write_cone(path):
    """The mountain of Williamson's case 5, twice as high, on a 2-degree grid."""
    with netCDF4.Dataset(path, "w") as dataset:
        axes = {"lat": ("degrees_north", np.arange(-90.0, 91, 2)),
                "lon": ("degrees_east", np.arange(-180.0, 180, 2))}
        for name, (units, values) in axes.items():
            dataset.createDimension(name, len(values))
            axis = dataset.createVariable(name, "f8", (name,))
            axis.units, axis[:] = units, values
        surface = dataset.createVariable("orog", "f8", ("lat", "lon"))
        surface.standard_name, surface.units = "surface_altitude", "m"
        distance = np.hypot(axes["lat"][1][:, None] - 30, axes["lon"][1] + 90)
        surface[:] = 4000 * np.maximum(0, 1 - distance / 20)


def test_orography_from_a_file_acts_as_the_built_in_one(tmp_path):
    write_cone(tmp_path / "cone.nc")
    models = {"built": {}, "read": {"orography": "cone.nc", "orography_scale": 0.5}}
    for name, model in models.items():
        barovar("forecast", configure(tmp_path, name, model=model, forecast=SHORT,
                                      initial={"case": "williamson5"}))
    built, read = heights(tmp_path / "built"), heights(tmp_path / "read")
    assert np.abs(read[1] - built[1]).max() < 0.03 * np.abs(built[1] - built[0]).max()
    saved = yaml.safe_load((tmp_path / "read/config.yaml").read_text())
    assert saved["model"]["orography"] == str(tmp_path / "cone.nc")


def test_the_saved_configuration_keeps_the_defaults_of_a_case(tmp_path):
    barovar("forecast", configure(tmp_path, model={"truncation": 21}, forecast=SHORT,
                                  initial={"case": "climate"}))
    again = barovar("forecast", tmp_path / "run/config.yaml", "--set", f"output={tmp_path}/again")
    assert "warning" not in again.stderr.lower()
    assert np.array_equal(heights(tmp_path / "run"), heights(tmp_path / "again"))


def test_a_blow_up_is_not_archived(tmp_path):
    result = barovar("forecast", configure(tmp_path, model={"time_step": "12h"},
                                           forecast={"length": "30d", "output_every": "1d"},
                                           initial={"case": "galewsky"}), status=1)
    assert "2000-01-" in result.stderr and "time_step (now 12h)" in result.stderr
    assert not list(tmp_path.glob("run/forecast/*/*"))
