"""The commands on models that are not on the sphere."""
import netCDF4
import numpy as np

from driver import ROOT, barovar, table, variables

SHORT = ["cycle.last=2000-01-03T00:00Z", "archive.analysis.every=12h", "archive.feedback.every=12h"]


def run(command, model, output, *settings, **options):
    keys = [f"output={output}", *SHORT, *settings]
    return barovar(command, ROOT / f"config/lorenz{model}.yaml", *(f"--set={k}" for k in keys),
                   **options)


def test_a_stopped_run_resumes_on_other_ranks_with_the_same_bits(tmp_path):
    whole, parts = tmp_path / "whole", tmp_path / "parts"
    keys = ["analysis.method=4dvar", "observations.all.network.columns=[0, 7, 39]",
            "checkpoint.interval=1h"]
    run("cycle", 96, whole, *keys)
    run("cycle", 96, parts, *keys, "cycle.at_most=3", status=75)
    assert len(table(parts / "cycles.csv")) == 3
    run("cycle", 96, parts, *keys, ranks=3)
    assert (parts / "scores.csv").read_text() == (whole / "scores.csv").read_text()
    assert {(row["region"], row["variable"]) for row in table(whole / "scores.csv")} == {
        ("global", "x")}
    assert sorted(p.name for p in (whole / "checkpoint").iterdir()) == ["000001.nc", "000008.nc"]
    assert sorted(p.name for p in (parts / "checkpoint").iterdir()) == ["000003.nc", "000008.nc"]
    feedback = variables(whole / "feedback/2000/2000010300.nc")
    assert sorted(feedback["MetaData/longitude"] % 360) == [0, 63, 351]
    assert barovar("report", whole).stderr.count("warning") == 0


def test_observations_from_a_file_give_the_dense_gain_and_the_analysis_starts_a_forecast(tmp_path):
    matrix = np.array([[2.0, 1.0, 0.0], [1.0, 3.0, -1.0], [0.0, -1.0, 2.0]])
    with netCDF4.Dataset(tmp_path / "b.nc", "w") as dataset:
        dataset.createDimension("row", 3)
        dataset.createDimension("column", 3)
        dataset.createVariable("covariance", "f8", ("row", "column"))[:] = matrix
    (tmp_path / "y.csv").write_text(
        "time,lat,lon,variable,value,error\n2000-01-01T06:00:00Z,0,0,y,1.5,2\n")
    run("cycle", 63, tmp_path / "run", "cycle.last=2000-01-01T06:00Z", "archive.analysis=all",
        f"background_error={{file: {tmp_path}/b.nc}}",
        f"observations=[{{files: {tmp_path}/y.csv}}]")
    path = tmp_path / "run/analysis/2000/2000010106.nc"
    fields = variables(path)
    analysis, increment = (np.array([fields[n + suffix].item() for n in "xyz"])
                           for suffix in ("", "_increment"))
    departure = 1.5 - (analysis - increment)[1]
    np.testing.assert_allclose(increment, matrix[1] * departure / (3 + 4), rtol=1e-10)
    assert "height" not in fields

    run("forecast", 63, tmp_path / "on", f"initial={{files: {path}}}", "forecast.length=6h")
    forecast = variables(tmp_path / "on/forecast/2000/2000010106.nc")
    assert [forecast[n][0].item() for n in "xyz"] == list(analysis)
    refusal = run("forecast", 96, tmp_path / "no", f"initial={{files: {path}}}",
                  "forecast.length=6h", status=2)
    assert "40 x 1" in refusal.stderr


def test_observations_of_the_sphere_are_refused(tmp_path):
    refusal = run("cycle", 96, tmp_path / "run", "observations.all.network.variables=u", status=2)
    assert "lorenz96 model has nothing to give 'u'" in refusal.stderr
    assert not (tmp_path / "run").exists()


def test_scores_against_observations_have_no_regions(tmp_path):
    run("cycle", 96, tmp_path / "run", "analysis.method=letkf", "cycle.last=2000-01-01T12:00Z",
        "forecast={length: 6h, every: 6h, output_every: 6h}")
    for name in "obs_scores.csv", "ensemble_scores.csv":
        rows = [row for row in table(tmp_path / "run" / name) if row["source"] == "all"]
        assert {row["region"] for row in rows} == {"global"}


def test_retrievals_are_refused(tmp_path):
    refusal = run("retrieve", 63, tmp_path / "run", status=2)
    assert "height and wind, which lorenz63 does not have" in refusal.stderr
    assert not (tmp_path / "run").exists()


def test_z_in_a_table_is_a_height_except_among_lorenz_variables(tmp_path):
    def read(header, *rows):
        lines = [f"time,lat,lon,{header}", *(f"2000-01-01T06:00Z,0,0,{row}" for row in rows)]
        (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
        return names(tmp_path / "a.csv")

    def names(path):
        return [line.split(",")[3] for line in barovar("obs", path).stdout.splitlines()[1:]]

    assert read("x,y,z", "123,456,5500") == ["height"]
    assert read("variable,value", "x,1", "z,25") == ["x", "z"]
    assert read("variable,value", "z,25") == ["height"]
    run("cycle", 63, tmp_path / "run", "cycle.last=2000-01-01T06:00Z", "archive.feedback=all",
        f"observations=[{{files: {tmp_path}/a.csv}}]")
    assert names(tmp_path / "run/feedback/2000/2000010106.nc") == ["z"]
