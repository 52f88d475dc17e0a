"""Uses an installed barovar as someone without the sources would."""

import os
import subprocess

from driver import table

SHORT_RUN = ["model.truncation=21", "analysis.outer_loops=[{iterations: 5}]",
             "cycle.last=2022-01-01T12:00Z", "forecast.length=6h", "initial.case=galewsky"]


def run(*words, status=0, cwd=None, **variables):
    """The standard output of a command, with `variables` added to its environment."""
    environment = {**os.environ, **{name: str(value) for name, value in variables.items()}}
    result = subprocess.run([str(word) for word in words], cwd=cwd, env=environment,
                            stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=3600)
    assert result.returncode == status, f"{words}\n{result.stdout}\n{result.stderr}"
    return result.stdout


def package(build, folder):
    """Makes the .deb of a build tree in `folder`, and returns its path."""
    run("cpack", "--config", build / "CPackConfig.cmake", "-B", folder)
    [deb] = folder.glob("barovar_*.deb")
    return deb


def init_and_cycle(prefix, folder, overrides):
    """Runs the program under `prefix` in a new folder, and returns the rows of cycles.csv."""
    folder.mkdir()
    path = f"{prefix}/bin:{os.environ['PATH']}"
    (folder / "run.yaml").write_text(run("barovar", "init", "twin", cwd=folder, PATH=path))
    run("barovar", "cycle", "run.yaml", *(f"--set={word}" for word in overrides), cwd=folder,
        PATH=path)
    rows = table(folder / "runs/twin/cycles.csv")
    assert rows and all(float(row["jo_final"]) < float(row["jo_initial"]) for row in rows)
    assert len(list(folder.glob("runs/twin/analysis/*/*.nc"))) == len(rows)
    return rows
