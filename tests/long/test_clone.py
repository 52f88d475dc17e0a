"""From a clone of the committed sources to a run, with clone and build removed before it."""

import os
import shutil

from driver import ROOT
from installed import init_and_cycle, package, run


def test_installs_outlive_their_checkout(tmp_path):
    clone, prefix = tmp_path / "clone", tmp_path / "prefix"
    run("git", "clone", ROOT.as_uri(), clone)
    run("cmake", "-B", "build", "-DBAROVAR_ECCODES=OFF", f"-DCMAKE_INSTALL_PREFIX={prefix}",
        cwd=clone)
    run("cmake", "--build", "build", "--parallel", len(os.sched_getaffinity(0)), cwd=clone)
    run("cmake", "--install", "build", cwd=clone)
    deb = package(clone / "build", tmp_path / "package")
    shutil.rmtree(clone)

    assert "eccodes" not in run("dpkg-deb", "--field", deb, "Depends")
    run("dpkg-deb", "--extract", deb, tmp_path / "root")
    one_day = ["cycle.last=2022-01-02T00:00Z"]
    installed = init_and_cycle(prefix, tmp_path / "installed", one_day)
    packaged = init_and_cycle(tmp_path / "root/usr", tmp_path / "packaged", one_day)
    assert len(installed) == 4
    assert [row["jo_final"] for row in installed] == [row["jo_final"] for row in packaged]
