"""The installed tree and the .deb of the build under test, and the examples built against them."""

import re
from pathlib import Path

import numpy as np
import pytest

from driver import PROGRAM, ROOT, variables
from installed import SHORT_RUN, init_and_cycle, package, run

BUILD = Path(PROGRAM).resolve().parent
CELLS = 12


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after it is installed, so that nothing can depend on where that was."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def one(prefix, name):
    [path] = prefix.rglob(name)
    return path


@pytest.fixture(scope="module")
def examples(prefix, tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    run("cmake", "-S", one(prefix, "examples"), "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", folder)
    return folder


def dense_analyses():
    """own_model.c's four analyses, by two Gauss-Newton steps in the Kalman gain's form."""
    identity = np.eye(CELLS)
    shift = np.roll(identity, 1, axis=0)
    root = 0.1 * identity + 0.05 * (shift + shift.T)
    covariance = root @ root.T

    def window(state):
        states = [state]
        for _ in range(6):
            x = states[-1]
            states.append(x + 0.4 * (shift @ x - x) + 0.1 * x * (1 - x))
        return np.array(states)

    truth, guess = np.repeat([0.5, 0.1], CELLS // 2), np.full(CELLS, 0.3)
    for start in range(0, 24, 6):
        hours = np.arange(1, 7)
        seen = hours, 5 * (start + hours) % CELLS
        values, x = window(truth)[seen], guess
        for _ in range(2):
            # Complex steps give the Jacobian without a tangent-linear model.
            jacobian = np.array([window(x + 1e-30j * e)[seen].imag / 1e-30 for e in identity]).T
            departures = values - window(x)[seen] + jacobian @ (x - guess)
            x = guess + covariance @ jacobian.T @ np.linalg.solve(
                jacobian @ covariance @ jacobian.T + 0.02**2 * np.eye(6), departures)
        yield window(x)[3]
        truth, guess = window(truth)[6], window(x)[6]


def distance_from_dense(output):
    return np.abs(np.loadtxt(output.splitlines()) - np.array(list(dense_analyses()))).max()


def test_the_example_built_by_cmake_matches_dense_algebra(examples):
    distance = distance_from_dense(run(examples / "own_model"))
    print(f"largest difference from dense algebra: {distance:.1e}")
    assert distance < 1e-9


def test_the_settings_choose_the_method(examples):
    assert distance_from_dense(run(examples / "own_model", "analysis: {method: fgat}")) > 1e-2
    run(examples / "own_model", "analysis: {method: 5dvar}", status=2)


def test_the_example_built_by_pkg_config_matches_too(prefix, tmp_path):
    folder = one(prefix, "barovar.pc").parent
    flags = run("pkg-config", "--cflags", "--libs", "barovar", PKG_CONFIG_PATH=folder).split()
    run("cc", "-std=c99", "-pedantic", "-Wall", "-Werror", one(prefix, "own_model.c"), *flags,
        f"-Wl,-rpath,{folder.parent}", "-o", tmp_path / "own_model")
    assert distance_from_dense(run(tmp_path / "own_model")) < 1e-9


def test_the_library_on_two_ranks_gives_the_bits_of_the_program(prefix, examples, tmp_path):
    assert len(init_and_cycle(prefix, tmp_path / "empty", SHORT_RUN)) == 2
    run("mpiexec", "-n", 2, examples / "run_file", tmp_path / "empty/run.yaml", *SHORT_RUN,
        f"output={tmp_path}/library")
    name = "analysis/2022/2022010112.nc"
    np.testing.assert_equal(variables(tmp_path / "library" / name),
                            variables(tmp_path / "empty/runs/twin" / name))
    run(examples / "run_file", tmp_path / "absent.yaml", status=2)


def test_the_library_exports_its_header_and_no_more(prefix):
    library = one(prefix, "libbarovar.so")
    declared = set(re.findall(r"\b(barovar_\w+)\(", one(prefix, "barovar.h").read_text()))
    symbols = [line.split() for line in run("nm", "-D", "--defined-only", library).splitlines()]
    assert {name.split("@")[0] for _, kind, name in symbols if kind != "A"} == declared
    assert "[libbarovar.so.1]" in run("readelf", "--dynamic", library)


def test_nothing_installed_points_at_the_checkout(prefix):
    for name in "bin/barovar", "libbarovar.so":
        assert str(ROOT) not in run("readelf", "--dynamic", one(prefix, name))
    for path in [*prefix.rglob("*.cmake"), one(prefix, "barovar.pc")]:
        assert str(ROOT) not in path.read_text()
    shipped = {path.name for path in prefix.glob("share/barovar/config/*")}
    assert shipped == {path.name for path in ROOT.glob("config/*")}


def test_the_man_page_has_every_command(prefix):
    page = one(prefix, "barovar.1").read_text()
    commands = re.findall(r"^  (\w+)  ", run(prefix / "bin/barovar", "--help"), re.MULTILINE)
    assert "cycle" in commands
    assert set(commands) <= set(re.findall(r'^\.TP\n\.B[IR]? "?(\w+)', page, re.MULTILINE))


@pytest.mark.skipif(not Path("/etc/debian_version").exists(), reason="needs Debian or Ubuntu")
def test_the_deb_cycles_in_an_empty_folder(tmp_path):
    deb = package(BUILD, tmp_path / "package")
    depends = run("dpkg-deb", "--field", deb, "Depends")
    for needed in ("openmpi-bin", "libopenmpi", "libpetsc-real", "libslepc", "libnetcdf",
                   "libudunits2"):
        assert needed in depends
    assert "-dev" not in depends
    run("dpkg-deb", "--extract", deb, tmp_path / "root")
    assert len(init_and_cycle(tmp_path / "root/usr", tmp_path / "empty", SHORT_RUN)) == 2
